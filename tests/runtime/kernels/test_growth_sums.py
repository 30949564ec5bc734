"""The point kernels against LAPACK, through linear systems whose matrix is given as parameters."""

import numpy as np
import pytest
from scipy.stats import ortho_group

from runtime.families.conformal import ConformalMetric
from runtime.families.frames import basis_on
from tests.reference import entries, linear, problem_for, quantity_of, random_metric

KINDS_AND_SIZES = [(kind, n) for kind in ("map", "flow") for n in (1, 2, 3, 4, 6)]


def kernel_and_lapack(kind, matrix, metric, quantity, k=None):
    n = len(matrix)
    problem = problem_for(linear(kind, n), quantity, k, entries(matrix))
    metric = metric(problem)
    root = np.linalg.cholesky(metric.p).T
    similar = root @ matrix @ np.linalg.inv(root)
    if kind == "map":
        exponents = np.log(np.linalg.svdvals(similar))
    else:
        exponents = np.linalg.eigvalsh(0.5 * (similar + similar.T))
    values = problem.values(metric, np.zeros((11, n)))  # a whole vector, and a remainder
    assert np.ptp(values) <= 1e-14 * abs(values).max()
    return problem.quantity.clip(values[0]), float(quantity_of(exponents, quantity, k))


@pytest.mark.parametrize(("kind", "n"), KINDS_AND_SIZES)
def test_every_quantity_matches(kind, n):
    random = np.random.default_rng(n)
    orders = [("exponent", k) for k in (1, n - 0.25, n)]
    for quantity, k in [("entropy", None), ("dimension", None), *orders] * 2:
        matrix = random.normal(size=(n, n)) * 0.8 - (kind == "flow") * np.eye(n)
        ours, theirs = kernel_and_lapack(
            kind, matrix, lambda problem: random_metric(problem, random), quantity, k
        )
        assert ours == pytest.approx(theirs, abs=1e-10)


@pytest.mark.parametrize(("kind", "n"), [case for case in KINDS_AND_SIZES if case[1] in (2, 3, 4)])
@pytest.mark.parametrize("split", [0, 1e-15, 1e-12, 1e-8, 1e-5])
def test_no_digits_are_lost_where_eigenvalues_meet(kind, n, split):
    turn = ortho_group.rvs(n, random_state=n)
    for spectrum in ([2, 2 + split, 0.5, 0.5], [3, 1 + split, 1, 1], [1 + split, 1, 1 - split, 1]):
        matrix = turn @ np.diag(spectrum[:n]) @ turn.T
        for k in range(1, n):
            ours, theirs = kernel_and_lapack(
                kind,
                matrix,
                lambda p: ConformalMetric.identity(basis_on(p.dynamics), n),
                "exponent",
                k,
            )
            assert ours == pytest.approx(theirs, abs=2e-14)
