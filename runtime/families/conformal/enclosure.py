"""A proven bound on the quantity over each of a batch of boxes."""

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.dynamics import Dynamics
from runtime.dynamics.quantity import Quantity
from runtime.families.conformal.factor import enclose_factors
from runtime.families.frames import enclose_frame
from runtime.families.smooth import NO_CUT, Verdicts
from runtime.intervals import matmul
from runtime.intervals.bounds import MOST_AXES, bound_boxes
from runtime.intervals.models import CENTRE, HIGH, LOW, SLOPES, constants
from runtime.regions.boxes import SMALLEST_RADIUS, Boxes


class ConformalEnclosure:
    def __init__(
        self, dynamics: Dynamics, quantity: Quantity, frame: Floats, a: Floats, p: Floats
    ) -> None:
        self._dynamics, description = dynamics, dynamics.description
        n, d = description.n, description.d
        self._target = quantity.target(description.steps)
        self._factor, self._inverse = enclose_factors(p, d)
        self._frame = enclose_frame(dynamics, frame)
        self._a = constants(a, d)
        products = 30 + 2 * len(a) + n**3 * (description.steps + 1)
        self.cost = 0.008 * products * (d + 2) + 0.02 * 2 ** min(d, MOST_AXES) * n**3

    def __call__(self, boxes: Boxes, enough: float, compiled: bool) -> Verdicts:
        dynamics = self._dynamics
        enclose = dynamics.kernels.enclose
        if not compiled and not enclose.signatures:  # type: ignore[attr-defined]
            enclose = enclose.py_func  # type: ignore[attr-defined]
        x, guards, counts = boxes.enclose(dynamics.region)
        sides = boxes.forced
        jacobian, determinant, drift, switches = enclose(
            x, dynamics.enclosed_numbers, self._frame, self._a, sides
        )
        if len(sides):
            own_sides = _oriented(switches, sides)
            counts &= (own_sides[:, :, HIGH] >= 0).all(axis=0)
            guards = np.concatenate([guards, own_sides])
        matrix = matmul(matmul(self._factor, jacobian), self._inverse)
        is_flow = dynamics.description.is_flow
        bounds, blame = bound_boxes(
            matrix, determinant, drift[0], guards, is_flow, self._target, enough
        )
        cuts = _axes_to_cut(boxes, np.nan_to_num(blame, nan=1e300), bounds)
        if len(sides):
            open_kinks = (sides == 0) & (switches[:, :, LOW] <= 0) & (switches[:, :, HIGH] >= 0)
            cuts = np.where(open_kinks.any(axis=0), len(x) + open_kinks.argmax(axis=0), cuts)
        return Verdicts(np.where(counts, bounds, -np.inf), cuts)


def _oriented(switches: Floats, sides: Integers) -> Floats:
    """side · switch, which is not negative where a box's forced side holds; else 0."""
    d = (switches.shape[2] - SLOPES) // 2
    guards = np.where(sides[:, :, None] == 0, 0.0, switches)
    flipped = guards[sides < 0]
    flipped[:, [LOW, HIGH]] = -flipped[:, [HIGH, LOW]]
    flipped[:, [CENTRE, *range(SLOPES, SLOPES + d)]] *= -1.0
    guards[sides < 0] = flipped
    return guards


def _axes_to_cut(boxes: Boxes, blame: Floats, bounds: Floats) -> Integers:
    unbounded = bounds == np.inf
    most = blame.max(axis=1, keepdims=True)
    # An unbounded box's blame only says which axes are involved; the widest of them is cut.
    blame = np.where(unbounded[:, None], (blame >= 1e-3 * most) * boxes.radius, blame)
    useful = np.where(boxes.radius > SMALLEST_RADIUS, blame, 0.0)
    rounding = np.where(unbounded, 0.0, 1e-15 * np.maximum(abs(bounds), 1e-3))
    helps = useful.max(axis=1) > 1e-3 * blame.max(axis=1) + rounding
    return np.where(helps, useful.argmax(axis=1), NO_CUT)
