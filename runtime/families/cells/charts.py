"""Where the cubes that hold the cells lie among the states."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from runtime.arrays import Floats, Integers, Mask
from runtime.system.logarithms import exponentials_of, logarithms_of

_KEYS = "origin", "axes", "periodic", "turns"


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
    logarithmic: Mask  # (n,): the states for which `origin` and `axes` give the logarithm

    def __len__(self) -> int:
        return len(self.origin)

    @property
    def m(self) -> int:
        return int(self.axes.shape[2])

    def points(self, section: Integers, u: Floats) -> Floats:
        """The points (k, d) at u (k, m)."""
        points = self.origin[section]
        points[:, : self.axes.shape[1]] += np.einsum("kij,kj->ki", self.axes[section], u)
        return exponentials_of(points, self.logarithmic)

    def wrap(self, section: Integers, u: Floats) -> Floats:
        return np.where(self.periodic[section], u - np.floor(u), u)

    def place(self, points: Floats) -> tuple[Integers, Floats]:
        """The section nearest to each point (k, d), and the point's projection u (k, m) on it."""
        n, count = self.axes.shape[1], len(self)
        middles = self.points(np.arange(count), np.full((count, self.m), 0.5))
        points, middles = (logarithms_of(x, self.logarithmic) for x in (points, middles))
        offsets = points[:, None] - middles
        offsets -= self.turns * np.rint(offsets / np.where(self.turns > 0, self.turns, np.inf))
        u = np.einsum("sji,ksi->ksj", np.linalg.pinv(self.axes, rcond=0.0), offsets[:, :, :n])
        offsets[:, :, :n] -= np.einsum("sij,ksj->ksi", self.axes, np.clip(u, -0.5, 0.5))
        section = np.linalg.norm(offsets, axis=2).argmin(axis=1)
        return section, 0.5 + u[np.arange(len(points)), section]

    def to_dict(self) -> dict[str, Any]:
        names = _KEYS + ("logarithmic",) * bool(self.logarithmic.any())
        return {name: getattr(self, name).tolist() for name in names}

    @classmethod
    def from_dict(cls, document: Any, n: int, d: int) -> Self:
        """Raises ValueError, TypeError or KeyError for anything but what `to_dict` gives."""
        parts = [np.array(document[name], dtype=float) for name in _KEYS]
        logarithmic = np.array(document.get("logarithmic", [0] * n), dtype=float) > 0
        origin, axes, periodic, turns = parts
        count, m = periodic.shape
        shapes = origin.shape, axes.shape, turns.shape, logarithmic.shape
        if shapes != ((count, d), (count, n, m), (d,), (n,)) or not 0 < m <= n:
            raise ValueError("its sections do not match its states")
        if not all(np.isfinite(part).all() for part in parts) or not axes.any(axis=1).all():
            raise ValueError("a section is not a finite cube")
        return cls(origin, axes, periodic > 0, turns, logarithmic)
