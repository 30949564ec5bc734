"""From one starting point, with each family, through files and back."""

import json
import math

import numpy as np
import pytest
from sympy import Heaviside, cos, pi, sqrt

import codegen
from codegen import Attractor, Box, Flow, Map
from runtime import InputError, load_result
from runtime.errors import UnsuitableError
from runtime.search import refinement
from tests.reference import t
from tests.systems import HENON, LOGISTIC, LORENZ, VAN_DER_POL, a, x, y

HENON_EXPONENT = math.log((1 + math.sqrt(1 + 0.3 / 0.8838962679253065**2)) * 0.8838962679253065)


@pytest.fixture(scope="module")
def henon():
    return codegen.solve(HENON, "exponent", certify=True)


def test_an_attractor_defaults_to_auto(henon):
    assert (henon.family, henon.status, henon.invariant) == ("cells", "gap_reached", "proved")
    assert henon.certified_lower <= HENON_EXPONENT <= henon.certified <= HENON_EXPONENT + 1e-3
    assert "proven on both sides" in henon.summary()


def test_nothing_is_called_proven_without_certify():
    result = codegen.load(LOGISTIC).solve("exponent")
    assert (result.certified, result.certified_lower, result.invariant) == (None, None, "sampled")
    assert result.value == pytest.approx(math.log(0.16) / 2, abs=1e-3)


def test_a_result_of_cells_is_saved_whole_and_proven_again(henon, tmp_path):
    henon.save(path := tmp_path / "h.json")
    assert json.loads(path.read_text())["format"] == 2
    assert load_result(path).to_dict() == henon.to_dict()
    again = codegen.evaluate(HENON, path, certify=True)
    assert again.certified == pytest.approx(henon.certified, abs=1e-12)
    with pytest.raises(InputError, match="cells prove only"):
        codegen.evaluate(HENON, henon.to_dict() | {"certified": henon.certified - 1e-7})


def test_exports_of_cells(henon):
    points, namespace = codegen.load(HENON).solver.trajectory().states[-50:], {}
    exec(henon.export("python"), namespace)
    assert namespace["P"](points) == pytest.approx(henon.metric(points), rel=1e-9)
    assert (np.linalg.eigvalsh(henon.metric(points)) > 0).all()
    text = henon.export("latex")
    assert "the union of the cells" in text and "at least $0.65427061" in text


def test_panels(henon):
    from matplotlib.figure import Figure

    left, right = (figure := Figure()).subplots(1, 2)
    assert henon.plot(ax=left) is henon.plot(ax=right, panel="attractor") is figure
    assert left.has_data() and right.has_data()
    with pytest.raises(InputError, match="cover"):
        henon.plot(panel="objective")


def test_a_checkpoint_of_cells_resumes(workspace):
    options = {"certify": True, "gap": 1e-6, "checkpoint": "c.json", "family": "cells"}
    first = codegen.solve(HENON, "exponent", iterations=1, **options)
    assert first.status == "gap_not_reached"
    resumed = codegen.solve(HENON, "exponent", iterations=500, resume=True, **options)
    assert resumed.status == "gap_reached"
    assert resumed.history[: len(first.history)] == first.history


def test_ctrl_c_returns_the_best_proven_bound(monkeypatch):
    bounds = refinement.bounds

    def interrupted(brief):
        yield next(filter(None, bounds(brief)))
        raise KeyboardInterrupt

    monkeypatch.setattr(refinement, "bounds", interrupted)
    result = codegen.solve(HENON, "exponent", certify=True, gap=1e-12)
    assert result.status == "interrupted" and result.certified > HENON_EXPONENT


@pytest.mark.parametrize("family", ["cells", "auto"])
def test_another_family_takes_over_and_says_why(monkeypatch, family):
    def unsuitable(brief):
        raise UnsuitableError("the moon is full")

    monkeypatch.setattr(refinement, "bounds", unsuitable)
    result = codegen.solve(LOGISTIC, "exponent", family=family, parameters={"a": 2.5}, gap=0.1)
    assert result.family == "conformal"
    assert "The cells family gave up: the moon is full." in result.notes


