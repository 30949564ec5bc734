"""The command line. Each command is a thin layer over a function of the Python API."""

import contextlib
import gc
import importlib
import io
import os
import sys
from collections.abc import Iterator, Sequence
from typing import Any, TextIO

from codegen.cli.exits import Exit
from codegen.cli.parser import parse
from runtime.errors import InputError, NumericalError


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name such as σ must not fail on any console
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with contextlib.redirect_stdout(_Output(sys.stdout or io.StringIO())):
            return _run(arguments)
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        return Exit.DONE
    except BaseException as error:
        if _stems_from_interrupt(error):
            print("Interrupted.", file=sys.stderr)
            return Exit.INTERRUPTED
        if not isinstance(error, InputError | NumericalError):
            raise
        print(f"error: {error}", file=sys.stderr)
        return Exit.BAD_INPUT if isinstance(error, InputError) else Exit.FAILURE


def _run(arguments: Sequence[str] | None) -> Exit:
    try:
        command, options = parse(arguments)
        with _importing():
            _compile_ahead(command, options)
            home = "verify" if command == "verify" else "commands"
            commands = importlib.import_module(f"codegen.cli.{home}")
        status: Exit = getattr(commands, f"run_{command}")(**options)
        return status
    finally:
        sys.stdout.flush()


@contextlib.contextmanager
def _importing() -> Iterator[None]:
    """SymPy, Numba and SciPy make objects by the million, which the collector need never scan."""
    if "sympy" in sys.modules or not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _compile_ahead(command: str, options: dict[str, Any]) -> None:
    """Before SymPy is imported, so that the helper is ready by the time that the system is."""
    is_local = options.get("threads") != "1" and "scheduler" not in options
    if command in ("solve", "evaluate", "sweep") and is_local:
        from runtime.kernels.forecast import prepare_common_kernels

        prepare_common_kernels()


def _stems_from_interrupt(error: BaseException | None) -> bool:
    """Python and its extension modules wrap a Ctrl-C that arrives during some imports."""
    if isinstance(error, InputError | NumericalError):  # such as failing to save after one
        return False
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


class _Output:
    """Standard output, whose failure is reported as any other file's is."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        with self._guard():
            return self._stream.write(text)

    def flush(self) -> None:
        with self._guard():
            self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @contextlib.contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            with contextlib.suppress(OSError):  # or Python would try again as it exits
                os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
            if isinstance(error, BrokenPipeError):
                raise
            raise InputError(
                f"Cannot write to standard output: {error.strerror}. Send it to a place with room."
            ) from None
