"""A link that is run on a computed orbit with noise, at several rates."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from runtime.arrays import Floats
from runtime.errors import InputError, NumericalError, unknown_name
from runtime.observer.link import Link
from runtime.results.summary import name_orbit, rounded_up
from runtime.search.orbits.pool import OrbitPool
from runtime.search.orbits.settling import typical_orbit
from runtime.search.orbits.trajectories import integrate, iterate
from runtime.solving.task import CompiledSystem
from runtime.system.dynamics import Dynamics
from runtime.system.orbit import Orbit, value_of
from runtime.system.quantity import Quantity

ORBITS = ("typical", "worst")
_NOISE, _RADIUS = 1e-10, 1e-8  # as shares of the domain's size
# Of the threshold. A typical orbit needs more room, since its growth comes and goes.
_SHARES = {True: (0.98, 1.1), False: (0.9, 1.3)}
_TOLERANCE = 1e-14  # of a flow's steps, likewise


@dataclass(frozen=True)
class Transmission:
    rate: float
    times: Floats  # of the messages that got through
    radii: Floats  # as proven
    errors: Floats  # as they were
    is_held: bool

    def describe(self) -> str:
        if not self.is_held:
            return f"lost at message {len(self.radii) + 1:,}"
        greatest = rounded_up(self.radii.max(), 2)
        return f"held for {len(self.radii):,} messages, with a radius of at most {greatest}"


class Plant:
    """A system on one orbit, with a disturbance at each message."""

    def __init__(self, built: CompiledSystem, orbit: str, parameters: Any = None) -> None:
        if orbit not in ORBITS:
            raise unknown_name("orbit", orbit, ORBITS)
        dynamics, settled = built.located(parameters)
        system, settled = built.description, settled or typical_orbit(dynamics)
        self._built, self._dynamics, self.is_flow = built, dynamics, system.is_flow
        entropy, self._worst = Quantity.named("entropy", None, system.n), None
        if orbit == "worst":
            pool = OrbitPool(dynamics, entropy, settled)
            if not (worst := next(filter(pool.counts, pool.orbits), None)):
                raise InputError("No equilibrium or periodic orbit was found. Try --orbit typical.")
            self._worst, exponents, self._start = worst, worst.exponents, worst.points[0]
            self._name = f"its worst orbit ({name_orbit(worst.period, system.kind)})"
        elif settled:
            exponents, self._start = settled.exponents, settled.points[-1]
            self._name = "a typical orbit"
        else:
            raise InputError("No typical orbit stays in the domain. Try --orbit worst.")
        self.threshold, self.unit = value_of(exponents, entropy), entropy.unit(system.is_flow)
        size = 10.0 ** round(math.log10(dynamics.region.widths[: system.n].max()))
        self.noise, self.radius = _NOISE * size, _RADIUS * size

    def describe(self) -> str:
        needs = f"which needs about {self.threshold:.4g} {self.unit}"
        return f"{self._built.description.name} on {self._name}, {needs}"

    def rates_around(self) -> list[float]:
        """One on each side of the threshold, unless that is 0."""
        shares = _SHARES[bool(self._worst)] if self.threshold > 0 else ()
        return [float(f"{share * self.threshold:.3g}") for share in shares]

    def transmit(self, rate: float, messages: int, interval: float | None = None) -> Transmission:
        dynamics, start = self._dynamics, self._at_time_zero()
        n = dynamics.description.n
        given = start[:n], self.radius, self.noise, interval, dynamics.parameters
        link = Link(self._built, rate, *given)
        coder, decoder, found = link.coder(), link.decoder(), []
        for state in self.states(link.interval, messages):
            try:
                estimate = decoder.decode(coder.encode(state))
            except NumericalError:
                break
            offset = dynamics.region.separation(state, estimate.centre) * dynamics.region.widths[:n]
            found.append((estimate.radius, math.hypot(*offset)))
        radii, errors = np.reshape(found, (-1, 2)).T
        times = link.interval * np.arange(1, len(found) + 1)
        return Transmission(link.rate, times, radii, errors, len(found) == messages)

    def states(self, interval: float, count: int) -> Floats:
        """(count, n), after each interval from time 0."""
        dynamics, n = self._dynamics, self._dynamics.description.n
        kicks = 0.5 * self.noise * np.random.default_rng(0).uniform(-1, 1, (count, n))
        if self._worst:  # each disturbance also takes back what the last one has grown to
            points = _along(dynamics, self._worst, interval * np.arange(1, count + 1))
            slopes = _moved(dynamics, points[:1000], np.full(min(count, 1000), interval))[1]
            return np.asarray(points[:, :n] + kicks / (1 + abs(slopes).sum(axis=2).max()))
        states, point = np.empty((count, n)), self._at_time_zero()[None]
        for message, kick in enumerate(kicks, start=1):
            point = _moved(dynamics, point, np.array([interval]))[0]
            point[0, :n] += kick
            point[0, n:] = message * interval % dynamics.region.widths[n:]
            states[message - 1] = point[0, :n]
        return states

    def _at_time_zero(self) -> Floats:
        dynamics, n = self._dynamics, self._dynamics.description.n
        if self._worst:
            return np.asarray(_along(dynamics, self._worst, np.zeros(1))[0])
        if len(self._start) == n:
            return self._start
        point = _moved(dynamics, self._start[None], dynamics.region.widths[n:] - self._start[n:])[0]
        return np.append(point[0, :n], 0.0)


def _along(dynamics: Dynamics, orbit: Orbit, times: Floats) -> Floats:
    """Its points (k, d) at these times."""
    if orbit.times is None:
        return orbit.points[times.astype(int) % len(orbit.points)]
    begun = orbit.points[0, dynamics.description.n :].sum()  # a forced flow's first time
    clock, phases = np.append(0.0, orbit.times.cumsum()[:-1]), (times - begun) % orbit.period
    nodes = np.searchsorted(clock, phases, side="right") - 1
    return _moved(dynamics, orbit.points[nodes], phases - clock[nodes])[0]


def _moved(dynamics: Dynamics, points: Floats, spans: Floats) -> tuple[Floats, Floats]:
    """The points (k, d) after a map's iteration or a flow's spans (k,), and the derivatives."""
    if dynamics.description.is_flow:
        paths = integrate(dynamics, points, spans[:, None], _TOLERANCE, 10**6)
    else:
        paths = iterate(dynamics, points, 1)
    widths = dynamics.region.widths[: dynamics.description.n]
    return paths.points[:, 1].copy(), paths.slopes[:, 0] * widths[:, None] / widths
