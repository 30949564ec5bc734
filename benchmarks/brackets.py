"""The proven bracket of every catalogue system, as rows for docs/brackets.md."""

import codegen
from codegen.workspace.sources import source_of
from runtime.results.summary import rounded_down, rounded_up

GAP, TIME_LIMIT = 1e-5, 30


def main() -> None:
    print("| system | quantity | lower | proven upper | width | degree, steps | domain |")
    print("|---|---|---|---|---|---|---|")
    for name in codegen.list_systems():
        if source_of(name).system.kind == "geodesic":
            continue
        for quantity in ("entropy", "exponent", "dimension"):
            result = codegen.solve(name, quantity, gap=GAP, time_limit=TIME_LIMIT, certify=True)
            bracket = f"{rounded_down(result.lower)} | {rounded_up(result.certified)}"
            width = rounded_up(result.certified - result.lower, 2)
            rest = f"{result.degree}, {result.steps} | {result.invariant}"
            print(f"| {name} | {quantity} | {bracket} | {width} | {rest} |", flush=True)


if __name__ == "__main__":
    main()
