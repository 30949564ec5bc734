"""A proven bound on a smooth metric's objective over each of a batch of boxes, to a high order.

Two bounds follow from the same models. `sharp` needs a gap between the exponents at which the
sum ends. The one of `runtime.intervals.bounds` is of the second order, but needs none, and
serves large boxes better. A box gets the lower of them.
"""

import math
from collections.abc import Sequence

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.families.basis import Basis
from runtime.families.matrix.pencils import diagonalise
from runtime.intervals.bounds import MOST_AXES, bound_boxes
from runtime.intervals.higher.models import Models
from runtime.intervals.higher.space import space_of
from runtime.intervals.higher.sums import eigenvalue_sums, log_singular_sums
from runtime.proof.smooth.blame import error_shares
from runtime.proof.smooth.box_bounds import BoxBounds, box_bounds, on_own_sides
from runtime.proof.smooth.reduction import Reduced, Reduction
from runtime.proof.smooth.sharp import sharp_bounds
from runtime.system.dynamics import Dynamics
from runtime.system.quantity import Quantity
from runtime.system.regions.boxes import Boxes

# A map's sums need all its minors, which are too many above this.
_MOST_STATES_FOR_MINORS = 4


def order_for(d: int) -> int:
    return 4 if d <= 2 else 3 if d <= 6 else 2


class MatrixEnclosure:
    def __init__(
        self, dynamics: Dynamics, quantity: Quantity, basis: Basis, potential: Floats, shape: Floats
    ) -> None:
        """The metric is given as for `Reduction`."""
        self._dynamics, description = dynamics, dynamics.description
        n, d = description.n, dynamics.variables
        self._target = quantity.target(description.steps)
        self._exponents = math.ceil(quantity.k or n)  # how many of them count
        self._space = space_of(d, order_for(d))
        self._reduce = Reduction(dynamics, self._space, basis, potential, shape)
        # Once glibc has freed a block this large, it stops handing a batch's memory back to the
        # system after every batch, which takes as long as the arithmetic. No page is touched.
        np.empty(30 << 20, dtype=np.uint8)
        pairs = int((self._space.places >= 0).sum())
        products = (n + 2) ** 3 * (0.15 if shape.ndim == 2 else 1.0) + n**3 * (
            description.steps - 1
        )
        expansions = self._reduce.series.products * (1 if description.is_flow else 2)
        corners = 0.002 * 2 ** min(d, MOST_AXES) * n**3
        self.cost = 20 + 0.002 * pairs * products + 0.0005 * expansions + corners
        # Boxes in a batch: enough to hide the calls' overhead, and few enough to heed a deadline.
        self.lanes = 512 if self.cost < 150 else 256 if self.cost < 400 else 128

    def __call__(self, boxes: Boxes, enough: float, compiled: bool) -> BoxBounds:
        with np.errstate(all="ignore"):
            x, guards, counts = boxes.enclose(self._dynamics.sloped[1], len(self._dynamics.ranges))
            reduced = self._reduce(x, boxes.forced, self._exponents)
            guards, counts = on_own_sides(boxes, reduced.switches, guards, counts)
            shares = error_shares(reduced, boxes)
            bounds, blame = self._sharp(reduced, guards, shares, enough)
            rest = np.flatnonzero(counts & (bounds > enough))
            if len(rest):
                others, other_blame = self._by_corners(reduced, guards, shares, enough, rest)
                lower = others <= bounds[rest]
                bounds[rest[lower]], blame[rest[lower]] = others[lower], other_blame[lower]
            # Where only Q's frame has failed, the culprit is known, however narrow it is.
            unframed = (bounds == np.inf) & np.isfinite(reduced.matrix.error).all(axis=(0, 1))
            blame[unframed] = (shares == shares.max(axis=0)).T[unframed]
            return box_bounds(boxes, bounds, blame, reduced.switches, counts)

    def _sharp(
        self, reduced: Reduced, guards: Floats, shares: Floats, enough: float
    ) -> tuple[Floats, Floats]:
        matrix, is_flow = reduced.matrix, self._dynamics.description.is_flow
        if not is_flow and len(matrix) > _MOST_STATES_FOR_MINORS:
            return np.full(matrix.boxes, np.inf), shares.T.copy()

        def sums(orders: Sequence[int]) -> list[Models]:
            if is_flow:
                growth = eigenvalue_sums(matrix, orders, _eigenvectors)
            else:
                determinant = reduced.determinant[0] if len(reduced.determinant) else None
                growth = log_singular_sums(matrix, determinant, orders, _eigenvectors)
            return [part + reduced.drift.times(k) for k, part in zip(orders, growth, strict=True)]

        lifted = Models.from_first_order(self._space, guards, matrix.boxes)
        bounds, decisive = sharp_bounds(sums, len(matrix), lifted, self._target, enough)
        # A little for the slope too, so that the boxes' centres close in on the maximum.
        blame = decisive.blame(shares) + 1e-3 * decisive.influence()
        return np.where(np.isfinite(matrix.magnitude()).all(axis=(0, 1)), bounds, np.inf), blame.T

    def _by_corners(
        self, reduced: Reduced, guards: Floats, shares: Floats, enough: float, rows: Integers
    ) -> tuple[Floats, Floats]:
        parts = reduced.matrix.reshape(len(reduced.matrix) ** 2), reduced.determinant, reduced.drift
        matrix, determinant, drift = (part.on(rows).first_order(shares[:, rows]) for part in parts)
        guards, is_flow = np.ascontiguousarray(guards[:, rows]), self._dynamics.description.is_flow
        return bound_boxes(matrix, determinant, drift, guards, is_flow, self._target, enough)


def _eigenvectors(matrices: Floats) -> Floats:
    return diagonalise(matrices, np.zeros_like(matrices) + np.eye(matrices.shape[1]))[1]
