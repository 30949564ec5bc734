"""Random rules with random and with fitted matrix metrics, against the rules as written."""

import numpy as np
import pytest

from runtime.errors import InputError
from tests.differential.as_written import AsWritten
from tests.differential.grammar import draw
from tests.differential.trial import TOLERANCE, local_exponents, points_of, trial
from tests.differential.uncompiled import evaluate_uncompiled

QUICK = 4


def any_matrix_metric(system, rule, random):
    """Q = I/2 + vvᵀ, which is positive definite wherever a map may go."""
    names = [*map(str, system.rule), *([str(system.time)] if len(rule.low) > rule.n else [])]
    periodic = [*rule.periodic[: rule.n], True]

    def term():
        axis = random.integers(len(names))
        angle = f"{float(2 * np.pi / rule.widths[axis])!r}*{names[axis]}"
        factor = f"{random.choice(['sin', 'cos'])}({angle})" if periodic[axis] else names[axis]
        return f"({random.uniform(-1, 1):.2f} + {random.uniform(-1, 1):.2f}*{factor})"

    v = [term() for _ in range(rule.n)]
    q = [[f"{(i == j) / 2} + {a}*{b}" for j, b in enumerate(v)] for i, a in enumerate(v)]
    return {"r": f"0.5*{term()}*{term()}", "q": q}


def is_proven(seed):
    """The proof of a random metric must lie above its objective."""
    drawn = draw(seed, False)
    rule, random = AsWritten(drawn.system, drawn.parameters), np.random.default_rng(seed)
    metric = any_matrix_metric(drawn.system, rule, random)
    options = {"tolerance": TOLERANCE, "time_limit": 60, "parameters": drawn.parameters}
    try:
        result = evaluate_uncompiled(drawn.system, metric, **options)
    except InputError as error:
        assert drawn.may_jump, f"a continuous rule was refused: {error}"
        return False
    least = np.nanmax(local_exponents(rule, result.metric, points_of(rule, random, 10_000)))
    assert result.certified is not None
    assert result.certified >= least - 1e-6, f"{result.certified} is proven, but {least} is met"
    return True


def test_a_few_random_metrics():
    assert sum(map(is_proven, range(QUICK))) > QUICK / 2


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(QUICK, 60))
def test_many_random_metrics(seed):
    is_proven(seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_fitted_metrics(seed):
    assert trial(seed, "matrix") != "unproven"
