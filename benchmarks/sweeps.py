"""Sweeps of the bouncing ball: two workers against one, and ten times the points."""

import tempfile
from pathlib import Path

from benchmarks.measure import process


def sweep(points: int, *flags: str) -> tuple[float, float]:
    """The whole command, with the start of its cluster."""
    with tempfile.TemporaryDirectory() as folder:
        words = f"-m codegen sweep bouncing_ball --vary delta=1:2:{points} --threads 1".split()
        return process(*words, "--output", str(Path(folder, "sweep.csv")), *flags)


def main() -> None:
    sweep(1)
    (one, _), (two, memory) = (sweep(100, "--workers", count) for count in "12")
    print(f"100 points: {one:.1f} s on one worker, and two are {one / two:.2f}× as fast")
    many, more = sweep(1000, "--workers", "2")
    print(f"1,000 points: {many / two:.1f}× the time; largest process {memory:.0f} → {more:.0f} MB")


if __name__ == "__main__":
    main()
