"""Time and peak memory with ten times the cells or boxes, each in a process of its own."""

import tempfile
from pathlib import Path

import runtime
from benchmarks.measure import process

# The command line, but a cover is refined only until it has so many cells.
UP_TO = """
import sys
from codegen.cli import main
from runtime.optimisers.refinement.method import Refinement
improve, most = Refinement.improve, int(sys.argv[1])
Refinement.improve = lambda self: len(self._graph.cells) < most and improve(self)
assert main(sys.argv[2:]) in (0, 3)
"""
USUAL_CELLS = {"delayed_logistic": 10_000, "ueda": 5_000}
TOLERANCES = 1e-2, 1e-4


def cells(name: str, most: int, saved: str) -> dict[str, float]:
    words = f"solve {name} --quantity exponent --family cells --gap 1e-9 --certify --output"
    seconds, memory = process("-c", UP_TO, str(most), *words.split(), saved)
    again, its_memory = process("-m", "codegen", "evaluate", name, "--metric", saved, "--certify")
    return {
        "cells": runtime.load_result(saved).boxes,
        "s to solve": seconds,
        "MB to solve": memory,
        "s to recheck": again,
        "MB to recheck": its_memory,
        "MB of file": Path(saved).stat().st_size / 1e6,
    }


def boxes(tolerance: float, saved: str) -> dict[str, float]:
    words = f"-m codegen solve lorenz96 --quantity dimension --certify --tolerance {tolerance}"
    seconds, memory = process(*words.split(), "--output", saved)
    return {"boxes": runtime.load_result(saved).boxes, "s": seconds, "MB": memory}


def show(name: str, few: dict[str, float], many: dict[str, float]) -> None:
    print(name)
    for unit, value in few.items():
        print(f"  {value:,.1f} → {many[unit]:,.1f} {unit}, {many[unit] / value:.1f}×", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        saved = str(Path(folder, "result.json"))
        for name, usual in USUAL_CELLS.items():
            cells(name, usual, saved)  # compiles
            show(name, cells(name, usual, saved), cells(name, 10 * usual, saved))
        boxes(TOLERANCES[0], saved)
        show("lorenz96", *(boxes(tolerance, saved) for tolerance in TOLERANCES))


if __name__ == "__main__":
    main()
