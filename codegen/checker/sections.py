"""The sections that a cover lies on, and the map F from each to the next."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .evaluation import Branches, apply, divided, reciprocal
from .integrator import Family, Integrator
from .matrices import determinant, identity, orthogonal_inverse
from .models import Array, Model, ball, model, stack, where
from .regions import Region
from .rule import Rule
from .work import Work


class Image(NamedTuple):
    """F on a batch of boxes, in the coordinates u."""

    target: Array  # the section
    u: Model
    jacobian: Model
    time: Model
    volume: Model  # ln |det| of a flow's Jacobian
    place: Array  # 1 if the step is proven to stay in a given domain, -1 if not to, else 0


class Sections:
    """Section s holds the points middle[s] + axes[s]·(u - ½). This class serves maps."""

    def __init__(self, rule: Rule, boxes: Array, region: Region | None, work: Work) -> None:
        """`boxes` (2, n, sections) has corners. Along a periodic state each is one turn wide."""
        low, high = (region.low + 0 * boxes[0], region.high) if region else model(boxes)
        self.rule, self.region, self.work, self.circles = rule, region, work, rule.circles
        widths = stack([rule.lengths.get(i, width) for i, width in enumerate(high - low)])
        (self.m, self.count), self.middle = low.shape, (low + high) * 0.5
        self.axes = widths * (identity(self.m) + np.zeros(self.count))
        self.duals = reciprocal(widths) * (identity(self.m) + np.zeros(self.count))

    def states(self, section: Array, u: Model) -> Model:
        return self.middle[:, section] + self.axes[..., section] @ (u - 0.5)

    def coordinates(self, section: Array, x: Model) -> Model:
        return self.duals[..., section] @ self.rule.separation(x, self.middle[:, section]) + 0.5

    def image(self, section: Array, u: Model, aim: Array, branches: Branches) -> Image:
        """`aim` has the section and the time that an autonomous flow is to reach."""
        rule, none = self.rule.enclose(x := self.states(section, u), branches), model(0 * section)
        place = np.minimum(self._place(x), self._place(rule[0]))
        jacobian = self.duals @ rule[1:] @ self.axes
        return Image(section, self.coordinates(section, rule[0]), jacobian, none + 1, none, place)

    def _launched(self, section: Array, u: Model, time: Model) -> tuple[Integrator, Family]:
        """The integrator's tolerance follows the size of the boxes."""
        x, scale = self.states(section, u), self.rule.scale
        family = Family.of([x, *self.axes[..., section].T], scale, time)
        tolerance = np.clip(1e-5 * family.spread(scale), 1e-14, 1e-8)
        integrator = Integrator(self.rule, tolerance, self.work, self.region)
        return integrator, family._replace(place=self._place(x))

    def _place(self, x: Model) -> Array:
        return self.region.locate(x) if self.region else np.ones(x.shape[-1])


class Phases(Sections):
    """Equally spaced phases of a forcing."""

    def image(self, section: Array, u: Model, aim: Array, branches: Branches) -> Image:
        target, leg = (section + 1) % self.count, divided(self.rule.lengths[self.m], self.count)
        integrator, start = self._launched(section, u, leg * section)
        family, duals = integrator.march(start, leg * (section + 1)), self.duals[..., target]
        volume = family.volume + apply("log", determinant(duals @ self.axes[..., section]))
        u, jacobian = self.coordinates(target, family.states()), family.times(duals)[1:].T
        return Image(target, u, jacobian, leg + 0 * section, volume, family.place + 0 * section)


