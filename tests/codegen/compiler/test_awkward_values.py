"""Inputs that look like trouble, and must give the right value."""

import importlib.resources
import math
import subprocess
import sys

import pytest
import sympy
from sympy import Abs, Max, Min, Mod, Piecewise, Rational, Symbol, cos, pi

import codegen
from codegen import Box, Flow, Map, Polygon
from codegen.workspace.building import generate
from codegen.workspace.sources import source_of
from runtime import load_result
from tests.reference import cube, t, x, y

a = Symbol("a")


def proven(system, quantity="entropy", **options):
    result = codegen.solve(system, quantity, certify=True, **options)
    assert result.value <= result.certified <= result.value + 1e-6
    return pytest.approx(result.value, abs=1e-6)


@pytest.mark.parametrize("method", ["exchange", "subgradient"])
@pytest.mark.parametrize(
    ("quantity", "value"), [("exponent", -1), ("entropy", 0), ("dimension", 0)]
)
def test_plain_decay(method, quantity, value):
    result = codegen.solve(Flow({x: -x}, domain=cube(x), degree=0), quantity, method=method)
    assert (result.value, result.iterations) == (pytest.approx(value), 0)


def test_forced_decay():
    result = codegen.solve(
        Flow({x: -x + cos(t)}, domain=cube(x), time=t, period=2 * pi), "exponent"
    )
    assert result.value == pytest.approx(-1)
    assert result.metric([0.5], t=1.0).shape == (1, 1)


def test_a_vanishing_jacobian_on_the_grid():
    assert proven("logistic", method="subgradient", grid=(101,), iterations=3) == 2


def test_the_doubling_map():
    assert proven(Map({x: Mod(2 * x, 1)}, domain=Box({x: (0, 1)}, periodic=[x]))) == 1


@pytest.mark.parametrize(
    "rule",
    [
        1 - 2 * Abs(x),
        Min(1 + 2 * x, 1 - 2 * x),
        Max(-x / 2, 2 * x),
        Piecewise((x / 2, x < 0), (2 * x, True)),
        Piecewise((x / 2, x <= 1), (2 * x - 1.5, True)),  # steep only on the boundary
    ],
)
def test_both_branches_count_at_a_kink(rule):
    system = Map({x: rule}, domain=cube(x), degree=0)
    assert proven(system) == 1
    assert "assumes a C¹" in codegen.solve(system).summary()


@pytest.mark.parametrize(
    ("rule", "entropy"),
    [
        ({x: 2 * x, y: 0.5}, 1),
        ({x: 0, y: 1}, 0),
        ({x: 2 * (cos(1) * x - sympy.sin(1) * y), y: 2 * (sympy.sin(1) * x + cos(1) * y)}, 2),
    ],
)
def test_degenerate_jacobians(rule, entropy):
    assert proven(Map(rule, domain=cube(x, y), degree=0)) == entropy


def named(first, second, parameter, **assumptions):
    u, v, c = (Symbol(name, **assumptions) for name in (first, second, parameter))
    return Map({u: c - u**2 + 0.3 * v, v: u}, parameters={c: 1.4}, domain=cube(u, v), degree=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "names",
    [
        ("lambda", "beta", "E"),
        ("I", "S", "x0"),
        ("a", "p", "np"),
        ("i", "σ", "x'"),
        ("x_{1}", 'say """{{ x }}\n', "lane"),
    ],
)
def test_any_symbol_name(names, tmp_path):
    result = codegen.solve(named(*names), parameters={names[2]: 1.3})
    plain = codegen.solve(named("x", "y", "c"), parameters={"c": 1.3})
    assert result.value == pytest.approx(plain.value, abs=1e-12)
    assert {s.name for s in sympy.sympify(result.metric.r).free_symbols} <= set(names)
    result.save(tmp_path / "result.json")
    again = codegen.evaluate(named(*names), tmp_path / "result.json")
    assert again.value == pytest.approx(result.value, abs=1e-9)
    namespace = {}
    exec(load_result(tmp_path / "result.json").export("python"), namespace)
    assert namespace["P"]([0.2, 0.1]) == pytest.approx(result.metric([0.2, 0.1]))
    assert "amsmath" in result.export("latex")


@pytest.mark.parametrize("assumption", ["real", "positive"])
def test_assumptions_change_no_kernel(assumption):
    texts = (generate(source_of(named("x", "y", "c", **a))) for a in ({}, {assumption: True}))
    assert len({text.partition("STATES =")[2] for text in texts}) == 1


