"""Everyday jobs, against a checkout of an earlier version. The two take turns.

python -m benchmarks.everyday CHECKOUT
"""

import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.measure import HERE, in_checkout, place_of

COMMAND = "import sys; from codegen.cli import main; assert not main(sys.argv[1:]); print([])"
ROSSLER = "solve rossler --quantity exponent --gap 1e-6 --certify --output rossler.json"
# Each prints the seconds that its second call took, so that the first may compile.
SECOND_CALL = """
import os, time, codegen
def call(size): {}
call(1)
began = time.perf_counter()
call({})
print([time.perf_counter() - began])
"""
CALLS = {
    "40 points of a sweep, on one thread": (
        "codegen.sweep('bouncing_ball', {'delta': f'1:2:{size}'}, 's.csv', threads=1); "
        "os.remove('s.csv')",
        40,
    ),
    "1,500 subgradient iterations for Lorenz": (
        "codegen.solve('lorenz', method='subgradient', iterations=max(size, 10))",
        1500,
    ),
    # These two show what the support for ranges of parameters costs a run that has none.
    "Duffing by cells, to 1e-6": (
        "codegen.solve('duffing', 'exponent', family='cells', gap=1e-6, certify=True)",
        1,
    ),
    "Lorenz, solved and proved": ("codegen.solve('lorenz', certify=True)", 1),
}


def main() -> None:
    trees = Path(sys.argv[1]).absolute(), HERE
    with tempfile.TemporaryDirectory() as folder:

        def command(tree: Path, is_cold: bool = False) -> float:
            if is_cold:
                shutil.rmtree(place_of(tree, folder) / "cache", ignore_errors=True)
            began = time.perf_counter()
            in_checkout(tree, folder, COMMAND, *ROSSLER.split())
            return time.perf_counter() - began

        def second_call(script: str, tree: Path) -> float:
            return in_checkout(tree, folder, script)[0]

        def compare(title: str, job: Callable[[Path], float], repeats: int) -> None:
            rounds = [[job(tree) for tree in trees] for _ in range(repeats)]
            before, now = map(statistics.median, zip(*rounds, strict=True))
            print(f"| {title} | {before:.1f} | {now:.1f} | {before / now:.2f}× |", flush=True)

        print("| job | before, s | now, s | times as fast |\n|---|---|---|---|")
        compare("Rössler's command, with an empty cache", lambda tree: command(tree, True), 3)
        compare("The same, cached", command, 7)
        for title, (call, size) in CALLS.items():
            compare(
                title, partial(second_call, SECOND_CALL.format(call, size)), 3 if size == 1 else 1
            )


if __name__ == "__main__":
    main()