class Planes(Sections):
    """Poincaré sections of an autonomous flow. A point's *height* is its distance from one."""

    def __init__(self, rule: Rule, stored: dict, work: Work) -> None:
        self.rule, self.region, self.work, self.circles = rule, None, work, []
        self.m, self.count, n = rule.n - 1, len(stored["points"]), rule.n
        self.scale = np.reshape(stored["scale"], (n, 1))
        self.place = np.full((self.m, self.count), 0.5)  # the u of each middle
        self.steepness = np.reshape(stored["steepness"], self.count).astype(float)
        self.times = np.reshape(stored["times"], 2).astype(float)
        frames = np.reshape(stored["frames"], (self.count, n, n)).transpose(1, 2, 0)
        widths = np.reshape(stored["widths"], (self.count, n - 1)).T
        self.middle = model(np.reshape(stored["points"], (self.count, n)).T) * self.scale
        self.axes = model(frames[:, :-1]) * widths * self.scale[:, None]
        inverse = orthogonal_inverse(frames) * reciprocal(self.scale)
        self.duals, self.normal = inverse[:-1] * reciprocal(widths[:, None]), inverse[-1]

    def image(self, section: Array, u: Model, aim: Array, branches: Branches) -> Image:
        integrator, start = self._launched(section, u, where(aim[0] >= 0, 0, np.nan))
        target = aim[0].clip(0).astype(int)
        family, u = self.landed(integrator, integrator.march(start, model(aim[1]), True), target)
        before, after = self.rule.velocity(start.states()), self.rule.velocity(family.states())
        jacobian = family.times(self._projection(target, after))[1:].T
        # The flow multiplies the volume that a section's axes span with the velocity by exp ∫ div.
        spanned = determinant(stack([*self.axes[..., section].T, before]))
        ratio = spanned * reciprocal(determinant(stack([*self.axes[..., target].T, after])))
        volume = family.volume + apply("log", ratio * np.sign(ratio.centre))
        time = where(family.time.lower > 0, family.time, np.nan)
        return Image(target, u, jacobian, time, volume, np.ones(len(section)))

    def landed(self, integrator: Integrator, family: Family, target: Array) -> tuple[Family, Model]:
        """The family where each orbit crosses the section nearby, and the coordinates u there."""
        normal, limit = self.normal[:, target], np.array(np.inf)
        for _ in range(40):  # Newton's method
            offset = self.rule.separation(family.polynomials[0], self.middle[:, target])
            height, rate = normal @ offset, normal @ self.rule.velocity(family.states())
            going = height.polynomial().magnitude > np.maximum(1e-14, family.error / 16)
            if not going.any():
                break
            h = -height.polynomial() * reciprocal(rate.polynomial())
            h = (h.polynomial() * np.fmin(1, limit / h.magnitude)).polynomial()
            moved, share, _ = integrator.step(family, h, integrator.order)
            limit = np.where(share < 1, limit, h.magnitude / 2)
            family = family.unless(going & (share < 1), moved)
        # If the height changes fast enough on a short tube, each orbit crosses within that tube.
        relative = family.with_vectors([offset, *family.polynomials[1:]])
        height = relative.times(normal[None])[0, 0].magnitude
        delay = ball(0, 2 * height / abs(rate.centre))
        moved, share, tube = integrator.step(family, delay, 1)
        mean, reach = self.rule.hull(tube)[0], delay.error * np.sign(rate.centre)
        crosses = ~going & (share < 1) & (((normal @ mean) * reach).lower > height)
        onto = self._projection(target, model(mean.centre))
        u = relative.times(onto)[0] + delay * (onto @ mean) + self.place[:, target]
        return moved, where(crosses, u, np.nan)

    def _projection(self, target: Array, velocity: Model) -> Model:
        """From a shift of the states to that of u, along this velocity."""
        normal, duals = self.normal[:, target], self.duals[..., target]
        return duals - ((duals @ velocity) * reciprocal(normal @ velocity))[:, None] * normal


