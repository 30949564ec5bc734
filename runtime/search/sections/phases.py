"""A forced flow from one phase of the forcing to the next, at points."""

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.intervals.forms import CENTRE
from runtime.proof.cells.flows.phases import PhaseTransition
from runtime.proof.cells.transition import FAILED
from runtime.proof.integration.tracer import Arcs
from runtime.search.orbits.stretch import Stretch
from runtime.search.sections.coordinates import arcs_along
from runtime.search.sections.flows import TracedFlow
from runtime.search.sections.traced import Step
from runtime.system.orbit import Orbit


class TracedPhases(PhaseTransition, TracedFlow):
    def passages(self, orbit: Arcs) -> tuple[Integers, Floats]:
        """The sections (k,) and places (k, m) of an orbit at each phase."""
        section, states = stroboscope(orbit, self._period[CENTRE], len(self.boxes))
        return section, self._places(section, states)

    def passages_of(self, stretch: Stretch) -> tuple[Integers, Floats]:
        return self.passages(arcs_along(self.field, stretch))

    def _crossings(self, orbit: Orbit) -> tuple[Integers, Floats] | None:
        count, (states, clock) = len(self.boxes), np.split(orbit.points, [self.field.n], axis=1)
        period, span = self._period[CENTRE], self._period[CENTRE] / count
        # From the last sample before each phase, since a whole pass would drift.
        times = clock[0, 0] + np.append(0, (np.diff(clock[:, 0]) % period).cumsum())
        ticks = np.ceil(times[0] / span) + np.arange(round(orbit.period / span))
        if not len(ticks):
            return None
        last = np.maximum(np.searchsorted(times, ticks * span, side="right") - 1, 0)
        rest = np.maximum(ticks * span - times[last], 1e-12 * span)
        traced = self.tracer.follow(states[last] / self.field.scale, rest, None, clock[last, 0])
        section = ticks.astype(int) % count
        return (section, self._places(section, traced.state)) if traced.ok.all() else None

    def _advance(self, section: Integers, u: Floats) -> Step:
        cubes, target = self.cubes, (section + 1) % len(self.boxes)
        spans, clocks = self._times(np.ones_like(section)), self._times(section)
        traced = self.tracer.follow(
            cubes.states(section, u), spans[:, CENTRE], cubes.axes(section), clocks[:, CENTRE]
        )
        jacobian = traced.derivative * cubes.width[section, None] / cubes.width[target, :, None]
        places = cubes.places(target, traced.state - cubes.point[target])
        return Step(np.where(traced.ok, target, FAILED), places, jacobian, traced.time)

    def _places(self, section: Integers, states: Floats) -> Floats:
        places = self.cubes.places(section, states - self.cubes.point[section])
        return np.where(self.charts.periodic[section], places % 1.0, places)


def stroboscope(orbit: Arcs, period: float, phases: int) -> tuple[Integers, Floats]:
    """The sections (k,) and states (k, n) of an orbit at each phase."""
    span, (starts, ends) = period / phases, orbit.times
    ticks = np.arange(np.ceil(starts[0] / span), np.floor(ends[-1] / span))
    arc = np.maximum(np.searchsorted(starts, ticks * span, side="right") - 1, 0)
    states, _ = orbit[arc].at((ticks * span - starts[arc]) / (ends - starts)[arc])
    return ticks.astype(int) % phases, states
