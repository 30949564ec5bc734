"""The command line. Each command is a thin layer over a function of the Python API."""

import io
import os
import sys
from collections.abc import Sequence

from codegen.cli.exits import Exit
from codegen.cli.parser import parse
from runtime.errors import InputError, NumericalError


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name such as σ must not fail on any console
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        command, options = parse(arguments)
        from codegen.cli import commands

        status: Exit = getattr(commands, f"run_{command}")(**options)
        sys.stdout.flush()
        return status
    except (InputError, NumericalError) as error:
        print(f"error: {error}", file=sys.stderr)
        return Exit.BAD_INPUT if isinstance(error, InputError) else Exit.FAILURE
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return Exit.INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Exit.DONE