@pytest.mark.parametrize(
    ("rule", "slope"),
    [
        (x / a + a**-2 * x, 0.75),
        (Rational(10**30 + 1, 10**30) * x + 10**30 * x / 10**29, 11),
        (x ** Rational(1, 3), 1 / 3),
    ],
)
def test_integers_become_floats(rule, slope):
    system = Flow({x: rule}, parameters={a: 2}, domain=Box({x: (1, 2)}), degree=0)
    assert proven(system, "exponent") == slope


def test_a_coefficient_survives_bit_for_bit():
    system = Flow({x: 4.347249999999999 * x}, domain=cube(x), degree=0)
    assert codegen.solve(system, "exponent").value == 4.347249999999999


def test_any_way_of_listing_a_polygon_that_is_not_convex():
    """The slope x·y is greatest, 3/2, at a tip, but 9/4 in the notch that is left out."""
    corners = [(0, 0), (2, 0), (1.5, 1), (0.5, 0.5), (1, 1.5), (0, 2)]
    for listing in (corners, corners[::-1], [*corners[2:], *corners[:3]]):
        system = Flow({x: x**2 * y / 2, y: x**3 / 6 - 9 * y}, domain=Polygon(listing), degree=0)
        result = codegen.evaluate(system, {"p": [[1, 0], [0, 1]]}, "exponent", k=2, certify=True)
        assert result.certified == pytest.approx(1.5 - 9, abs=1e-6)


def test_an_edit_within_the_same_second(cli, write_system):
    for slope in (2, 4, 8):
        name = write_system(f"Map({{x: {slope} * x}}, domain=Box({{x: (-1, 1)}}), degree=0)")
        assert cli("solve", name, "--json").json["value"] == pytest.approx(math.log2(slope))


def test_two_builds_at_once(workspace):
    command = [sys.executable, "-m", "codegen", "build", "logistic"]
    builds = [subprocess.Popen(command, stdout=subprocess.DEVNULL) for _ in range(2)]
    assert [build.wait() for build in builds] == [0, 0]
    assert (workspace / "generated/logistic.py").read_text() == generate(source_of("logistic"))
    assert sorted(path.name for path in (workspace / "generated").iterdir()) == [
        "__init__.py",
        "logistic.py",
    ]


def test_a_folder_that_cannot_be_written(cli, workspace):
    (workspace / "generated").write_text("A file in the way stops root too.")
    assert cli("solve", "logistic", "--json").json["value"] == pytest.approx(2)
    assert "Cannot write to generated/" in cli("build", "logistic").err


@pytest.mark.parametrize(
    ("stem", "module"), [("my-system", "my_system"), ("2d", "system_2d"), ("numpy", "numpy_system")]
)
def test_file_names_that_cannot_be_imported(python, workspace, write_system, stem, module):
    write_system("Map({x: 2 * x}, domain=Box({x: (-1, 1)}))", stem)
    path = (workspace / "systems" / f"{stem}.py").rename(workspace / f"{stem}.py")
    outcome = python("-m", "codegen", "build", path.name)
    assert f"from generated import {module}" in outcome.out, outcome.err
    assert (workspace / "generated" / f"{module}.py").exists()


def test_marks_line_ends_and_carets(cli, workspace):
    clean = source_of("logistic").provenance.source
    text = (importlib.resources.files("codegen").parent / clean).read_text(encoding="utf-8")
    (workspace / "marked.py").write_bytes(text.replace("\n", "\r\n").encode("utf-8-sig"))
    values = set()
    for encoding, power in [("utf-8", "**"), ("utf-8-sig", "^"), ("utf-16", "^")]:
        metric = f'{{"p": [[1]],\r\n"r": "x{power}2"}}\r\n'
        (workspace / "metric.json").write_bytes(metric.encode(encoding))
        values.add(cli("evaluate", "marked.py", "--metric", "metric.json", "--json").json["value"])
    assert values == {codegen.evaluate("logistic", {"p": [[1]], "r": "x*x"}).value}


def test_a_docstring_stays_text(workspace, write_system):
    path = workspace / "systems" / f"{write_system('Map({x: x}, domain=Box({x: (0, 1)}))')}.py"
    hostile = 'Ends """ here \\N {{ 1/0 }} {% raise %}\nraise SystemExit\n"'
    path.write_text(f"{hostile!r}\n{path.read_text()}")
    assert hostile in codegen.load(path).__doc__