class Solid(Planes):
    """An autonomous flow's cube, with the planes that its cells stop on. Plane 0 is the cube."""

    def __init__(self, rule: Rule, box: Array, region: Any, work: Work, stops: Array) -> None:
        """A stop is a time, and the axis and the u of a plane. With the axis -1 there is none."""
        Sections.__init__(self, rule, box, region, work)
        planes, index = np.unique([[-1, 0], *stops[:, 1:]], axis=0, return_inverse=True)
        is_across, cube = np.arange(self.m)[:, None] == planes[:, 0], np.zeros(len(planes), int)
        self.place, self.normal = np.where(is_across, planes[:, 1], 0.5), model(is_across)
        self.middle, self.duals = self.states(cube, model(self.place)), self.duals[..., cube]
        self.aims, self.scale = np.array([index[1:], stops[:, 0]]), rule.scale
        # An orbit is looked for on the busiest planes.
        self.steepness = np.where(np.argsort(np.argsort(-np.bincount(index))) < 4, 0.3, 2)
        self.times = stops[:, 0].max() * np.array([1e-3, 4])

    def image(self, section: Array, u: Model, aim: Array, branches: Branches) -> Image:
        (integrator, start), plane = self._launched(section, u, model(0)), aim[0].astype(int)
        family, u = self.landed(integrator, integrator.march(start, model(aim[1])), plane)
        jacobian, place = family.times(self.duals[..., :1])[1:].T, family.place + 0 * section
        time = where(family.time.lower > 0, family.time, np.nan)
        return Image(section, u, jacobian, time, family.volume, place)

    def landed(self, integrator: Integrator, family: Family, target: Array) -> tuple[Family, Model]:
        moved, u = super().landed(integrator, family, target)
        here = self.coordinates(0 * target, family.states())
        return family.unless(target > 0, moved), where(target > 0, u, here)


def _runge_kutta(rule: Rule, x: Array, h: Array) -> Array:
    k1 = rule.estimate(x)
    k2 = rule.estimate(x + h / 2 * k1)
    k3 = rule.estimate(x + h / 2 * k2)
    return x + h / 6 * (k1 + 2 * k2 + 2 * k3 + rule.estimate(x + h * k3))


def steps(rule: Rule, x: Array, duration: float, work: Work) -> Iterator[tuple]:
    """Plain floating point, to guide the integrator: each step's times, points and lengths."""
    time, size = np.zeros(x.shape[1]), np.full(x.shape[1], duration / 64)
    yield time, x, time
    while (going := (time < duration) & (size > 1e-14 * duration)).any():
        work.require_time()
        h = np.minimum(size, duration - time) * going
        fine = _runge_kutta(rule, _runge_kutta(rule, x, h / 2), h / 2)
        correction = (fine - _runge_kutta(rule, x, h)) / 15
        share = (abs(correction[: rule.n]) / rule.scale).max(axis=0) / 1e-10
        size = size * np.nan_to_num(0.8 * share**-0.2).clip(0.2, 2) ** going
        x, time = np.where(share < 1, fine + correction, x), time + h * (share < 1)
        yield time, x, h * (share < 1)


def chosen_crossings(planes: Planes, x: Array) -> Array:
    """For each point, the section (-1 if none) and the time of the crossing that it chooses."""
    rule, (earliest, latest) = planes.rule, planes.times
    best = np.array([[-1.0], [latest]]).repeat(x.shape[1], axis=1)
    for time, after, h in steps(rule, x, latest, planes.work):
        offsets = rule.separation(model(after[:, None]), planes.middle[..., None]).centre
        now = np.einsum("is,isb->sb", planes.normal.centre, offsets)
        was = now - planes.normal.centre.T @ (after - x)
        s, rows = np.nonzero(((was < 0) != (now < 0)) & (time - h < best[1]))
        if len(rows):
            back = -h[rows] * (now / (now - was))[s, rows]
            velocity = rule.estimate(point := _runge_kutta(rule, after[:, rows], back))
            rate = (planes.normal.centre[:, s] * velocity).sum(axis=0)
            rate = abs(rate) if isinstance(planes, Solid) else rate
            counts = rate > planes.steepness[s] * np.linalg.norm(velocity / planes.scale, axis=0)
            counts &= (abs(planes.coordinates(s, model(point)).centre - 0.5) < 0.45).all(axis=0)
            when = np.where(counts & (time[rows] + back > earliest), time[rows] + back, np.inf)
            np.minimum.at(best[1], rows, when)
            best[0, rows[when == best[1, rows]]] = s[when == best[1, rows]]
        if (time >= best[1]).all():
            break
        x = after
    return best
