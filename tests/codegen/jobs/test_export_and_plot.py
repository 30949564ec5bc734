import re
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

import codegen
from codegen.jobs.recover import solver_for
from runtime import load_result
from tests.codegen.compiler.test_random_systems import random_system

FORMATS = Path(__file__).parents[2] / "formats"


@pytest.mark.parametrize(
    ("name", "time"), [("result-1.json", ()), ("forced-result-1.json", (2.0,))]
)
def test_the_python_export_needs_only_numpy(cli, name, time):
    text, namespace = cli("export", FORMATS / name, "--format", "python").out, {}
    assert re.findall(r"^(?:import|from) .*", text, re.MULTILINE) == ["import numpy as np"]
    exec(text, namespace)
    for points in ([0.5, 0.1], np.random.default_rng(0).uniform(-1, 1, (4, 3, 2))):
        expected = load_result(FORMATS / name).metric(points, *time)
        assert namespace["P"](points, *time) == pytest.approx(expected, rel=1e-12)


def test_latex_rounds_the_proven_bound_up_and_keeps_every_digit_of_the_metric(cli):
    result, text = (
        load_result(FORMATS / "result-1.json"),
        cli("export", FORMATS / "result-1.json").out,
    )
    bound = Decimal(re.search(r"is at most \$([\d.]+)\$ bits per iteration", text)[1])
    assert 0 <= bound - Decimal(result.certified) < Decimal("1e-9")
    for number in (*result.metric.coefficients.tolist(), *result.metric.p.ravel().tolist()):
        assert repr(abs(number)).partition("e")[0] in text
    assert "over 3 iterations" in text
    assert text.count("{") == text.count("}")


def test_latex_does_not_call_an_estimate_proven():
    text = load_result(FORMATS / "forced-result-1.json").export("latex")
    assert "not a proof" in text
    assert "proven" not in text
    assert "Orbits leave $K$" in text


@pytest.mark.parametrize("seed", [1, 2, 5])
def test_the_equations_in_a_result_rebuild_its_system(seed):
    result = codegen.solve(random_system(seed), iterations=0)
    assert solver_for(result).evaluate(result).value == pytest.approx(result.value, abs=1e-6)


@pytest.mark.parametrize(
    ("ending", "mark"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")]
)
def test_pictures_of_a_stored_result(cli, workspace, ending, mark):
    assert cli("plot", FORMATS / "result-1.json", "--output", f"h.{ending}").status == 0
    assert (workspace / f"h.{ending}").read_bytes().startswith(mark)


@pytest.mark.parametrize(("system", "slices"), [("logistic", 1), ("duffing", 1), ("lorenz", 3)])
def test_what_a_picture_shows(system, slices):
    figure = codegen.solve(system, iterations=5).plot()
    titles = [axes.get_title() for axes in figure.get_axes()]
    assert sum(title.startswith("Local objective") for title in titles) == slices
    assert sum(title.startswith(("Convergence", "Unit balls")) for title in titles) == 2
    names = {text.get_text() for text in figure.legends[0].get_texts()}
    assert names == {"attractor", "maximisers", "binding orbit"}
