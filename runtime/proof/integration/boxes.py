"""The flow of boxes over given times."""

from dataclasses import dataclass

import numpy as np

from runtime.arrays import Corners, Floats, Integers, Mask
from runtime.intervals.balls import Balls
from runtime.intervals.forms import CENTRE, ERROR, SLOPES, corners, intervals
from runtime.proof.integration.field import VectorField
from runtime.proof.integration.integrator import Integrator
from runtime.proof.integration.landing import TimeLanding
from runtime.system.dynamics import Dynamics
from runtime.system.regions.samples import spread_over


@dataclass(frozen=True)
class Flowed:
    """What holds for every point of a box, every start time and every span, wherever `ok`.

    There each branch of the rule is proven real and smooth along the way. That it does not jump at
    a kink is the caller's premise. Periodic coordinates and time are not wrapped.
    """

    ok: Mask  # (k,)
    # Forms, with a slope for each axis of the box and then for each range of a parameter.
    ends: Floats  # (k, n, ·)
    slopes: Floats  # (k, n, n, ·): the derivative of the end state with respect to the first
    volume: Corners  # (k,): ∫ div f dt = ln det of the derivative
    path: Corners  # (steps, n): boxes that hold the states all the way, in order of `owner`
    owner: Integers  # (steps,): the box that each belongs to

    @property
    def state(self) -> Corners:
        return corners(self.ends)

    @property
    def derivative(self) -> Corners:
        return corners(self.slopes)

    def balls(self, corners: Corners) -> Balls:
        """`state` or `derivative`, with infinite radii where they are not `ok`."""
        balls = Balls.between(*corners)
        balls.rad[~self.ok] = np.inf
        return balls


class BoxFlow:
    """Validated integration of a flow. Making one takes a tenth of a second; keep it."""

    def __init__(self, dynamics: Dynamics, sizes: Floats | None = None, order: int = 14) -> None:
        """`sizes` (n,) says about how far each state ranges; by default, over the domain.

        Raises UnsuitableError if the rule uses a function that has no series here.
        """
        self.field = VectorField(dynamics, sizes, _time_unit(dynamics))
        self._integrator = Integrator(self.field, self.field.n, order)
        self._landing = TimeLanding(self._integrator.field, self._integrator.record)

    def __call__(self, boxes: Corners, spans: Corners, starts: Corners | None = None) -> Flowed:
        """From boxes (k, n), at the times `starts` (k,) if the flow is forced, for `spans` (k,).

        Spans must be positive. The work grows with the span, and the excess with its width.
        """
        origin = intervals(*boxes)
        radius = origin[..., ERROR].copy()
        origin[..., ERROR] = 0.0
        return self.around(origin, radius, intervals(*spans), starts)

    def around(
        self, origin: Floats, radius: Floats, spans: Floats, starts: Corners | None = None
    ) -> Flowed:
        """From the boxes of these radii (k, n) about `origin` (k, n, ·), for `spans` (k, ·).

        Both are forms, with a slope for each range of a parameter or with none.
        """
        integrator, scale, n = self._integrator, self.field.scale, self.field.n
        count, radius, span = len(origin), radius / scale, spans / self.field.time_unit
        clock = (
            np.zeros((count, 2)) if starts is None else intervals(*starts) / self.field.time_unit
        )
        axes = np.tile(np.eye(n), (count, 1, 1))
        with np.errstate(all="ignore"):
            batch = integrator.begin(origin / scale[:, None], axes, radius, clock)
            batch.ok &= corners(spans)[0] > 0
            batch.paths = []
            tolerance = np.clip(radius.max(axis=1) ** 2, 1e-15, 1e-8)
            integrator.march(batch, span[:, CENTRE], np.outer(tolerance, [1, 100]))
            records = self._landing(batch, np.insert(span, [SLOPES] * n, 0.0, axis=1))
            owner, path = map(np.concatenate, zip(*batch.paths, strict=True))
            order = np.argsort(owner, kind="stable")
            return Flowed(
                batch.ok,
                self._landing.image(records) * scale[:, None],
                self._landing.derivative(records) * (scale[:, None] / scale)[..., None],
                corners(integrator.record.volume(records)),
                (path[order, 0] * scale, path[order, 1] * scale),
                owner[order],
            )


def _time_unit(dynamics: Dynamics) -> float:
    """1, unless the rates are so far from it that the terms of a Taylor series would underflow."""
    widths = dynamics.region.widths[: dynamics.description.n]
    with np.errstate(all="ignore"):
        slopes = dynamics.advance(spread_over(dynamics.region, 16))[1] * widths / widths[:, None]
        power = np.rint(np.log2(np.median(np.nan_to_num(abs(slopes)).max(axis=(1, 2)))))
    return 2.0 ** -float(power) if 16 < abs(power) < 500 else 1.0
