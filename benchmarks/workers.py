"""One long proof on one single-threaded worker and on two."""

import time

import codegen
from benchmarks.matrix import CHECKS

SYSTEM = CHECKS["lorenz96_six"].system


def main() -> None:
    metric = codegen.solve(SYSTEM, "exponent", k=3, iterations=30)
    codegen.evaluate(SYSTEM, metric, certify=True, time_limit=1)  # compiles
    times = []
    for workers in (2, 1):
        start = time.perf_counter()
        result = codegen.evaluate(SYSTEM, metric, certify=True, time_limit=3600, workers=workers)
        times.append(time.perf_counter() - start)
        print(f"{workers}: {times[-1]:.1f} s, {result.boxes:,} boxes, bound {result.certified}")
    print(f"Two workers are {times[1] / times[0]:.2f}× as fast, with the start of the cluster.")


if __name__ == "__main__":
    main()
