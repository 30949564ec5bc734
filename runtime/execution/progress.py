"""Progress on stderr, shown only where someone is watching."""

import contextlib
import sys
from collections.abc import Iterator
from typing import Any, Self


class Progress:
    """Counts the work of one stage, with a short note on how it stands."""

    def __init__(self, stage: str, total: int | None, unit: str, shown: bool | None) -> None:
        self._bar: Any = None
        if shown or (shown is None and _on_terminal()):
            from tqdm import tqdm

            self._bar = tqdm(desc=stage, total=total, unit=f" {unit}", leave=False)

    def show(self, done: int, note: str) -> None:
        if self._bar is not None:
            self._bar.set_postfix_str(note, refresh=False)
            self._bar.update(done - self._bar.n)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self._bar is not None:
            self._bar.close()


def show_early(finding: str, shown: bool | None) -> None:
    """What is known before the work is done."""
    if shown or (shown is None and _is_watched()):
        with contextlib.suppress(OSError, UnicodeError):
            print(finding, file=sys.stderr, flush=True)


@contextlib.contextmanager
def announcing(activity: str) -> Iterator[None]:
    """Name what the user is waiting for, on a line that is wiped when it is done."""
    if not _is_watched():
        yield
        return
    line = f"{activity:.79}".ljust(79)
    _overwrite(line)
    try:
        yield
    finally:
        _overwrite(" " * len(line) + "\r")


def _overwrite(line: str) -> None:
    with contextlib.suppress(OSError, UnicodeError):
        print(f"\r{line}", end="", file=sys.stderr, flush=True)


def _is_watched() -> bool:
    return _on_terminal() or "ipykernel" in sys.modules


def _on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()
