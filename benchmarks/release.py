"""The first answer and the papers' iteration, as ratios to version 0.1 and to the peer.

    python -m benchmarks.release CHECKOUT [--threads N] [--only first|iteration] [--peer PROGRAM]

CHECKOUT is a folder that holds commit 1f43b02: git worktree add CHECKOUT 1f43b02
"""

import argparse
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.measure import HERE, add_peer, in_turn, peer_iteration

# Each prints, last, its seconds on the clock and of its own process's CPU.
FIRST_ANSWER = """
import sys, time
start = time.perf_counter()
from codegen.cli import main
assert main("solve henon --gap 1e-5 --certify --output henon.json".split() + sys.argv[1:]) == 0
print([time.perf_counter() - start, time.process_time()])
"""
ITERATION = """
import sys, time
import codegen
name, count, threads = sys.argv[1], int(sys.argv[2]), int(sys.argv[3]) or None
solver, stamps = codegen.load(name), []
home = sys.modules.get("runtime.journal") or sys.modules["runtime.optimisers.journal"]
check = home.Journal.limit_reached
def stamped(journal):
    stamps.append((time.perf_counter(), time.process_time()))
    return check(journal)
home.Journal.limit_reached = stamped
solver.solve(method="subgradient", iterations=count, threads=threads)
print([(last - first) / count for first, last in zip(stamps[0], stamps[count])])
"""
ITERATIONS = {"henon": 1000, "lorenz": 400}


def main() -> None:
    parser = argparse.ArgumentParser(description=(__doc__ or "").partition("\n")[0])
    parser.add_argument("checkout", type=Path, help="a folder that holds commit 1f43b02")
    parser.add_argument("--threads", type=int, default=0, help="default: all cores")
    parser.add_argument("--only", choices=("first", "iteration"))
    options = add_peer(parser).parse_args()
    trees = options.checkout.absolute(), HERE

    with tempfile.TemporaryDirectory() as folder:

        def compare(title: str, repeats: int, script: str, *words: Any) -> float:
            before, now = map(min, in_turn(trees, repeats, folder, script, *words))
            for clock, old, new in zip(("elapsed", "own CPU"), before, now, strict=True):
                print(f"{title}, {clock}: {old:.3g} s → {new:.3g} s, {old / new:.2f}×", flush=True)
            return now[0]

        flags = ["--threads", options.threads] if options.threads else []
        for state in ("empty cache", "cached") if options.only != "iteration" else ():
            compare(f"the README's command, {state}", 1, FIRST_ANSWER, *flags)
        for name, count in ITERATIONS.items() if options.only != "first" else ():
            title = f"{name}, mean of {count} iterations"
            ours = compare(title, 3, ITERATION, name, count, options.threads)
            if options.peer:
                print(f"  {peer_iteration(options.peer, name, options.threads) / ours:.0f}× ours")


if __name__ == "__main__":
    main()
