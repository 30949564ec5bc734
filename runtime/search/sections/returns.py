"""An autonomous flow from one Poincaré section to the next, at points."""

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.intervals.forms import CENTRE
from runtime.proof.cells.flows.returns import ReturnTransition
from runtime.proof.cells.transition import FAILED
from runtime.proof.integration.tracer import Arcs, Traced
from runtime.search.orbits.stretch import Stretch
from runtime.search.sections.coordinates import arcs_along
from runtime.search.sections.flows import TracedFlow
from runtime.search.sections.traced import Step
from runtime.system.orbit import Orbit


class TracedReturns(ReturnTransition, TracedFlow):
    def passages(self, orbit: Arcs) -> tuple[Integers, Floats, Floats]:
        """The sections (k,), places (k, m) and times (k,) of an orbit's successive crossings."""
        found = self.planes.along(orbit, self._turns[:, CENTRE])
        return found.section, self.cubes.places(found.section, found.displacement), found.time

    def passages_of(self, stretch: Stretch) -> tuple[Integers, Floats]:
        return self.passages(arcs_along(self.field, stretch))[:2]

    def _crossings(self, orbit: Orbit) -> tuple[Integers, Floats] | None:
        # One pass round an unstable orbit would drift, even on to the attractor. So each crossing
        # is taken from the last sample before it, and an orbit that is not followed has none.
        assert orbit.times is not None
        limit = min(self.planes.soonest + 2 * orbit.times.max(), self.planes.latest)
        target, traced = self._trace(
            self._state_tracer, self.field.scaled(orbit.points), limit=limit
        )
        places, _ = self._places(target, traced)
        moves = abs(np.roll(places, -1, axis=0) - places).max(axis=1) > 1e-3
        last = moves | (np.roll(target, -1) != target) | (np.roll(traced.time, -1) > traced.time)
        last = traced.ok & (last | ~np.roll(traced.ok, -1))
        return (target[last], places[last]) if last.any() else None

    def _advance(self, section: Integers, u: Floats) -> Step:
        cubes = self.cubes
        target, traced = self._trace(self.tracer, cubes.states(section, u), cubes.axes(section))
        places, rest = self._places(target, traced)
        frame = cubes.frame[target]
        velocity = (frame * traced.velocity[..., None]).sum(axis=1)
        derivative = frame.transpose(0, 2, 1) @ traced.derivative
        slant = velocity[:, :-1, None] / velocity[:, -1:, None]
        jacobian = derivative[:, :-1] - slant * derivative[:, -1:]
        jacobian *= cubes.width[section, None] / cubes.width[target, :, None]
        ok = traced.ok & np.isfinite(jacobian).all(axis=(1, 2))
        return Step(np.where(ok, target, FAILED), places, jacobian, traced.time + rest)

    def _places(self, target: Integers, traced: Traced) -> tuple[Floats, Floats]:
        """The crossings in their cubes, and the little time that is left to them."""
        normal = self.cubes.frame[target, :, -1]
        apart = traced.state - self._points(target, traced.state)[..., CENTRE]
        rest = -(normal * apart).sum(axis=1) / (normal * traced.velocity).sum(axis=1)
        return self.cubes.places(target, apart + rest[:, None] * traced.velocity), rest
