"""A metric that is constant on each cell of a cover."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, Self, get_args

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.errors import InputError
from runtime.families.basis import Basis
from runtime.families.cells.charts import Charts
from runtime.families.cells.tree import Tree
from runtime.families.cells.volumes import log_volumes, shifted
from runtime.families.metric import Metric

# What the cells are: a set that holds its own image, any set, or the whole of a given domain.
Claim = Literal["trapping", "region", "domain"]

MOST_CELLS = 2_500_000  # at about 200 bytes each, a result's file stays small enough to be read
LARGEST_FRAME = 1e5  # no entry of a frame or of its inverse is larger
# The mark is part of `purpose`, because a release that does not know it then finds potentials of
# its own in place of misreading these, and keeps the mark if it saves the metric again.
_FRAMED = ", between frames"


@dataclass(frozen=True, eq=False)
class CellMetric(Metric):
    """On cell i it is exp(2 vᵢ / q) LᵢᵀLᵢ in the coordinates of the cube, for the first order q.

    Any other point takes the matrix of the nearest cell. Across a Poincaré section the matrix is
    completed by a multiple of the Euclidean one.
    """

    family: ClassVar[str] = "cells"
    key: ClassVar[str] = "cells"

    basis: Basis
    claim: Claim
    transition: dict[str, Any]  # as `Transition.to_dict` gives it
    charts: Charts
    tree: Tree
    cells: Integers  # (k,): leaves of the tree
    frames: Floats  # (k, m, m): each L, upper triangular
    purpose: str  # the quantity that the potentials were found for, such as "exponent 1"
    potentials: dict[float, Floats]  # v (k,) for each order of sum that its proof needs
    slack: Floats  # (k,): how far each cell is from binding, in nats; it proves nothing
    is_framed: bool = False  # whether `potentials` are the theorem's, and not the graph's
    # (k, 2), on Poincaré sections: where each cell goes, and about when. It guides a checker.
    crossings: Floats | None = None
    stops: Floats | None = None  # (k, 3), for solid cells: where each goes, as in `Images`

    @property
    def is_solid(self) -> bool:
        return self.stops is not None

    @property
    def graph_potentials(self) -> dict[float, Floats]:
        """The potentials that go with the graph's weights."""
        if not self.is_framed:
            return self.potentials
        return shifted(self.potentials, self._log_volumes, self.charts.m)

    def framed(self) -> Self:
        """The same metric, with potentials that satisfy the theorem's inequality as it stands."""
        m = self.charts.m
        if self.is_framed or max(self.potentials, default=0) <= m - 1:
            return self
        if not self._log_volumes.any():
            return self
        potentials = shifted(self.potentials, -self._log_volumes, m)
        return replace(self, potentials=potentials, is_framed=True)

    @functools.cached_property
    def _log_volumes(self) -> Floats:
        scale = np.array(self.transition.get("scale", np.ones(self.charts.axes.shape[1])), float)
        return log_volumes(self.charts, scale, self.tree.section[self.cells], self.frames)

    def describe(self) -> str:
        kind = "solid cell" if self.is_solid else "cell"
        return f"{len(self.cells):,} {kind}{'s' * (len(self.cells) != 1)}"

    def matrices(self, points: Floats) -> Floats:
        section, u = self.charts.place(points)
        rows, n = self.nearest(section, u), self.charts.axes.shape[1]
        axes = self.charts.axes[self.tree.section[self.cells[rows]]]
        inverse = np.linalg.pinv(axes, rcond=0.0)
        factors = self.frames[rows] @ inverse
        matrices = factors.transpose(0, 2, 1) @ factors
        if n > self.charts.m:
            mean = np.trace(matrices, axis1=1, axis2=2) / self.charts.m
            matrices += mean[:, None, None] * (np.eye(n) - axes @ inverse)
        rates = np.where(self.charts.logarithmic, points[:, :n], 1.0)  # dx = x d(ln x)
        matrices /= rates[:, :, None] * rates[:, None]
        for order, potential in list(self.framed().potentials.items())[:1]:
            matrices *= np.exp(np.clip(2.0 * potential[rows] / order, -500, 500))[:, None, None]
        return np.asarray(0.5 * (matrices + matrices.transpose(0, 2, 1)))

    def rows_at(self, section: Integers, u: Floats) -> Integers:
        """The row of the cell that holds each point (k, m), or -1."""
        u = self.charts.wrap(section, u)
        inside = (abs(u - 0.5) <= 0.5 + 1e-13).all(axis=1)
        return np.where(inside, self._rows[self.tree.descend(section, u)], -1)

    @functools.cached_property
    def _rows(self) -> Integers:
        rows = np.full(self.tree.size, -1)
        rows[self.cells] = np.arange(len(self.cells))
        return rows

    def nearest(self, section: Integers, u: Floats) -> Integers:
        """As `rows_at`, with the nearest cell for a point that is in none."""
        rows = self.rows_at(section, u)
        if (lost := rows < 0).any():
            from scipy.spatial import KDTree

            cells = np.column_stack([self.tree.centre[self.cells], self.tree.section[self.cells]])
            points = np.column_stack([self.charts.wrap(section, u), section])[lost]
            rows[lost] = KDTree(cells).query(np.clip(np.nan_to_num(points), -1e9, 1e9))[1]
        return rows

    def to_dict(self) -> dict[str, Any]:
        text, rows = self.tree.spell(self.cells)
        upper = np.triu_indices(self.charts.m)
        guide = {} if self.crossings is None else {"crossings": self.crossings[rows].tolist()}
        guide |= {} if self.stops is None else {"stops": self.stops[rows].tolist()}
        return {
            "claim": self.claim,
            "transition": self.transition,
            "charts": self.charts.to_dict(),
            "tree": text,
            "cells": self.tree.codes(self.cells[rows]).tolist(),
            "frames": self.frames[rows][:, upper[0], upper[1]].tolist(),
            "purpose": self.purpose + _FRAMED * self.is_framed,
            "orders": list(self.potentials),
            "potentials": [potential[rows].tolist() for potential in self.potentials.values()],
            "slack": self.slack[rows].tolist(),
            **guide,
        }

    @classmethod
    def from_dict(cls, document: Mapping[str, Any], basis: Basis, n: int) -> Self:
        try:
            return cls._read(document, basis, n)
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
            raise InputError(
                f"The cover of this metric is damaged: {cause}. Restore the file, or solve again."
            ) from None

    @classmethod
    def _read(cls, document: Mapping[str, Any], basis: Basis, n: int) -> Self:
        charts = Charts.from_dict(document["charts"], n, len(basis.names))
        tree, cells = Tree.spelt(document["tree"], len(charts), m := charts.m)
        if not len(cells) or tree.codes(cells).tolist() != document["cells"]:
            raise ValueError("its list of cells is not that of its tree")
        claim, transition = document["claim"], dict(document["transition"])
        if claim not in get_args(Claim):
            raise ValueError(f"it claims to be {claim!r}")
        upper, frames = np.triu_indices(m), np.zeros((len(cells), m, m))
        frames[:, upper[0], upper[1]] = _numbers(document, "frames", len(cells), len(upper[0]))
        if not (np.einsum("kii->ki", frames) > 0).all() or not moderate(frames).all():
            raise ValueError("a frame is singular, or nearly so")
        orders = _numbers(document, "orders", len(document["orders"]))
        if not ((orders > 0) & (orders <= m)).all():
            raise ValueError("an order is out of range")
        values = _numbers(document, "potentials", len(orders), len(cells))
        potentials = dict(zip(orders.tolist(), values, strict=True))
        if "scale" in transition and not (np.array(transition["scale"], float) > 0).all():
            raise ValueError("its scale is not positive")
        if np.shape(transition.get("scale", [1.0] * n)) != (n,):
            raise ValueError("its scale does not match its states")
        purpose, slack = str(document["purpose"]), _numbers(document, "slack", len(cells))
        found = purpose.removesuffix(_FRAMED), potentials, slack, purpose.endswith(_FRAMED)
        guide = _numbers(document, "crossings", len(cells), 2) if "crossings" in document else None
        stops = _numbers(document, "stops", len(cells), 3) if "stops" in document else None
        return cls(basis, claim, transition, charts, tree, cells, frames, *found, guide, stops)


def moderate(frames: Floats) -> Any:
    """Which invertible frames (k, m, m) are within `LARGEST_FRAME`."""
    both = np.maximum(abs(frames), abs(np.linalg.inv(frames)))
    return (both <= LARGEST_FRAME).all(axis=(1, 2))


def _numbers(document: Mapping[str, Any], key: str, *shape: int) -> Floats:
    numbers = np.array(document[key], dtype=float)
    if (numbers.shape != shape and (numbers.size or shape[0])) or not (abs(numbers) < 1e100).all():
        raise ValueError(f"its {key} are not finite numbers that match its cells")
    return numbers.reshape(shape)
