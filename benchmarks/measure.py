"""Clocks, memory and the peer, as every benchmark uses them."""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from runtime.execution.threads import thread_count

HERE = Path(__file__).parents[1]


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The shortest of several runs, so the first may compile."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def process(*words: str, environment: Mapping[str, str] | None = None) -> tuple[float, float]:
    """The seconds and peak megabytes of a new interpreter with these arguments."""
    start = time.perf_counter()
    child = subprocess.Popen(
        [sys.executable, *words],
        stdout=subprocess.DEVNULL,
        env=os.environ | dict(environment or {}),
    )
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"python {' '.join(words)} failed.")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def place_of(tree: Path, folder: str) -> Path:
    return Path(folder, "now" if tree == HERE else "before")


def in_checkout(tree: Path, folder: str, script: str, *words: Any) -> list[float]:
    """The list that a script prints last. Each tree has a place in `folder`, with its own cache."""
    (place := place_of(tree, folder)).mkdir(exist_ok=True)
    settings = {"PYTHONPATH": str(tree), "ADAPTED_METRICS_CACHE": str(place / "cache")}
    command = [sys.executable, "-c", script, *map(str, words)]
    output = subprocess.check_output(command, cwd=place, env=os.environ | settings, text=True)
    numbers: list[float] = json.loads(output.splitlines()[-1])
    return numbers


def add_peer(parser: argparse.ArgumentParser) -> argparse.ArgumentParser:
    parser.add_argument("--peer", metavar="PROGRAM", help="see docs/benchmarks.md")
    return parser


def peer_iteration(program: str, system: str, threads: int = 0) -> float:
    """Seconds for the quickest of five iterations of EntEstSG."""
    command = [program, system, str(threads or thread_count()), "5"]
    lines = subprocess.check_output(command, text=True).splitlines()
    least = min(float(line.split()[-1]) for line in lines)
    print(f"EntEstSG, {system}: {least:.2f} s per iteration")
    return least
