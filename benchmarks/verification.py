"""How long the independent checker takes, as rows for docs/verify.md.

    python -m benchmarks.verification FOLDER [NAME ...]
    python -m benchmarks.verification FOLDER --catalogue [--threads N] [NAME ...]

The first form solves the results of `CHECKS` into FOLDER, unless they are there. The second takes
those that `benchmarks.brackets` has saved there.
"""

import argparse
import time
from pathlib import Path
from typing import Any

import codegen
from benchmarks.matrix import CHECKS as MATRIX_CHECKS

_CELLS = {"family": "cells", "gap": 1e-6}
# The system, the options of `solve`, the checker's tolerance, and the seconds that it may take.
CHECKS: dict[str, tuple[Any, dict[str, Any], float, int]] = {
    **{
        f"{name}_{quantity}": (name, {"quantity": quantity, **_CELLS}, 1e-6, 60)
        for name in ("henon", "ikeda")
        for quantity in ("entropy", "exponent", "dimension")
    },
    "henon_readme": ("henon", {"gap": 1e-5}, 1e-3, 300),
    "lorenz": ("lorenz", {}, 1e-3, 300),
    "rossler_readme": ("rossler", {"quantity": "exponent", "gap": 1e-6}, 1e-3, 900),
    "duffing_cells": ("duffing", {"quantity": "exponent", **_CELLS}, 1e-3, 900),
    "planar_matrix": (
        MATRIX_CHECKS["two_sinks"].system,
        {"quantity": "exponent", "family": "matrix", "gap": 1e-4, "time_limit": 42},
        1e-3,
        300,
    ),
}


def row(path: Path, tolerance: float, allowed: float, threads: int | None) -> str:
    began = time.perf_counter()
    found = codegen.verify(path, tolerance=tolerance, time_limit=allowed, threads=threads)
    seconds = time.perf_counter() - began
    left = "; ".join(f"{c.name}: {c.reason}" for c in found.claims if c.verdict != "confirmed")
    cells = [path.stem, f"{tolerance:g}", found.verdict, f"{seconds:.0f} of {allowed:g}", left]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--catalogue", action="store_true")
    parser.add_argument("--threads", type=int)
    options = parser.parse_intermixed_args()
    options.folder.mkdir(exist_ok=True)
    print("| result | tolerance | verdict | seconds | not confirmed |\n|---|---|---|---|---|")
    saved = sorted(path.stem for path in options.folder.glob("*.json"))
    for name in options.names or (saved if options.catalogue else CHECKS):
        path = options.folder / f"{name}.json"
        system, solving, *limits = (None, {}, 1e-2, 900) if options.catalogue else CHECKS[name]
        if not path.exists():
            codegen.solve(system, certify=True, progress=False, **solving).save(path)
        print(row(path, *limits, options.threads), flush=True)


if __name__ == "__main__":
    main()
