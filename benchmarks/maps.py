"""Brackets for maps, proven on both sides, as rows for docs/cells.md.

Names on the command line choose among the rows.
"""

import dataclasses
import sys
import time

import codegen
from benchmarks.brackets import bracket_cells
from codegen.workspace.sources import source_of

TIME_LIMIT = 30
QUANTITIES = ("exponent", "entropy", "dimension")

# A system, a start in place of its domain, parameter values, quantities, and the width asked for.
CHECKS = [
    ("henon", (0, 0), {}, QUANTITIES, 1e-7),
    ("ikeda", None, {}, QUANTITIES, 1e-6),
    ("lozi", (0, 0), {}, QUANTITIES[:1], 1e-4),
    ("rossler_map", None, {}, QUANTITIES[:1], 1e-4),
    ("logistic", (0.3,), {"mu": 3.2}, QUANTITIES[:1], 1e-6),
    ("logistic", (0.3,), {"mu": 3.83}, QUANTITIES[:1], 1e-6),
]


def from_a_point(name: str, start: tuple[float, ...]) -> object:
    system = source_of(name).system
    return dataclasses.replace(
        system, domain=codegen.Attractor(dict(zip(system.rule, start, strict=True)))
    )


def row(system: object, name: str, quantity: str, gap: float, parameters: dict) -> str:
    options = {"family": "auto", "certify": True, "parameters": parameters}
    codegen.solve(system, quantity, gap=max(gap, 0.1), time_limit=TIME_LIMIT, **options)  # compiles
    start = time.perf_counter()
    result = codegen.solve(system, quantity, gap=gap, time_limit=TIME_LIMIT, **options)
    seconds, bracket = time.perf_counter() - start, bracket_cells(result)
    title = ", ".join([name, *(f"{key} = {value}" for key, value in parameters.items())])
    rest = [result.metric.describe(), result.invariant, f"{seconds:.1f}"]
    return f"| {' | '.join([title, quantity, *bracket, *rest])} |"


def main() -> None:
    print("| system | quantity | proven lower | proven upper | width | metric | invariant | s |")
    print("|---|---|---|---|---|---|---|---|")
    for name, start, parameters, quantities, gap in CHECKS:
        if name in (sys.argv[1:] or [name]):
            system = from_a_point(name, start) if start else name
            for quantity in quantities:
                print(row(system, name, quantity, gap, parameters), flush=True)


if __name__ == "__main__":
    main()
