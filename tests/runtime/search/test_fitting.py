"""The matrix family's optimiser, against exact values and finite differences."""

import functools
from dataclasses import replace

import numpy as np
import pytest

import codegen
from benchmarks.matrix import CHECKS
from runtime.errors import InputError
from runtime.execution.budget import Deadline
from runtime.families.problem import Peak, Problem
from runtime.search.contract import SearchRequest
from runtime.search.fitting import candidates
from runtime.search.fitting.curvature import gradient
from runtime.search.fitting.degrees import Degrees, Parametrisation
from runtime.search.fitting.form import MatrixForm
from runtime.search.fitting.jacobian import Jacobian
from runtime.search.fitting.merit import Merit, Unknowns
from runtime.search.fitting.sample import Sample
from runtime.search.fitting.softening import AffinePieces
from runtime.search.orbits.pool import OrbitPool
from runtime.system.quantity import Quantity
from runtime.system.regions.samples import spread_over
from tests.runtime.families.matrix.by_hand import local_exponents, quantity_of

HENON_DIMENSION = 1.3520909090


def independent_maximum(system, result):
    dynamics = codegen.load(system).solver.dynamics()
    points = np.vstack([spread_over(dynamics.region, 20_000), result.maximiser])
    exponents = local_exponents(dynamics, result.to_dict()["metric"])(points)
    return quantity_of(result.quantity, exponents).max()


@functools.cache
def henon():
    return codegen.solve("henon", "dimension", family="matrix", gap=1e-3, certify=True, threads=1)


def brief_for(name, **fields):
    dynamics = codegen.load(name).solver.dynamics()
    problem = Problem(dynamics, Quantity.named("dimension", None, 2))
    return SearchRequest(
        problem, OrbitPool(dynamics, problem.quantity, None), None, 1e-3, Deadline(), **fields
    )


@pytest.mark.parametrize("name", ["lorenz", "henon"])
@pytest.mark.parametrize("kind", ["entropy", "dimension"])
def test_the_derivatives_of_the_merit(name, kind):
    dynamics, random = codegen.load(name).solver.dynamics(), np.random.default_rng(0)
    n = dynamics.description.n
    form = MatrixForm(n, dynamics.description.is_flow)
    rung = Parametrisation(dynamics, form, Degrees(2, 1))
    sample = Sample.at(dynamics, spread_over(dynamics.region, 60), rung.basis, rung.columns)
    pieces = AffinePieces.of(Quantity.named(kind, None, n), 1.4, 2.0)
    merit = Merit(form, sample, np.arange(40), np.full(40, 0.01), pieces, 0.3, np.eye(n), None)
    series = 0.05 * random.normal(size=(form.count, rung.size))
    series[:, :1] += form.series(np.eye(n)[:, :, None])
    unknowns = Unknowns(0.1 * random.normal(size=len(rung.columns)), series)
    standing, step = merit(unknowns), 1e-6 * random.normal(size=len(unknowns))
    ahead, behind = merit(unknowns.moved(step)), merit(unknowns.moved(-step))

    slope = gradient(merit, standing) @ step
    assert slope == pytest.approx((ahead.value - behind.value) / 2, rel=1e-3)
    jacobian = Jacobian(merit, standing, 0.5)
    product = jacobian.normal_times(step)
    assert jacobian.rough_normal() @ step == pytest.approx(product, abs=1e-9 * abs(product).max())
    missed = jacobian.pull_of((ahead.z - behind.z) / 2, step)
    assert abs(missed).max() < 1e-5 * abs(product).max()


@pytest.mark.slow
def test_one_step_of_henon_reaches_its_fixed_points_dimension():
    result = henon()
    assert (result.family, result.steps, result.status) == ("matrix", 1, "gap_reached")
    assert HENON_DIMENSION <= result.certified <= HENON_DIMENSION + 1e-3
    assert result.certified - 1e-5 <= independent_maximum("henon", result) <= result.certified


def test_a_contraction_metric_where_no_conformal_one_exists():
    system = CHECKS["two_sinks"].system
    sinks = codegen.load(system).solver.dynamics().advance(np.array([[1.0, 0], [-1, 0]]))[1]
    # Then some A + c·B⁻¹ is singular, so no one p makes both of them contract.
    roots = np.linalg.eigvals(sinks[0] @ sinks[1])
    assert np.isreal(roots).all() and (roots < 0).all()
    result = codegen.solve(system, "exponent", family="matrix", gap=0.05, certify=True, threads=1)
    assert -0.25 <= independent_maximum(system, result) <= result.certified <= -0.2


@pytest.mark.slow
def test_a_fit_starts_from_the_given_metric_and_keeps_the_given_degree():
    start = henon().metric
    degree = start.basis.degree + 1
    (entry,) = filter(
        None, candidates(replace(brief_for("henon", start=start, degree=degree), gap=0.01))
    )
    assert entry.metric == start
    assert entry.metric.basis.degree == degree


def test_a_fit_goes_on_when_a_proof_finds_its_last_metric_too_high():
    entries = filter(None, candidates(replace(brief_for("henon", start=henon().metric), gap=0.01)))
    first = next(entries)
    first.revise(Peak(1.5, first.peak.point))
    assert next(entries).peak.value < 1.5


def test_too_many_unknowns_are_refused_at_once():
    # 1,891 basis functions: r has all but the constant, and each of three entries has them all.
    with pytest.raises(InputError, match="7,563 unknowns, and the limit is 2,500.*up to 33"):
        codegen.solve("henon", family="matrix", degree=60)
    with pytest.raises(InputError, match="above the degree 1"):
        candidates(brief_for("henon", start=henon().metric, degree=1))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["duffing", "rossler", "circle"])
def test_the_checks_hold_by_an_independent_maximum(name):
    check = CHECKS[name]
    result = codegen.solve(
        check.system, "exponent", certify=True, time_limit=0.7 * check.seconds, **check.options
    )
    assert independent_maximum(check.system, result) <= result.certified <= check.target


@pytest.mark.slow
def test_five_states_are_proven():
    result = codegen.solve("lorenz96", "dimension", certify=True, tolerance=0.02)
    assert 4.4971 <= result.certified <= 4.6
