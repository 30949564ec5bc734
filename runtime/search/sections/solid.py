"""An autonomous flow on solid cells: choosing their main planes, and following points."""

from typing import Self

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.intervals.forms import CENTRE
from runtime.proof.cells.flows.cubes import enclose_turns
from runtime.proof.cells.flows.solid import SolidTransition
from runtime.proof.cells.flows.stops import AXIS, LEVEL, OFFSET, PLANES, STEEP, StoppingRule
from runtime.proof.integration.crossings import orbit_arcs, upward_crossings
from runtime.proof.integration.field import VectorField
from runtime.proof.integration.tracer import Arcs
from runtime.search.orbits.stretch import Stretch
from runtime.search.orbits.trajectories import integrate
from runtime.search.sections import choice
from runtime.search.sections.coordinates import arcs_along
from runtime.search.sections.flows import TracedFlow
from runtime.search.sections.traced import Step
from runtime.system.orbit import Orbit
from runtime.system.regions.samples import spread_over

_POINT = 2.0**-16  # the radius of a cell that stands for its centre
_PARTS = 8  # of each of a periodic orbit's legs, between which it is interpolated
_LEG = 1.0  # in turns, between main planes


class TracedSolid(SolidTransition, TracedFlow):
    orbit_places: Floats  # (k, n): the points of the orbit that it was laid around, in the cube

    @classmethod
    def around(cls, field: VectorField, box: Floats | None, orbit: Arcs | None) -> Self:
        """The cube is as for `SolidTransition`. An orbit in it shows where to put main planes."""
        if orbit is None:
            return cls(field, box, StoppingRule(_usual_turn(field), ()))
        bare = cls(field, box, StoppingRule(1.0, ()))
        orbit, sample = (bare._in_cube(arcs) for arcs in (orbit, choice.sample_of(orbit)))
        offered = bare._trial_planes(sample)
        chosen = choice.pick(sample, list(offered), _LEG) if offered else []
        turn = float(f"{np.ptp(sample.times) / choice.efforts(sample).sum():.3g}")
        made = cls(field, box, StoppingRule(turn, tuple(offered[plane] for plane in chosen)))
        made.orbit_places = made.charts.wrap(np.zeros(1, dtype=int), orbit.states[0])
        places = made._passages(orbit, list(made.rule.main)) if chosen else made.orbit_places[-64:]
        made.visited = np.zeros(len(places), dtype=int), places
        return made

    def passages_of(self, stretch: Stretch) -> tuple[Integers, Floats]:
        """Those of the main planes; if there are none, its last point."""
        arcs = self._in_cube(arcs_along(self.field, stretch))
        places = (
            self._passages(arcs, list(self.rule.main)) if self.rule.main else arcs.states[1, :0]
        )
        places = places if len(places) else arcs.states[1, -1:]
        return np.zeros(len(places), dtype=int), places

    def crossings(self, orbit: Orbit) -> tuple[Integers, Floats] | None:
        """Every place at which a leg may end on it. An equilibrium is its own."""
        if orbit.period:
            return super().crossings(orbit)
        section, state = np.zeros(1, dtype=int), self.field.scaled(orbit.points)
        place = self.cubes.places(section, state - self.cubes.point)
        return (section, self.charts.wrap(section, place)) if np.isfinite(place).all() else None

    def share_reaching_main(self, u: Floats, radius: float) -> float:
        """Of the cells around these points, the share whose legs end on a main plane."""
        found = self.enclose(np.zeros(len(u), dtype=int), u, np.full_like(u, radius))
        planes = np.column_stack([found.stop[:, AXIS], found.stop[:, LEVEL] * PLANES // 1 % PLANES])
        main = {(axis, j) for axis, _, j in self.rule.main}
        return float(np.mean([tuple(plane) in main for plane in planes.tolist()]))

    def _crossings(self, orbit: Orbit) -> tuple[Integers, Floats] | None:
        assert orbit.times is not None
        spans = np.repeat(orbit.times[:, None] / _PARTS, _PARTS, axis=1)
        points = integrate(self.dynamics, orbit.points, spans, 1e-11).points[:, :-1]
        states = self.field.scaled(np.vstack([*points, orbit.points[:1]]))
        times, turns = np.append(0.0, spans.cumsum()), enclose_turns(self.field)[:, CENTRE]
        arcs = orbit_arcs(times, states, self.field.velocities(states, times), turns)
        places = self._passages(self._in_cube(arcs), list(np.ndindex(self.field.n, 2, PLANES)))
        return (np.zeros(len(places), dtype=int), places) if len(places) else None

    def _advance(self, section: Integers, u: Floats) -> Step:
        found = self._enclose(section, u, np.full_like(u, _POINT), np.zeros((len(u), 3)))
        parts = found.image, found.jacobian, found.time
        return Step(found.target, *(part[..., CENTRE] for part in parts))

    def _in_cube(self, arcs: Arcs) -> Arcs:
        point, width = self.cubes.point[0], self.cubes.width[0]
        return Arcs(arcs.times, (arcs.states - point) / width + 0.5, arcs.velocities / width)

    def _plane(self, plane: tuple[int, ...]) -> tuple[Floats, Floats]:
        """A point of it in the cube, and its normal."""
        (axis, is_upward, j), unit = plane, np.eye(self.field.n)
        level = (j + OFFSET) / PLANES
        return 0.5 + (level - 0.5) * unit[axis], unit[axis] * (1 if is_upward else -1)

    def _passages(self, arcs: Arcs, planes: list[tuple[int, ...]]) -> Floats:
        """The places (k, n) at which arcs in the cube cross these planes steeply, in order."""
        points, normals = map(np.array, zip(*map(self._plane, planes), strict=True))
        parts, size = [], 1 + 2**18 // len(planes)
        for first in range(0, arcs.times.shape[1], size):
            some = arcs[first : first + size]
            found = upward_crossings(some, points, normals, 1.0 * self.charts.periodic[0])
            parts.append((points[found.section] + found.displacement)[found.cosine > STEEP])
        return self.charts.wrap(np.zeros(1, dtype=int), np.concatenate(parts))

    def _trial_planes(self, arcs: Arcs) -> dict[choice.TrialPlane, tuple[int, int, int]]:
        found = {}
        for axis, is_upward, j in np.ndindex(self.field.n, 2, PLANES // 2):
            point, normal = self._plane(plane := (axis, is_upward, 2 * j))
            states = arcs.states[..., axis]
            if self.charts.periodic[0, axis] or states.min() < point[axis] < states.max():
                turns = 1.0 * self.charts.periodic[0]
                crossings = upward_crossings(arcs, point[None], normal[None], turns)
                crossings = crossings[np.flatnonzero(crossings.cosine > STEEP)]
                if len(crossings.time) >= 3:
                    cost = float((0.5 + 0.5 / crossings.cosine).sum())
                    found[choice.TrialPlane(point, normal, STEEP, crossings, cost)] = plane
        return found


def _usual_turn(field: VectorField) -> float:
    """Where no orbit shows it: from the Jacobian's usual rate in the domain."""
    jacobians = field.dynamics.advance(spread_over(field.dynamics.region, 64))[1]
    rates = abs(np.linalg.eigvals(np.nan_to_num(jacobians))).max(axis=1)
    return float(f"{2 * np.pi / (np.median(rates) or rates.max() or 1.0):.3g}")
