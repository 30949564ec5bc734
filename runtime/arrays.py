"""Names for the array types in signatures, and records of arrays."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Corners = tuple[Floats, Floats]  # of boxes: the lower and the upper

Rows = TypeVar("Rows", bound=Any)  # a dataclass of arrays, with a row for each item


def joined_rows(parts: Sequence[Rows]) -> Rows:
    names = [field.name for field in fields(parts[0])]
    return type(parts[0])(*(np.concatenate([getattr(p, name) for p in parts]) for name in names))
