"""How long a run may go on: a time limit, and Ctrl-C."""

import contextlib
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Self

_interrupted = threading.Event()


@dataclass(frozen=True)
class Deadline:
    at: float = math.inf

    @classmethod
    def after(cls, seconds: float | None) -> Self:
        return cls(math.inf if seconds is None else time.monotonic() + seconds)

    @property
    def remaining(self) -> float:
        return max(0.0, self.at - time.monotonic())

    @property
    def passed(self) -> bool:
        """Long loops ask this, so it also raises a Ctrl-C that the compiler swallowed."""
        if _interrupted.is_set() and threading.current_thread() is threading.main_thread():
            raise KeyboardInterrupt
        return time.monotonic() >= self.at

    def share(self, fraction: float) -> Self:
        """The deadline for a stage that may use this much of the remaining time."""
        return self.after(fraction * self.remaining)


@contextlib.contextmanager
def remembering_interrupts() -> Iterator[None]:
    """Keep Ctrl-C from being lost: Python ignores one that arrives in a callback from LLVM."""
    ours = threading.current_thread() is threading.main_thread()
    if not ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return

    def remember(*_: object) -> None:
        _interrupted.set()
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, remember)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        _interrupted.clear()


@contextlib.contextmanager
def deferring_interrupts() -> Iterator[None]:
    """Hold Ctrl-C back until this block, or one inside it, starts or ends.

    The compiler must not be stopped just anywhere: in a callback from LLVM the interrupt is
    swallowed, and the code that was being made is lost.
    """
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    outermost = not isinstance(handler, _Deferral)
    deferral = handler if isinstance(handler, _Deferral) else _Deferral(handler)
    deferral.deliver()
    signal.signal(signal.SIGINT, deferral)
    try:
        yield
    finally:
        if outermost:
            signal.signal(signal.SIGINT, handler)
        deferral.deliver()


def raise_deferred_interrupt() -> None:
    """For a wait inside `deferring_interrupts`, where it is safe to stop."""
    with deferring_interrupts():
        pass


@dataclass
class _Deferral:
    handler: Callable[..., object]
    pending: bool = False

    def __call__(self, *_: object) -> None:
        self.pending = True

    def deliver(self) -> None:
        if self.pending:
            self.pending = False
            self.handler(signal.SIGINT, None)
