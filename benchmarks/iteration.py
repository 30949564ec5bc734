"""One iteration of the papers' subgradient method, on their grids, beside their C++ code.

python -m benchmarks.iteration [--peer PROGRAM]
"""

import argparse
from functools import partial

import codegen
from benchmarks.measure import add_peer, peer_iteration, seconds

ITERATIONS = {"henon": 1000, "lorenz": 1500}


def mean_iteration(name: str, count: int) -> float:
    """In seconds. A run of one iteration is subtracted, to leave out the start and the end."""
    solve = partial(codegen.load(name).solve, method="subgradient")
    short, long = (seconds(partial(solve, iterations=n), 3) for n in (1, 1 + count))
    return (long - short) / count


def main() -> None:
    parser = argparse.ArgumentParser(description=(__doc__ or "").partition("\n")[0])
    program = add_peer(parser).parse_args().peer
    for name, count in ITERATIONS.items():
        ours = mean_iteration(name, count)
        print(f"{name}: {1e3 * ours:.1f} ms, the mean of {count:,} iterations", flush=True)
        if program:
            print(f"  EntEstSG takes {peer_iteration(program, name) / ours:.0f}× as long")


if __name__ == "__main__":
    main()
