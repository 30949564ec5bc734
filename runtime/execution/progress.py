"""A progress bar on stderr, shown only on a terminal."""

import sys
from typing import Any, Self


class Progress:
    """Counts the work of one stage, with a short note on how it stands."""

    def __init__(self, stage: str, total: int | None, unit: str, shown: bool | None) -> None:
        self._bar: Any = None
        if shown or (shown is None and sys.stderr is not None and sys.stderr.isatty()):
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
