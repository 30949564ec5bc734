"""Brackets for flows, proven on both sides, as rows for docs/flows.md.

`python -m benchmarks.flows [NAME ...]` runs all, or those named.
"""

import sys
import time

import codegen
from benchmarks.brackets import bracket_cells
from codegen.workspace.sources import source_of

# System, quantity, the width that is asked for, and the time limit in seconds.
CHECKS = [
    ("rossler", "exponent", 1e-6, 120),
    ("rossler", "entropy", 1e-6, 120),
    ("rossler", "dimension", 1e-4, 120),
    *(
        (name, quantity, 1e-6, 120)
        for name in ("duffing", "van_der_pol")
        for quantity in ("exponent", "entropy", "dimension")
    ),
    ("lorenz_attractor", "dimension", 1e-5, 120),
]


def system_of(name: str) -> object:
    if name != "lorenz_attractor":
        return name
    lorenz = source_of("lorenz").system
    start = codegen.Attractor(dict.fromkeys(lorenz.rule, 1))
    return codegen.Flow(lorenz.rule, parameters=lorenz.parameters, domain=start)


def row(name: str, quantity: str, gap: float, limit: float) -> str:
    system, start = system_of(name), time.perf_counter()
    result = codegen.solve(system, quantity, family="auto", gap=gap, time_limit=limit, certify=True)
    rest = [result.family, result.invariant, f"{time.perf_counter() - start:.0f}"]
    return f"| {' | '.join([name, quantity, *bracket_cells(result), *rest])} |"


def main() -> None:
    names = sys.argv[1:] or [check[0] for check in CHECKS]
    print("| system | quantity | lower | upper | width | family | invariant | s |")
    print("|---|---|---|---|---|---|---|---|")
    for check in CHECKS:
        if check[0] in names:
            print(row(*check), flush=True)


if __name__ == "__main__":
    main()
