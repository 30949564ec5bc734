"""Proven bounds from matrix metrics and in many states, as rows for docs/matrix.md.

With no names, every check and then every flow. `checks` and `flows` each name one table.
"""

import sys
import time
from dataclasses import dataclass, field, replace
from typing import Any

from sympy import cos, pi, symbols

import codegen
from codegen import Attractor, Box, Flow
from codegen.workspace.sources import source_of
from runtime.results.result import Result
from runtime.results.summary import rounded_down, rounded_up

FLOWS = [
    *("sprott_jerk", "sprott_f", "genesio_tesi", "halvorsen", "rucklidge", "moore_spiegel"),
    *("thomas", "chua", "colpitts", "hastings_powell", "blasius", "autocatalator"),
    *("ueda", "pendulum", "brusselator"),
]
FLOW_SECONDS = 60

x, y, z, theta = symbols("x y z theta")
sites = symbols("x:6")


@dataclass(frozen=True)
class Check:
    system: Any
    quantity: str
    target: float | None  # None asks for a proof within 2% of the estimate
    seconds: float  # allowed, of which the time limit leaves some for compiling
    options: dict[str, Any] = field(default_factory=lambda: {"family": "matrix", "gap": 1e-4})


_u = y - 1 + x**2
CHECKS = {
    "duffing": Check("duffing", "exponent", 0.8885, 180),
    "rossler": Check(
        replace(
            source_of("rossler").system,
            domain=Box({x: (-10, 12.5), y: (-11.8, 8.8), z: (0, 24)}),
        ),
        "exponent",
        0.7,
        300,
        {"family": "matrix", "gap": 0.25},
    ),
    "circle": Check(
        Flow(
            {x: (-1 + 2 * cos(theta)) * x, theta: 1},
            domain=Box({x: (-1, 1), theta: (0, 2 * pi)}, periodic=[theta]),
        ),
        "exponent",
        0.05,
        60,
    ),
    # No constant p contracts at both of its sinks, (±1, 0), where ṙ is 0.
    "two_sinks": Check(
        Flow(
            {x: _u, y: x - x**3 - (0.5 + 2 * x) * _u},
            domain=Box({x: (-1.5, 1.5), y: (-0.5, 0.5)}),
        ),
        "exponent",
        0.0,
        60,
    ),
    "lorenz96": Check("lorenz96", "dimension", 4.6, 300, {"tolerance": 0.02}),
    "lorenz96_six": Check(
        Flow(
            {s: (sites[i - 5] - sites[i - 2]) * sites[i - 1] - s + 8 for i, s in enumerate(sites)},
            domain=Box(dict.fromkeys(sites, (-10, 14))),
        ),
        "dimension",
        None,
        600,
        {"tolerance": 0.05},
    ),
}


def on_a_box(name: str) -> Any:
    """A bundled system; if it starts from a point, on the box around where it settles."""
    system = source_of(name).system
    if not isinstance(system.domain, Attractor):
        return system
    region, periodic = codegen.load(name).solver.dynamics().region, system.domain.periodic or {}
    ranges = zip(region.low.tolist(), region.high.tolist(), strict=True)
    bounds = dict(zip(system.rule, ranges, strict=False)) | dict(periodic)
    return replace(system, domain=Box(bounds, periodic=list(periodic)))


def timed(system: Any, quantity: str, **options: Any) -> tuple[Result, float]:
    began = time.perf_counter()
    result = codegen.solve(system, quantity, certify=True, progress=False, **options)
    return result, time.perf_counter() - began


def check_row(name: str) -> list[str]:
    check = CHECKS[name]
    result, seconds = timed(
        check.system, check.quantity, time_limit=0.7 * check.seconds, **check.options
    )
    target = 1.02 * result.value if check.target is None else check.target
    met = result.certified is not None and result.certified < target and seconds < check.seconds
    return [
        f"{name} | {check.quantity} | {result.family}, degree {result.degree}",
        f"{shown(result.lower, rounded_down)} | {rounded_up(result.value)}",
        f"{shown(result.certified, rounded_up)} | {target:.5g}",
        f"{seconds:.0f} s of {check.seconds:g} | {'yes' if met else 'NO'}",
    ]


def flow_row(name: str) -> list[str]:
    """A bracket counts as closed within 1% or 0.001."""
    system = on_a_box(name)
    lower = codegen.solve(system, "exponent", iterations=0, progress=False).lower or 0.0
    gap, cells = max(0.01 * abs(lower), 1e-3), [name, rounded_down(lower)]
    for family in ("conformal", "matrix"):
        result, seconds = timed(system, "exponent", family=family, gap=gap, time_limit=FLOW_SECONDS)
        closed = result.status == "gap_reached"
        cells.append(shown(result.certified, rounded_up) + closed * f", closed in {seconds:.0f} s")
    return cells


def shown(value: float | None, rounded: Any) -> str:
    return "none" if value is None else str(rounded(value))


def main() -> None:
    asked = sys.argv[1:] or ["checks", "flows"]
    heading = "check | quantity | metric | lower | estimate | proven | target | time | met"
    for table, names, columns, row in (
        ("checks", CHECKS, heading, check_row),
        ("flows", FLOWS, "flow | lower | conformal | matrix", flow_row),
    ):
        if chosen := [name for name in names if name in asked or table in asked]:
            print(f"\n| {columns} |\n|{'---|' * (columns.count('|') + 1)}")
        for name in chosen:
            print(f"| {' | '.join(row(name))} |", flush=True)


if __name__ == "__main__":
    main()
