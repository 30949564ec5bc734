"""Brackets for flows, proven on both sides, as rows for docs/flows.md.

`python -m benchmarks.flows [NAME ...]` runs all, or those named.
"""

import sys
import time

import codegen
from codegen.workspace.sources import source_of
from runtime.results.summary import rounded_down, rounded_up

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
    ("hindmarsh_rose", "exponent", 1e-3, 600),
]
# Chaotic flows from the literature. The list was fixed before any of them was run.
FURTHER = [
    *("sprott_jerk", "sprott_f", "genesio_tesi", "halvorsen", "rucklidge", "moore_spiegel"),
    *("thomas", "chua", "colpitts", "hastings_powell", "blasius", "autocatalator"),
    *("ueda", "pendulum", "brusselator"),
]


def system_of(name: str) -> object:
    if name != "lorenz_attractor":
        return name
    lorenz = source_of("lorenz").system
    start = codegen.Attractor(dict.fromkeys(lorenz.rule, 1))
    return codegen.Flow(lorenz.rule, parameters=lorenz.parameters, domain=start)


def one_per_cent(name: str) -> float:
    """Of the typical exponent, which is below the worst orbit's; but at least 0.001."""
    return max(1e-3, 0.01 * codegen.load(name).solver.located()[1].exponents[0])


def row(name: str, quantity: str, gap: float, limit: float) -> str:
    system, start, work = system_of(name), time.perf_counter(), time.process_time()
    result = codegen.solve(system, quantity, family="auto", gap=gap, time_limit=limit, certify=True)
    spent = f"{time.perf_counter() - start:.0f} | {time.process_time() - work:.0f}"
    lower, upper = result.certified_lower, result.certified
    bracket = [
        "none" if lower is None else rounded_down(lower),
        "none" if upper is None else rounded_up(upper),
        "" if lower is None or upper is None else rounded_up(upper - lower, 2),
    ]
    return f"| {' | '.join([name, quantity, *bracket, result.family, result.invariant, spent])} |"


def main() -> None:
    names = sys.argv[1:] or [*(check[0] for check in CHECKS), *FURTHER]
    print("| system | quantity | lower | upper | width | family | invariant | s | CPU s |")
    print("|---|---|---|---|---|---|---|---|---|")
    for check in CHECKS:
        if check[0] in names:
            print(row(*check), flush=True)
    for name in FURTHER:
        if name in names:
            print(row(name, "exponent", one_per_cent(name), 60), flush=True)


if __name__ == "__main__":
    main()
