"""Bounds on the least and the greatest eigenvalue of a smooth metric P = exp(r)·Q over the domain.

With a frame F such that FᵀQF is within η of I, the eigenvalues of Q lie between
(1 - η)/‖F‖² and ‖FᵀQ‖²/(1 - η). The norms are bounded as those of a map's Jacobian are.
"""

import functools
import math
from collections.abc import Callable

import numpy as np

from runtime import intervals as iv
from runtime.arrays import Floats, Integers, joined_rows
from runtime.families.conformal import ConformalMetric
from runtime.families.frames import enclose_frame
from runtime.families.matrix import MatrixMetric
from runtime.families.matrix.pencils import whiten
from runtime.families.smooth import SmoothMetric
from runtime.intervals.bounds import bound_boxes
from runtime.intervals.higher.models import contract
from runtime.intervals.higher.space import space_of
from runtime.intervals.models import constants
from runtime.intervals.rounding import library_down, library_up
from runtime.proof.smooth.cholesky import enclose_factors
from runtime.proof.smooth.framing import Frame, at_centres
from runtime.proof.smooth.matrix import order_for
from runtime.proof.smooth.reduction import Reduction
from runtime.system.dynamics import Dynamics
from runtime.system.quantity import Quantity
from runtime.system.regions.boxes import SMALLEST_RADIUS, Boxes

_TOLERANCE, _WAVE = 5e-4, 256
_LARGEST = 300.0  # of the logarithms below, so that the eigenvalues are doubles

# From models of points, and the sign of a power of P: those of a matrix M and a number v with
# ½ ln ‖P^sign‖ ≤ ln ‖M‖ + v.
Factor = Callable[[Floats, int], tuple[Floats, Floats]]


def enclose_eigenvalues(
    dynamics: Dynamics, metric: SmoothMetric, guess: tuple[float, float], most_boxes: int
) -> tuple[float, float] | None:
    """The `guess` has their logarithms, and only says when to stop. None if they are not finite."""
    if isinstance(metric, ConformalMetric):
        factor = _conformal_factor(dynamics, metric)
    else:
        factor = _matrix_factor(dynamics, MatrixMetric.of(metric))
    with np.errstate(all="ignore"):
        down, up = (
            _greatest(dynamics, factor, sign, 0.5 * sign * own + _TOLERANCE, most_boxes)
            for sign, own in zip((-1, 1), guess, strict=True)
        )
    if not max(abs(down), abs(up)) < _LARGEST:
        return None
    return library_down(math.exp(-2.0 * down)), library_up(math.exp(2.0 * up))


def _greatest(dynamics: Dynamics, factor: Factor, sign: int, enough: float, most: int) -> float:
    """A bound on ½ ln ‖P^sign‖, by branch and bound."""
    target = Quantity.named("exponent", 1, dynamics.description.n).target(1)

    def examined(boxes: Boxes) -> tuple[Floats, Integers]:
        x, guards, counts = boxes.enclose(dynamics.sloped[1], len(dynamics.ranges))
        matrix, drift = factor(x, sign)
        bounds, blame = bound_boxes(matrix, matrix[:0], drift, guards, False, target, enough)
        blame = np.nan_to_num(blame[:, : boxes.radius.shape[1]])
        blame = np.where(np.isfinite(bounds)[:, None], blame + 1e-3 * boxes.radius, boxes.radius)
        cuts = np.where(boxes.radius > SMALLEST_RADIUS, blame, -1.0).argmax(axis=1)
        return np.where(counts, np.nan_to_num(bounds, nan=np.inf, posinf=np.inf), -np.inf), cuts

    boxes, closed = Boxes.covering(dynamics.region, 0), -np.inf
    bounds, cuts = examined(boxes)
    while most > 0 and bounds.max() > enough and boxes.radius.min() > SMALLEST_RADIUS:
        order = np.argsort(-bounds, kind="stable")
        count = int((bounds > enough).sum())
        closed = max(closed, bounds[order[count:]].max(initial=-np.inf))
        worst, kept = order[: min(count, _WAVE)], order[_WAVE:count]
        halves = boxes.take(worst).split(cuts[worst])
        found, chosen = examined(halves)
        boxes, cuts = joined_rows([boxes.take(kept), halves]), np.append(cuts[kept], chosen)
        bounds = np.append(bounds[kept], np.minimum(found, bounds[worst].repeat(2)))
        most -= max(len(halves), 32)
    return float(max(closed, bounds.max()))


def _conformal_factor(dynamics: Dynamics, metric: ConformalMetric) -> Factor:
    """To the first order, which needs no kernel that its other proofs do not."""
    d, basis = dynamics.variables, metric.basis
    factors, frame = enclose_factors(metric.p, d), enclose_frame(dynamics, basis.frame)
    constant, *coefficients = constants(np.append(metric.constant, metric.coefficients), d)

    def factor(x: Floats, sign: int) -> tuple[Floats, Floats]:
        @functools.cache
        def part(axis: int, k: int) -> Floats:
            if basis.frequencies[axis]:
                angle = iv.mul(iv.mul(iv.exact(float(abs(k)), constant), frame[axis]), x[axis])
                return iv.sin(angle) if k < 0 else iv.cos(angle)
            if k == 1:
                return iv.sub(x[axis], frame[axis])
            return iv.mul(part(axis, k - 1), part(axis, 1))

        r = constant.repeat(x.shape[1], axis=0)
        for index in np.flatnonzero(metric.coefficients):
            parts = (part(axis, k) for axis, k in enumerate(basis.modes[index]) if k)
            r = iv.add(r, functools.reduce(iv.mul, parts, coefficients[index]))
        return factors[sign < 0].repeat(len(r), axis=1), iv.mul(iv.exact(0.5 * sign, r), r)

    return factor


def _matrix_factor(dynamics: Dynamics, metric: MatrixMetric) -> Factor:
    space = space_of(dynamics.variables, order_for(dynamics.variables))
    entries = 0.5 * metric.entries + 0.5 * metric.entries.swapaxes(0, 1)
    reduction = Reduction(dynamics, space, metric.basis, metric.potential, entries)

    def factor(x: Floats, sign: int) -> tuple[Floats, Floats]:
        r, q = reduction.metric(x)
        frame = Frame.of(q, whiten(at_centres(q)))
        matrix = contract("ik,kj->ij", frame.constant, frame.varying)
        matrix = matrix.transposed() @ q if sign > 0 else matrix
        # -½ ln(1 - η) is at most half of the frame's doubt.
        parts = matrix.reshape(len(q) ** 2), r.times(0.5 * sign).widened(0.5 * frame.doubt)
        first, second = (part.first_order(np.zeros((space.d, q.boxes))) for part in parts)
        return first, second

    return factor
