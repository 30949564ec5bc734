"""One long proof on one worker and on two, each with one thread."""

import time

import codegen
from benchmarks.matrix import CHECKS

SYSTEM, QUANTITY, TOLERANCE = CHECKS["lorenz96_six"].system, "entropy", 1e-8


def main() -> None:
    metric = codegen.solve(SYSTEM, QUANTITY)
    codegen.evaluate(SYSTEM, metric, certify=True, time_limit=1)  # compiles
    options, times = {"tolerance": TOLERANCE, "time_limit": 3600, "threads": 1}, []
    for workers in (2, 1):
        start = time.perf_counter()
        result = codegen.evaluate(SYSTEM, metric, certify=True, workers=workers, **options)
        times.append(time.perf_counter() - start)
        print(f"{workers}: {times[-1]:.1f} s, {result.boxes:,} boxes, bound {result.certified}")
    print(f"Two workers are {times[1] / times[0]:.2f}× as fast, with the start of the cluster.")


if __name__ == "__main__":
    main()
