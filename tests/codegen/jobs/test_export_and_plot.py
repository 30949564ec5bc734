import itertools
import re
import shutil
import subprocess
import warnings
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
import sympy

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


@pytest.mark.slow
@pytest.mark.parametrize(("system", "slices"), [("logistic", 1), ("duffing", 1), ("lorenz", 3)])
def test_what_a_picture_shows(system, slices):
    result = codegen.solve(system, iterations=5)
    figure = result.plot()
    titles = [axes.get_title() for axes in figure.get_axes()]
    assert sum(title.startswith("Local objective") for title in titles) == slices
    assert sum(title.startswith("Unit balls") for title in titles) == 1
    assert titles.count("Convergence") == (result.iterations > 0)
    names = {text.get_text() for text in figure.legends[0].get_texts()}
    assert names == {"attractor", "maximisers", "binding orbit"}


def test_unit_balls_have_equal_axes():
    figure = load_result(FORMATS / "result-1.json").plot(panel="metric")
    assert figure.get_axes()[0].get_aspect() == 1


def test_latex_with_awkward_names_compiles_and_fits_the_page(tmp_path):
    s, gain, both, other = sympy.symbols("σ gain% a&b жук_#1")
    rule = {
        s: sympy.sqrt(s**2) * gain / 4
        + both * sum(sympy.cos(other * k + 0.123456) for k in range(9)) / 99
    }
    parameters = {gain: 1, both: 999999.99996e-6, other: 2}
    result = codegen.solve(
        codegen.Map(rule, parameters=parameters, domain=codegen.Box({s: (-1, 1)}))
    )
    texts = [result.export("latex"), load_result(FORMATS / "result-1.json").export("latex")]
    assert texts[0].isascii() and r"\sigma \mapsto" in texts[0] and r"gain\%" in texts[0]
    assert "assumes a $C^1$ rule" in texts[0]
    if not shutil.which("pdflatex"):
        pytest.skip("needs pdflatex")
    page = r"\documentclass{article}\usepackage{amsmath}\begin{document}", *texts, r"\end{document}"
    (tmp_path / "a.tex").write_text("\n".join(page))
    command = ["pdflatex", "-interaction=nonstopmode", "a.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, "Overfull" in done.stdout) == (0, False), done.stdout


@pytest.mark.parametrize("name", ["result-1.json", "cells-2.json", "sections-2.json"])
def test_the_python_export_warns_where_it_is_not_adapted(name):
    result, namespace = load_result(FORMATS / name), {}
    exec(result.export("python"), namespace)
    inside = np.array(result.orbit["points"][0] if name == "result-1.json" else result.maximiser)
    with warnings.catch_warnings(action="error"):
        assert namespace["P"](inside) == pytest.approx(result.metric(inside))
    assert namespace["is_adapted"]([inside, inside + 100]).tolist() == [True, False]
    with pytest.warns(RuntimeWarning, match="outside K"), np.errstate(over="ignore"):
        namespace["P"](inside + 100)


def test_a_cycle_is_drawn_in_its_cells_and_no_letter_means_two_things():
    n, p, k = sympy.symbols("N P K")
    rule = {n: n * (1 - n / k) - n * p / (1 + n), p: n * p / (1 + n) - p / 2}
    system = codegen.Flow(rule, parameters={k: 4}, domain=codegen.Attractor({n: 1.5, p: 1}))
    result = codegen.solve(system, "exponent", certify=True)
    axes = result.plot(panel="cover").axes[0]
    cells = [path.vertices[:, 0] for path in axes.collections[0].get_paths()]
    (ring,) = (line for line in axes.lines if line.get_label() == "binding orbit")
    for place in ring.get_xdata():
        assert any(cell.min() - 1e-9 <= place <= cell.max() + 1e-9 for cell in cells)
    assert not re.search(r"\$[KP]\$|P\(", result.export("latex"))


def test_a_forced_flow_is_drawn_at_one_phase_of_its_cover():
    result = codegen.solve("duffing", "exponent", family="cells", gap=0.1)
    axes = result.plot(panel="cover").axes[0]
    drawn = {line.get_label(): len(line.get_xdata()) for line in axes.lines}
    assert drawn["binding orbit"] == 1 and drawn["attractor"] > 100


def test_orbits_are_drawn_on_their_way_to_an_equilibrium():
    axes = codegen.solve("stable_cubic", "exponent").plot(panel="attractor").axes[0]
    assert np.nanmax(axes.lines[0].get_xdata()) > 1 > -1 > np.nanmin(axes.lines[0].get_xdata())


def test_no_colour_bar_covers_a_label():
    figure = codegen.solve("jet_engine", "exponent", iterations=3).plot()
    figure.draw_without_rendering()
    boxes = [axes.get_tightbbox() for axes in figure.axes]
    assert not any(first.overlaps(second) for first, second in itertools.combinations(boxes, 2))
