"""A proven bound on a conformal metric's objective over each of a batch of boxes."""

import functools
from collections.abc import Sequence

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.families.conformal import ConformalMetric
from runtime.families.frames import enclose_frame
from runtime.intervals import matmul
from runtime.intervals.bounds import MOST_AXES, bound_boxes
from runtime.intervals.models import constants
from runtime.proof.smooth.box_bounds import BoxBounds, box_bounds, on_own_sides
from runtime.proof.smooth.cholesky import enclose_factors
from runtime.system.dynamics import Dynamics
from runtime.system.quantity import Quantity
from runtime.system.regions.boxes import Boxes


class ConformalEnclosure:
    def __init__(self, dynamics: Dynamics, quantity: Quantity, metric: ConformalMetric) -> None:
        self._dynamics, description = dynamics, dynamics.description
        n, d = description.n, dynamics.variables
        self._target = quantity.target(description.steps)
        self._factor, self._inverse = enclose_factors(metric.p, d)
        self._frame = enclosed_frame(dynamics, tuple(metric.basis.frame.tolist()))
        self._a = constants(metric.coefficients, d)
        products = 30 + 2 * len(metric.coefficients) + n**3 * (description.steps + 1)
        self.cost = 0.008 * products * (d + 2) + 0.02 * 2 ** min(d, MOST_AXES) * n**3

    def __call__(self, boxes: Boxes, enough: float, compiled: bool) -> BoxBounds:
        x, guards, counts = boxes.enclose(self._dynamics.sloped[1], len(self._dynamics.ranges))
        *growth, switches = self._models(x, boxes.forced, compiled)
        guards, counts = on_own_sides(boxes, switches, guards, counts)
        bounds, blame = self._bounds(growth, guards, enough)
        return box_bounds(boxes, bounds, blame, switches, counts)

    def bounds_on(self, x: Floats, enough: float) -> Floats:
        """Over the sets that the models x (d, sets, width) hold, on every branch of the rule."""
        description = self._dynamics.description
        free = np.zeros((description.kinks * description.steps, x.shape[1]), dtype=np.int8)
        return self._bounds(self._models(x, free, True)[:3], x[:0], enough)[0]

    def _models(self, x: Floats, forced: Integers, compiled: bool) -> Sequence[Floats]:
        """Of L A L⁻¹, the determinant, the drift and the switches."""
        dynamics = self._dynamics
        enclose = dynamics.kernels.enclose
        if not compiled and not enclose.signatures:  # type: ignore[attr-defined]
            enclose = enclose.py_func  # type: ignore[attr-defined]
        jacobian, *rest = enclose(x, dynamics.sloped[0], self._frame, self._a, forced)
        return matmul(matmul(self._factor, jacobian), self._inverse), *rest

    def _bounds(
        self, growth: Sequence[Floats], guards: Floats, enough: float
    ) -> tuple[Floats, Floats]:
        (matrix, determinant, drift), is_flow = growth, self._dynamics.description.is_flow
        return bound_boxes(matrix, determinant, drift[0], guards, is_flow, self._target, enough)


@functools.lru_cache(maxsize=1)
def enclosed_frame(dynamics: Dynamics, frame: tuple[float, ...]) -> Floats:
    """The grid search encloses a new metric on the same frame in every iteration."""
    return enclose_frame(dynamics, np.array(frame))
