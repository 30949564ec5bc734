"""Where the cubes that hold the cells lie among the states."""

from dataclasses import dataclass

import numpy as np

from runtime.arrays import Floats, Integers, Mask


@dataclass(frozen=True)
class Charts:
    """Section s is the set of points origin[s] + axes[s] · u, for u in the cube [0, 1]^m.

    These doubles serve pictures and `metric(x)`. A proof rests only on `Transition.enclose`, whose
    own charts may differ from them by rounding: a periodic axis is exactly one turn long.
    """

    origin: Floats  # (sections, d); for a forced flow, the last coordinate is the phase
    axes: Floats  # (sections, n, m), each of rank m
    periodic: Mask  # (sections, m): where u and u + 1 are the same point
    turns: Floats  # (d,): each coordinate's period, or 0

    def __len__(self) -> int:
        return len(self.origin)

    @property
    def m(self) -> int:
        return int(self.axes.shape[2])

    def points(self, section: Integers, u: Floats) -> Floats:
        """The points (k, d) at u (k, m)."""
        points = self.origin[section]
        points[:, : self.axes.shape[1]] += np.einsum("kij,kj->ki", self.axes[section], u)
        return points
