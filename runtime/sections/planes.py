"""Poincaré sections, and which crossings of them count. Nothing here is part of a proof."""

from dataclasses import dataclass

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.integration.tracer import Arcs
from runtime.sections.cubes import Cubes, nearest_turn

_RIM = 0.05  # of the cube: a crossing there does not count, so that a cell's image fits


@dataclass(frozen=True)
class Crossings:
    arc: Integers  # (k,): which arc each is on
    section: Integers  # (k,)
    time: Floats  # (k,)
    displacement: Floats  # (k, n): from the section's point, the short way round
    cosine: Floats  # (k,): of the angle between the flow and the normal

    def __getitem__(self, which: Integers) -> "Crossings":
        return Crossings(*(values[which] for values in vars(self).values()))


def upward_crossings(arcs: Arcs, points: Floats, normals: Floats, turns: Floats) -> Crossings:
    """Where the arcs pass through the planes (sections, n) along their normals, in order."""
    apart = arcs.states[:, :, None] - points
    if turns.any():
        apart -= turns * nearest_turn(apart[0], turns)
    before, after = np.einsum("eksi,si->eks", apart, normals)
    arc, section = np.nonzero((before < 0) & (after >= 0))
    if not len(arc):
        return Crossings(arc, section, np.empty(0), np.empty((0, len(turns))), np.empty(0))
    arcs, normals, shift = arcs[arc], normals[section], apart[0, arc, section] - arcs.states[0, arc]
    before, after = before[arc, section], after[arc, section]
    share, span = before / (before - after), arcs.times[1] - arcs.times[0]
    for _ in range(2):
        states, velocities = arcs.at(share)
        height, speed = ((states + shift) * normals).sum(1), (velocities * normals).sum(1)
        share = np.fmin(np.fmax(share - height / (speed * span), 0.0), 1.0)
    states, velocities = arcs.at(share)
    cosine = (velocities * normals).sum(axis=1) / np.linalg.norm(velocities, axis=1)
    found = Crossings(arc, section, arcs.times[0] + share * span, states + shift, cosine)
    return found[np.lexsort((found.time, arc))]


@dataclass(frozen=True)
class Planes:
    """An orbit goes to its first crossing that is steep enough, inside a cube, and not too soon."""

    cubes: Cubes  # the last column of a frame is the normal
    steepness: Floats  # (sections,): the least cosine
    soonest: float
    latest: float  # an orbit that has not crossed by then is given up

    def crossings(self, arcs: Arcs, turns: Floats) -> Crossings:
        """Those that count, but for their times."""
        found = upward_crossings(arcs, self.cubes.point, self.cubes.frame[:, :, -1], turns)
        if not len(found.arc):
            return found
        places = self.cubes.places(found.section, found.displacement)
        inside = (abs(places - 0.5) < 0.5 - _RIM).all(axis=1)
        return found[np.flatnonzero(inside & (found.cosine > self.steepness[found.section]))]

    def along(self, arcs: Arcs, turns: Floats) -> Crossings:
        """The successive crossings of one orbit, given as its consecutive arcs."""
        found, kept, last = self.crossings(arcs, turns), [], -np.inf
        for index, time in enumerate(found.time.tolist()):
            if time > last + self.soonest:
                kept.append(index)
                last = time
        return found[np.array(kept, dtype=int)]


def orbit_arcs(times: Floats, states: Floats, velocities: Floats, turns: Floats) -> Arcs:
    """The arcs between consecutive samples of an orbit, whose periodic states may be wrapped."""
    ends = states[1:] - turns * nearest_turn(states[1:] - states[:-1], turns)
    return Arcs(
        np.stack([times[:-1], times[1:]]),
        np.stack([states[:-1], ends]),
        np.stack([velocities[:-1], velocities[1:]]),
    )
