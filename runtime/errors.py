"""The errors that users see. Each message names the cause and the fix."""

import difflib
from collections.abc import Iterable
from typing import Any


class InputError(ValueError):
    """A system, option or file is at fault. The command line exits with status 2."""


class StaleModuleError(InputError, ImportError):
    """A generated module no longer matches its system file, or this version of the package."""


class NumericalError(ArithmeticError):
    """A computation overflowed or gave NaN. The command line exits with status 1.

    `result` holds the best result before the failure, or None if there was none yet.
    """

    result: Any = None


class ProofError(NumericalError):
    """A proof contradicts an independent check, so this package is at fault. Nothing is proven."""


class UnsuitableError(Exception):
    """A metric family cannot treat this system. The message is a clause that says why."""


class TooWideError(UnsuitableError):
    """The ranges of the parameters are to blame, and are best halved so many times."""

    def __init__(self, clause: str, halvings: int = 1) -> None:
        super().__init__(clause)
        self.halvings = halvings


def contradiction(bound: float, witness: str) -> ProofError:
    """The error for a proven upper bound that something else refutes, which a clause names."""
    return ProofError(
        f"Internal error: the proof gave the bound {bound!r}, but {witness}. Nothing is "
        "certified. Please report this, with the system file and the command."
    )


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one suggested."""
    choices = list(known)
    if not choices:
        return InputError(f"Unknown {kind} {name!r}: there are none here. Leave it out.")
    folded = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(str(name).lower(), folded, n=1, cutoff=0.4)
    hint = f" Did you mean {folded[nearest[0]]!r}?" if nearest else ""
    return InputError(f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(choices)}.")
