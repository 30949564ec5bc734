"""The proven bracket of every catalogue system, as rows for docs/brackets.md.

    python -m benchmarks.brackets FOLDER [NAME ...]

The results are saved in FOLDER, from which `benchmarks.gallery` draws them.
"""

import sys
import time
from pathlib import Path

import codegen
from codegen.workspace.sources import source_of
from runtime.execution.threads import thread_count
from runtime.results.result import Result
from runtime.results.summary import rounded_down, rounded_up

CORE_SECONDS = {"map": 60, "flow": 120}  # the time limit, times the number of cores


def bracket_cells(result: Result, digits: int = 10) -> list[str]:
    """The proven ends and the width. A lower end that is not proven is in brackets."""
    lower, upper = result.certified_lower, result.certified
    shown = "none" if result.lower is None else f"({rounded_down(result.lower, digits)})"
    if lower is not None:
        shown = rounded_down(lower, digits)
    lower = result.lower if lower is None else lower
    width = "" if lower is None or upper is None else rounded_up(upper - lower, 2)
    return [shown, "none" if upper is None else rounded_up(upper, digits), width]


def scope_of(result: Result) -> str:
    """What the bracket is about, as docs/brackets.md defines it."""
    if result.region is None:
        return "domain, which traps" if result.invariant == "proved" else "domain"
    if result.invariant != "proved":
        return "cells only" if getattr(result.metric, "claim", "") == "region" else "box only"
    return "whole" if result.enters == "proved" else "whole but for entry"


def row(name: str, folder: Path) -> str:
    """It asks for 0.001, or for 1% of an attractor's typical exponent if that is more."""
    solver = codegen.load(name).solver
    settled, kind = solver.located()[1], solver.description.kind
    gap = max(1e-3, 0.01 * settled.exponents[0] if settled else 0.0)
    limit, start = CORE_SECONDS[kind] / thread_count(), time.perf_counter()
    result = codegen.solve(name, "exponent", family="auto", gap=gap, time_limit=limit, certify=True)
    seconds = time.perf_counter() - start
    result.save(folder / f"{name}.json")
    typical = f"{result.typical['value']:.3g}" if result.typical else ""
    rest = [typical, result.family, scope_of(result), f"{seconds:.0f}"]
    return f"| {' | '.join([name, *bracket_cells(result, 6), *rest])} |"


def main() -> None:
    folder, names = Path(sys.argv[1]), sys.argv[2:] or list(codegen.list_systems())
    folder.mkdir(exist_ok=True)
    print("| system | lower | upper | width | typical | family | theorem | s |")
    print("|---|---|---|---|---|---|---|---|")
    for name in names:
        if source_of(name).kind != "geodesic":
            print(row(name, folder), flush=True)


if __name__ == "__main__":
    main()
