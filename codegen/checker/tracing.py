"""Orbits of a flow in plain floating point. They only tell the integrator where to go."""

from collections.abc import Iterator

import numpy as np

from .models import Array, model
from .rule import Rule
from .sections import Planes
from .work import Work

_TOLERANCE = 1e-10


def _runge_kutta(rule: Rule, x: Array, h: Array) -> Array:
    k1 = rule.estimate(x)
    k2 = rule.estimate(x + h / 2 * k1)
    k3 = rule.estimate(x + h / 2 * k2)
    return x + h / 6 * (k1 + 2 * k2 + 2 * k3 + rule.estimate(x + h * k3))


def steps(rule: Rule, x: Array, duration: float, work: Work) -> Iterator[tuple]:
    """After each attempt at a step: the times, the points (d, count), and the step's length."""
    time, size = np.zeros(x.shape[1]), np.full(x.shape[1], duration / 64)
    yield time, x, time
    while (going := (time < duration) & (size > 1e-14 * duration)).any():
        work.require_time()
        h = np.minimum(size, duration - time) * going
        fine = _runge_kutta(rule, _runge_kutta(rule, x, h / 2), h / 2)
        correction = (fine - _runge_kutta(rule, x, h)) / 15
        share = (abs(correction[: rule.n]) / rule.scale).max(axis=0) / _TOLERANCE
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
        s, rows = np.nonzero((was < 0) & (now >= 0) & (time - h < best[1]))
        if len(rows):
            normal, back = planes.normal.centre[:, s], -h[rows] * (now / (now - was))[s, rows]
            for _ in range(3):  # Newton's method
                point = _runge_kutta(rule, after[:, rows], back)
                velocity, height = rule.estimate(point), (normal * (point - after[:, rows])).sum(0)
                back = back - (now[s, rows] + height) / (rate := (normal * velocity).sum(axis=0))
            counts = rate > planes.steepness[s] * np.linalg.norm(velocity / planes.scale, axis=0)
            counts &= (abs(planes.coordinates(s, model(point)).centre - 0.5) < 0.45).all(axis=0)
            when = np.where(counts & (time[rows] + back > earliest), time[rows] + back, np.inf)
            np.minimum.at(best[1], rows, when)
            best[0, rows[when == best[1, rows]]] = s[when == best[1, rows]]
        if (time >= best[1]).all():
            break
        x = after
    return best
