"""One long proof on one worker and on two, each with one thread."""

import time

import codegen
from benchmarks.matrix import CHECKS

SYSTEM, TOLERANCE = CHECKS["lorenz96"].system, 5e-4


def main() -> None:
    metric = codegen.solve(SYSTEM, "dimension")
    times = []
    for workers in (2, 1):
        start = time.perf_counter()
        result = codegen.evaluate(
            SYSTEM, metric, certify=True, tolerance=TOLERANCE, threads=1, workers=workers
        )
        times.append(time.perf_counter() - start)
        print(f"{workers}: {times[-1]:.1f} s, {result.boxes:,} boxes, d ≤ {result.certified}")
    print(f"Two workers are {times[1] / times[0]:.2f}× as fast, with the start of the cluster.")


if __name__ == "__main__":
    main()
