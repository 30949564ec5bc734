import copy
import itertools
import json
import math

import numpy as np
import pytest

import codegen
from runtime.errors import InputError
from runtime.execution.budget import Deadline
from runtime.execution.threads import using_threads
from runtime.families.cells import CellMetric
from runtime.proof.cells import cover
from runtime.search import refinement
from runtime.search.contract import SearchRequest
from runtime.solving.analysis import SystemAnalysis
from runtime.solving.options import Options
from runtime.solving.task import Task
from tests.differential.as_written import AsWritten
from tests.differential.trial import trial
from tests.systems import HENON, LOGISTIC, TOWEL


def brief_for(system, quantity="exponent", gap=1e-6, start=None, **options):
    solver = codegen.load(system).solver
    task = Task.to_solve(solver, quantity, Options(family="cells", **options), False)
    orbits = SystemAnalysis(task).pool(task.problem.dynamics)
    return SearchRequest(task.problem, orbits, task.settled, gap, Deadline(), start)


def best_of(brief):
    bounds = list(filter(None, refinement.bounds(brief)))
    assert all(a.certified > b.certified for a, b in itertools.pairwise(bounds))
    return bounds[-1]


def rechecked(bound, change=lambda document: None, problem=None):
    document = json.loads(json.dumps(bound.metric.to_dict(), allow_nan=False))
    change(document)
    metric = CellMetric.from_dict(document, bound.metric.basis, bound.problem.quantity.n)
    return refinement.recheck(problem or bound.problem, metric)


def henon_exponents(a=1.4, b=0.3, side=1):
    x = (b - 1 + side * math.sqrt((1 - b) ** 2 + 4 * a)) / 2
    return np.sort(np.log(abs(np.linalg.eigvals([[-2 * x, b], [1, 0]]))))[::-1]


@pytest.fixture(scope="module")
def henon():
    return best_of(brief_for(HENON))


@pytest.fixture(scope="module")
def lozi():
    return best_of(brief_for("lozi", "dimension"))


def test_henon_is_trapped_and_its_inner_fixed_point_binds(henon):
    assert 0 < henon.certified - henon_exponents()[0] < 1e-6
    assert henon.invariance.invariant == "proved"
    assert henon.maximiser == pytest.approx([0.883896] * 2, abs=1e-4)


def test_henons_cover_holds_its_image_and_the_metric_attains_the_bound_on_it(henon):
    metric, random = henon.metric, np.random.default_rng(0)
    cells = np.repeat(metric.cells, 10)
    u = metric.tree.centre[cells] + metric.tree.radius[cells] * random.uniform(
        -1, 1, (len(cells), 2)
    )
    points = metric.charts.points(0 * cells, u)
    images, jacobians = AsWritten(HENON, {"a": 1.4})(points)
    assert (metric.rows_at(*metric.charts.place(images)) >= 0).all()
    forms = np.linalg.solve(metric(points), jacobians.mT @ metric(images) @ jacobians)
    growth = np.log(np.linalg.eigvals(forms).real.max()) / 2
    assert henon.certified - 1e-6 < growth <= henon.certified + 1e-9
    assert np.linalg.eigvalsh(metric([[50.0, -50.0]])).min() > 0


@pytest.mark.parametrize(
    ("quantity", "k", "exact"),
    [
        ("entropy", None, lambda top, low: top / math.log(2)),
        ("dimension", None, lambda top, low: 1 - top / low),
        ("exponent", 1.25, lambda top, low: top + 0.25 * low),
        ("exponent", 2, lambda top, low: top + low),
    ],
)
def test_a_stored_cover_serves_other_quantities(henon, quantity, k, exact):
    problem = codegen.load(HENON).solver.problem(quantity, Options(k=k))
    assert 0 < rechecked(henon, problem=problem).certified - exact(*henon_exponents()) < 2e-6


@pytest.mark.parametrize("a", [-0.05, 0.2, 0.7])
def test_stable_cycles_with_real_or_complex_multipliers(a):
    brief = brief_for(HENON, parameters={"a": a})
    two_cycle = np.linalg.eigvals([[4 * (0.49 - a) + 0.6, -0.09], [1, 0]])
    exact = henon_exponents(a)[0] if a < 0.3675 else math.log(abs(two_cycle).max()) / 2
    assert 0 < best_of(brief).certified - exact < 1e-6


@pytest.mark.slow
def test_a_map_of_three_states_has_its_entropy_from_two_exponents():
    brief = brief_for(TOWEL, "entropy", gap=0.5)
    bound = best_of(brief)
    orbit = next(filter(bound.holds, brief.orbits.orbits))
    assert orbit.exponents[1] > 0
    assert 0 < bound.certified - orbit.exponents[:2].sum() / math.log(2) < 0.05


