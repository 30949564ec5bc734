"""The motion, the typical spectrum with its errors, and advice that fits the run."""

import json
import math
from dataclasses import replace

import pytest
from sympy import Mod, cos, pi, sin, sqrt, symbols

import codegen
from codegen import Attractor, Box, Flow, Map
from runtime.results.integrity import with_digest
from runtime.results.status import Status

x, y, t = symbols("x y t")
PLANE, LINE = Attractor({x: 0.5, y: 0.1}), Attractor({x: 0.3})
TURNS = Attractor({x: 0.5, y: 0.1}, {x: (0, 2 * pi), y: (0, 2 * pi)})
HOPF = {x: x - y - x * (x**2 + y**2), y: x + y - y * (x**2 + y**2)}
KNOWN = {
    "sink": (Flow({x: y, y: -2 * x - 3 * y}, domain=PLANE), "equilibrium", [-1, -2]),
    "limit cycle": (Flow(HOPF, domain=PLANE), "cycle", [0, -2]),
    "centre": (Flow({x: y, y: -sin(x)}, domain=PLANE), "cycle", [0, 0]),
    "torus": (Flow({x: 1 + sin(y) / 2, y: sqrt(2) + cos(y)}, domain=TURNS), "torus", [0, 0]),
    "forced": (Flow({x: cos(t) - x}, time=t, period=2 * pi, domain=LINE), "cycle", [-1]),
    "fixed point": (Map({x: 2.5 * x * (1 - x)}, domain=LINE), "equilibrium", [math.log(0.5)]),
    "two-cycle": (Map({x: 3.2 * x * (1 - x)}, domain=LINE), "cycle", [math.log(0.4)]),
    "rotation": (
        Map({x: Mod(x + sqrt(2), 1)}, domain=Box({x: (0, 1)}, periodic=[x])),
        "torus",
        [0],
    ),
    "chaos": (Map({x: 4 * x * (1 - x)}, domain=Box({x: (0, 1)})), "chaotic", [math.log(2)]),
    # Sprott, Chaos and Time-Series Analysis (2003), appendix A.
    "rossler": ("rossler", "chaotic", [0.0714, 0, -5.3943]),
}


@pytest.mark.parametrize("name", KNOWN)
def test_motions_and_spectra(name):
    system, motion, exponents = KNOWN[name]
    found = codegen.load(system).check()
    assert found.motion == motion
    estimates = zip(found.typical["exponents"], found.typical["errors"], exponents, strict=True)
    for estimate, error, exact in estimates:
        assert abs(estimate - exact) <= 3 * error < 0.02


def test_the_summary_and_check_say_so(cli):
    checked = json.loads(cli("check", "henon", "--json").out)
    result = codegen.solve("henon", iterations=0)
    assert checked["motion"] == result.motion == "chaotic"
    assert checked["typical"].items() <= result.typical.items()
    for text in (result.summary(), cli("check", "henon").out):
        assert "chaotic" in text
        assert text.count(" ± ") == 2
    assert "(zero)" in str(codegen.load(KNOWN["torus"][0]).check())


def test_the_estimate_is_shown_before_the_bound(capsys):
    codegen.solve("henon", iterations=0, progress=True)
    assert capsys.readouterr().err.startswith("motion   chaotic")


def test_advice_fits_the_run():
    options = {"iterations": 0, "certify": True}
    wide = codegen.solve(Map({x: 1 - 1.4 * x**2 + y, y: 0.3 * x}, domain=PLANE), **options)
    assert wide.run == {"family": "auto", "gap": None, "out_of_time": False}
    wide = replace(wide, status=Status.GAP_NOT_REACHED, value=2.0, certified=2.0)

    def summary(**run):
        return with_digest(replace(wide, run=wide.run | run)).summary()

    assert not any(words in summary() for words in ("asked", "--family", "--time-limit"))
    assert "wider than was asked" in summary(gap=1e-3)
    assert "--time-limit" in summary(out_of_time=True)
    assert "--family auto" in summary(family="cells")
