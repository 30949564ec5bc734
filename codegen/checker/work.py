"""Cores, time and progress. Nothing here is part of a proof."""

import contextlib
import math
import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from typing import Any

import numpy as np

from .verdicts import BadInputError, UndecidedError

_inherited: list[Callable[[Any], Any]] = []  # in a forked worker, what it is to run


def positive(name: str, value: Any) -> float:
    with contextlib.suppress(TypeError, ValueError):
        if 0 < float(value) < math.inf:
            return float(value)
    raise BadInputError(f"The {name} must be a positive number, not {value!r}.")


class Work:
    def __init__(self, threads: Any = None, time_limit: Any = 3600, progress: bool = False) -> None:
        threads = os.cpu_count() or 1 if threads is None else threads
        self.threads = math.ceil(positive("number of threads", threads))
        self._progress, self._shown = progress, time.monotonic()
        self._deadline = self._shown + positive("time limit", time_limit)

    is_late = property(lambda self: time.monotonic() > self._deadline)

    def require_time(self) -> None:
        if self.is_late:
            raise UndecidedError("the time ran out; give a longer time limit or a larger tolerance")

    def show(self, text: str) -> None:
        if self._progress and time.monotonic() > self._shown + 5:
            self._shown = time.monotonic()
            print(f"  {text}", file=sys.stderr, flush=True)

    def shares(self, count: int, most: int) -> list[np.ndarray]:
        """The rows 0, …, count - 1 in batches of at most `most`, as many for every core."""
        cores = min(self.threads, count // 64 + 1)
        return np.array_split(np.arange(count), cores * math.ceil(count / most / cores))

    def map(self, function: Callable[[Any], Any], items: Sequence[Any], what: str = "") -> list:
        """Processes are faster than threads, but only Linux can safely fork them."""
        function = np.errstate(all="ignore")(function)
        cores, done = min(self.threads, len(items)), []
        pool: Executor = ThreadPoolExecutor(cores)
        if cores > 1 and sys.platform == "linux":
            forking = multiprocessing.get_context("fork")
            pool = ProcessPoolExecutor(cores, forking, _inherited.append, (function,))
            function = _run
        try:
            for result in (pool.map if cores > 1 else map)(function, items):
                self.require_time()
                done.append(result)
                if what:
                    self.show(f"{what}: {len(done) / len(items):.0%}")
        finally:
            pool.shutdown(cancel_futures=True)
        return done


def _run(item: Any) -> Any:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _inherited[0](item)
