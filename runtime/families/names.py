"""What `family=` and `--family` take."""

from typing import Any

from runtime.errors import unknown_name

CONFORMAL, MATRIX, CELLS, AUTO = NAMES = ("conformal", "matrix", "cells", "auto")


def family_name(value: Any) -> str:
    if not isinstance(value, str) or value not in NAMES:
        raise unknown_name("family", value, NAMES)
    return value
