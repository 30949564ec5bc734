"""The exact and SR1 inverses on landmark matching: python -m benchmarks.geodesics

Each solve runs alone in a fresh process, on one thread, and is timed in CPU time after a
warm-up that compiles its kernels. Times are printed as ratios, which carry over between machines
better than seconds do.
"""

import argparse
import math
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any
from unittest import mock

import numpy as np
import sympy

import codegen
from runtime.geodesics.shooting import Shooter

HEADER = """\
| landmarks | constraints | gradient, exact | growth | gradient, sr1/exact | solve, sr1/exact \
| peak MB, exact | peak MB, sr1 | cost difference | violation |
|---|---|---|---|---|---|---|---|---|---|"""


@dataclass(frozen=True)
class Measurement:
    solve: float  # seconds
    gradient: float  # seconds per gradient and time step, averaged over the solve
    megabytes: float  # the peak resident size of the process
    value: float
    violation: float


def matching(count: int, held: int) -> Any:
    """The shapes of systems/landmarks.py, sampled at `count` points."""
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    radii = 1.2 + 0.3 * np.cos(3 * (angles - 1.3))
    r = sympy.Symbol("r")
    return codegen.Landmarks(
        (1 + r / 0.4) * sympy.exp(-r / 0.4),
        distance=r,
        points=circle,
        target=radii[:, None] * (circle @ [[1, 0], [0.2, 1]]),
        weight=200 / count,
        held=np.argsort(circle[:, 1].round(9), kind="stable")[:held],
    )


def warm_up(count: int, held: int, inverse: str) -> None:
    codegen.load(matching(count, held)).solve(inverse=inverse, iterations=1, progress=False)


def measure(count: int, held: int, inverse: str) -> Measurement:
    solver = codegen.load(matching(count, held))
    warm_up(count, held, inverse)
    differentiate, seconds, steps = Shooter.shoot_with_gradient, 0.0, 0

    def timed(shooter: Shooter, momentum: Any) -> Any:
        nonlocal seconds, steps
        before = time.process_time()
        answer = differentiate(shooter, momentum)
        seconds += time.process_time() - before
        steps += shooter.steps
        return answer

    with mock.patch.object(Shooter, "shoot_with_gradient", timed):
        start = time.process_time()
        result = solver.solve(inverse=inverse, progress=False)
        solve = time.process_time() - start
    if result.status != "converged":
        raise RuntimeError(f"{count} landmarks with the {inverse} inverse: {result.status.message}")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak * (1 if sys.platform == "darwin" else 1024) / 1e6
    return Measurement(solve, seconds / steps, megabytes, result.value, result.constraint_violation)


def alone(count: int, held: int, inverse: str) -> Measurement:
    """`measure` in a process of its own, since a process's peak memory never falls."""
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        pool.submit(warm_up, count, held, inverse).result()  # keeps the compiler out of the peak
        return pool.submit(measure, count, held, inverse).result()


def table(counts: list[int], share: float) -> None:
    """One row per size. `growth` is the exponent of N in the time, since the row before."""
    print(f"\n{share:.0%} of the landmarks held\n\n{HEADER}", flush=True)
    rows: list[tuple[int, Measurement]] = []
    for count in counts:
        held = round(share * count)
        exact, sr1 = alone(count, held, "exact"), alone(count, held, "sr1")
        growth = ""
        if rows:
            earlier_count, earlier = rows[-1]
            growth = f"N^{math.log(exact.gradient / earlier.gradient, count / earlier_count):.2f}"
        rows.append((count, exact))
        cells = (
            count,
            2 * held,
            f"{exact.gradient / rows[0][1].gradient:.1f}",
            growth,
            f"{sr1.gradient / exact.gradient:.2f}",
            f"{sr1.solve / exact.solve:.2f}",
            f"{exact.megabytes:.0f}",
            f"{sr1.megabytes:.0f}",
            f"{abs(sr1.value / exact.value - 1):.0e}",
            f"{max(exact.violation, sr1.violation):.0e}",
        )
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)
    unit, solves = rows[0][1].gradient, ", ".join(f"{row.solve:.2g}" for _, row in rows)
    print(f"\nGradient 1.0 is {1e3 * unit:.2g} ms per time step. Exact solves took {solves} s.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--landmarks", type=int, nargs="+", default=[20, 100, 200], metavar="N")
    parser.add_argument("--held", type=float, nargs="+", default=[0.25, 0.75], metavar="SHARE")
    arguments = parser.parse_args()
    for share in arguments.held:
        table(sorted(set(arguments.landmarks)), share)


if __name__ == "__main__":
    main()
