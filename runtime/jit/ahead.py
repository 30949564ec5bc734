"""Compiling on a second core.

Numba compiles one function at a time, in Python. So kernels that will soon be needed are handed to
a helper process, which leaves them in the disk cache. Nothing depends on it: a kernel that it is
working on is waited for, and one that it has not reached is compiled here as usual.
"""

import atexit
import contextlib
import importlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from runtime.execution.files import cache_folder
from runtime.execution.modules import import_file
from runtime.execution.threads import thread_count
from runtime.jit.dispatchers import Kernel

# The helper ends when it has had nothing to do for this many seconds.
_IDLE = 5.0

_helpers: dict[int, "subprocess.Popen[bytes]"] = {}  # by parent, since a fork must not share one
_offered: set["Request"] = set()
_lock = threading.Lock()


@dataclass(frozen=True)
class Request:
    module: str
    name: str
    arguments: tuple[Any, ...]  # their Numba types
    file: str | None = None  # of a generated module

    @property
    def kernel(self) -> Any:
        if self.file is None:
            return getattr(importlib.import_module(self.module), self.name)
        return getattr(import_file(self.module, self.file), self.name)

    @property
    def is_missing(self) -> bool:
        kernel = self.kernel
        return isinstance(kernel, Kernel) and not kernel.is_ready(self.arguments)


def offer(requests: Iterable[Request]) -> None:
    """Have these compiled in this order, where they are not cached and there is a core to spare."""
    if thread_count() < 2 or getattr(sys, "frozen", False) or not sys.executable:
        return
    wanted = [request for request in requests if request not in _offered and request.is_missing]
    if wanted and _lock.acquire(blocking=False):
        try:
            with contextlib.suppress(OSError):
                _offered.update(wanted)
                pipe = _helper().stdin
                assert pipe
                pipe.write(pickle.dumps(wanted))
        finally:
            _lock.release()


def _helper() -> "subprocess.Popen[bytes]":
    helper = _helpers.get(os.getpid())
    if helper is None or helper.poll() is not None:
        _dismiss()
        places = {
            "PYTHONPATH": os.pathsep.join(os.path.abspath(folder) for folder in sys.path),
            "ADAPTED_METRICS_CACHE": str(cache_folder()),
        }
        helper = _helpers[os.getpid()] = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | places,
        )
    return helper


@atexit.register
def _dismiss() -> None:
    if helper := _helpers.pop(os.getpid(), None):
        with helper:
            helper.kill()


def serve() -> None:
    """The helper's life. It ends with its parent, whose pipe then closes."""
    waiting: queue.SimpleQueue[list[Request]] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                waiting.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    try:
        while True:
            for request in waiting.get(timeout=_IDLE):
                request.kernel.compile(request.arguments)
    finally:
        os._exit(0)
