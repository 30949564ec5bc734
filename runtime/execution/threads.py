"""Running kernels on several cores, safely from any thread and after a fork."""

import contextlib
import contextvars
import functools
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeVar

import numba
from threadpoolctl import ThreadpoolController

Piece = TypeVar("Piece")
Answer = TypeVar("Answer")

_requested: contextvars.ContextVar[int | None] = contextvars.ContextVar("threads", default=None)


def thread_count() -> int:
    """As set by `using_threads`, else by Numba's setting, which defaults to all cores."""
    if count := _requested.get():
        return count
    try:
        numba.threading_layer()
    except ValueError:  # not started, and get_num_threads would start it
        return int(numba.config.NUMBA_NUM_THREADS)
    return int(numba.get_num_threads())


@contextlib.contextmanager
def using_threads(count: int | None) -> Iterator[None]:
    """Use `count` threads for the calls that this thread makes; None changes nothing."""
    token = _requested.set(count or _requested.get())
    try:
        with _serial_blas():
            yield
    finally:
        _requested.reset(token)


@contextlib.contextmanager
def _serial_blas() -> Iterator[None]:
    """Our matrices are small: BLAS threads would only spin, and make rounding depend on their
    number. The setting is the whole process's, so the last run to end restores it."""
    runs, lock = _runs(os.getpid())
    with lock:
        runs.append(runs[0] if runs else _blas().limit(limits=1))
    try:
        yield
    finally:
        with lock:
            limit = runs.pop()
            if not runs:
                limit.restore_original_limits()


@functools.cache
def _blas() -> Any:
    return ThreadpoolController().select(user_api="blas")


@functools.cache
def _runs(process: int) -> tuple[list[Any], "threading.Lock"]:
    return [], threading.Lock()


def in_parallel(work: Callable[[Piece], Answer], pieces: Sequence[Piece]) -> list[Answer]:
    """`work` on each piece, in order. Callers cut pieces without regard to the thread count."""
    answers: dict[int, Answer] = {}
    waiting = list(reversed(range(len(pieces))))

    def drain() -> None:
        while True:
            try:
                index = waiting.pop()
            except IndexError:
                return
            answers[index] = work(pieces[index])

    extra = min(thread_count(), len(pieces)) - 1
    helpers = [_pool(os.getpid()).submit(drain) for _ in range(extra)]
    try:
        drain()
    finally:
        waiting.clear()
        started = [helper for helper in helpers if not helper.cancel()]
        wait(started)
    for helper in started:
        helper.result()
    return [answers[index] for index in range(len(pieces))]


def slices(count: int, size: int) -> list[slice]:
    """range(count), cut into pieces of at most `size`."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def tapering(count: int, size: int) -> list[slice]:
    """As `slices`, but the last pieces are smaller, so that the threads finish together."""
    pieces, start = [], 0
    while start < count:
        stop = start + min(size, max((count - start) // 3, size // 8, 1))
        pieces.append(slice(start, min(stop, count)))
        start = stop
    return pieces


@functools.cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool per process, since threads do not survive a fork. They start on demand."""
    return ThreadPoolExecutor(max_workers=256, thread_name_prefix="adapted-metrics")