@pytest.mark.slow
def test_lorenz_gets_a_trapping_region_that_holds_its_equilibrium(tmp_path):
    result = codegen.solve(LORENZ, "dimension", certify=True, gap=1e-5)
    assert result.certified_lower <= 2.4013127636 <= result.certified <= 2.4013127636 + 1e-5
    assert (result.invariant, result.typical["exponents"][0]) == (
        "proved",
        pytest.approx(0.906, abs=0.02),
    )
    result.save(path := tmp_path / "l.json")
    again = codegen.evaluate(LORENZ, path, certify=True, tolerance=1e-4)
    assert (again.region, again.certified) == (
        result.region,
        pytest.approx(result.certified, abs=1e-4),
    )


def test_a_flow_that_comes_to_rest():
    result = codegen.solve(VAN_DER_POL, "exponent", parameters={"a": -1}, certify=True)
    assert result.certified_lower <= -0.5 <= result.certified <= -0.499
    assert (result.invariant, "shear" in result.region) == ("proved", True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"family": "cell"}, "Did you mean 'cells'"),
        ({"family": "cells", "method": "subgradient"}, "for the conformal family"),
        ({"family": "cells", "start": {"p": [[1]]}}, "cannot start"),
        ({"family": "conformal", "gap": 1e-3}, "codegen.solve"),
    ],
)
def test_options_that_do_not_go_together(options, message):
    with pytest.raises(InputError, match=message):
        codegen.load(LOGISTIC).solve(**options)


def test_check_and_a_missing_domain(cli, write_system):
    write_system("Map({x: a * x * (1 - x)}, parameters={a: 3.2}, domain=Attractor({x: 0.3}))")
    assert "stays bounded" in cli("check", "mine").out
    assert cli("check", "mine", "--set", "a=5").status == 2
    outcome = cli("solve", write_system("Map({x: x / 2})"))
    assert (outcome.status, "domain=Attractor({x: 0.1})" in outcome.err) == (2, True)


@pytest.mark.parametrize("family", ["cells", "conformal"])
def test_a_result_for_another_attractor_proves_nothing_here(family):
    rule = {x: x - (x + 1) * (x - 0.5) * (x - 1) / 4}
    left, right = (Map(rule, domain=Attractor({x: start})) for start in (-0.9, 0.9))
    other = codegen.solve(left, "exponent", family=family, certify=True)
    with pytest.raises(InputError, match="does not end in its"):
        codegen.evaluate(right, other, certify=True)
    result = codegen.solve(right, "exponent", family=family, start=other, certify=True)
    assert result.certified_lower <= math.log(0.75) <= result.certified


@pytest.mark.slow
def test_cells_of_a_flow_name_their_assumptions_and_mind_a_jump_outside():
    options = {"certify": True, "family": "cells", "gap": 0.1}
    forcing = {"time": t, "period": 2 * pi, "parameters": {a: 1e-12}}
    rule = {x: -x + cos(t) + a * Heaviside(x)}
    result = codegen.solve(Flow(rule, domain=Attractor({x: 0.1}), **forcing), "exponent", **options)
    assert (result.family, len(result.assumptions)) == ("cells", 1)
    rule = {x: 1 - x + cos(t) + a * Heaviside(x)}
    beside = Flow(rule, domain=Box({x: (0.001, 2)}), **forcing)
    result = codegen.solve(beside, "exponent", parameters={"a": 0.5}, **options)
    assert result.family != "cells" and "just outside the domain" in " ".join(result.notes)


@pytest.mark.slow
def test_a_cycle_round_a_singularity():
    pull = 1 / sqrt(x**2 + y**2) - 1
    system = Flow({x: pull * x - y, y: pull * y + x}, domain=Attractor({x: 2, y: 0}))
    result = codegen.solve(system, "dimension", certify=True)
    assert (result.certified_lower, result.certified, result.assumptions) == (
        1,
        pytest.approx(1),
        [],
    )