def test_the_cover_of_a_window_leaves_out_the_repeller():
    bound = best_of(brief_for(LOGISTIC, parameters={"a": 3.83}))
    x, growth = 0.3, []
    for _ in range(3000):
        x = 3.83 * x * (1 - x)
        growth.append(math.log(abs(3.83 * (1 - 2 * x))))
    assert 0 < bound.certified - np.mean(growth[-3:]) < 1e-6


def test_a_superstable_point_gets_a_finite_bound():
    assert -40 < best_of(brief_for(LOGISTIC, parameters={"a": 2})).certified < -20


def test_an_attractor_that_nothing_traps_gets_a_region_and_says_so():
    bound = best_of(brief_for(LOGISTIC, parameters={"a": 4}))
    assert 0 < bound.certified - math.log(4) < 1e-6
    assert bound.invariance.invariant == "violated"
    assert "inside the cells" in bound.invariance.note
    with pytest.raises(InputError, match="not inside the cover"):
        rechecked(bound, lambda document: document.update(claim="trapping"))


def test_a_kink_in_a_triangle(lozi):
    top = math.log((1.7 + math.sqrt(1.7**2 + 2)) / 2)
    assert 0 < lozi.certified - (1 + top / (top + math.log(2))) < 1e-6


@pytest.mark.parametrize("name", ["henon", "lozi"])
def test_a_stored_bound_is_proven_again_to_the_last_bit(request, name):
    bound = request.getfixturevalue(name)
    again = rechecked(bound)
    assert (again.certified, again.invariance) == (bound.certified, bound.invariance)
    assert again.metric == bound.metric


@pytest.mark.parametrize("name", ["henon", "lozi"])
@pytest.mark.parametrize("row", [0, 500, -1])
@pytest.mark.parametrize("thorough", [False, True])
def test_a_cover_with_a_cell_removed_is_rejected(request, name, row, thorough):
    def remove(document):
        for column in (document["cells"], document["frames"], document["slack"]):
            del column[row]
        del document["potentials"][0][row]
        if thorough:
            at = [i for i, letter in enumerate(document["tree"]) if letter == "#"][row]
            document["tree"] = f"{document['tree'][:at]}.{document['tree'][at + 1 :]}"

    causes = "not inside the cover|do not cover the domain" if thorough else "damaged"
    with pytest.raises(InputError, match=causes):
        rechecked(request.getfixturevalue(name), remove)


@pytest.mark.parametrize(
    "change",
    [
        {"tree": "0"},
        {"tree": "7##"},
        {"tree": 3},
        {"claim": "proved"},
        {"claim": "domain"},
        {"frames": []},
        {"orders": [3.0]},
        {"charts": {}},
        {"transition": {"box": [[0, 0], [0, 1]]}},
    ],
    ids=str,
)
def test_damage_is_bad_input(henon, change):
    with pytest.raises(InputError, match="olve again"):
        rechecked(henon, lambda document: document.update(change))


def test_other_frames_or_potentials_can_only_weaken_the_bound(henon):
    def flatten(document):
        document["potentials"] = [[0.0] * len(document["cells"])]

    assert rechecked(henon, flatten).certified > henon.certified


def test_a_run_goes_on_from_a_stored_cover_only_if_that_suits(henon):
    start = copy.deepcopy(henon.metric)
    first = next(filter(None, refinement.bounds(brief_for(HENON, start=start))))
    assert first.certified == pytest.approx(henon.certified, abs=1e-10)
    assert start == henon.metric
    other = best_of(brief_for(HENON, start=start, parameters={"a": 0.2}))
    assert other.certified == pytest.approx(henon_exponents(0.2)[0], abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("cap", ["MOST_LEAVES", "MOST_EDGES"])
def test_at_the_cap_the_run_ends_with_its_best_bound(monkeypatch, cap):
    monkeypatch.setattr(cover, cap, {2: 2000} if cap == "MOST_LEAVES" else 10_000)
    bound = best_of(brief_for("ikeda"))
    assert 0.8711624 + 1e-4 < bound.certified < 4
    assert bound.work <= 3000


def test_the_result_does_not_depend_on_the_threads():
    brief, metrics = brief_for("ikeda"), []
    for count in (1, 3):
        with using_threads(count):
            bounds = filter(None, refinement.bounds(brief))
            metrics.append(list(itertools.islice(bounds, 4))[-1].metric)
    assert metrics[0] == metrics[1]


@pytest.mark.slow
@pytest.mark.parametrize("attractor", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_random_rules(seed, attractor):
    assert trial(seed, "cells", attractor) in ("refused", "unproven", "proven", "assumed")
