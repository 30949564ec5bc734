"""Coordinates in which some positive states stand for their logarithms."""

import numpy as np

from runtime.arrays import Floats, Mask


def logarithms_of(points: Floats, marked: Mask) -> Floats:
    """Points (..., d), with the logarithm in place of each marked state (n,)."""
    changed, columns = np.array(points, dtype=float), np.flatnonzero(marked)
    with np.errstate(all="ignore"):
        changed[..., columns] = np.log(changed[..., columns])
    return changed


def exponentials_of(points: Floats, marked: Mask) -> Floats:
    """The inverse of `logarithms_of`."""
    changed, columns = np.array(points, dtype=float), np.flatnonzero(marked)
    with np.errstate(all="ignore"):
        changed[..., columns] = np.exp(changed[..., columns])
    return changed
