"""Where a sampled orbit crosses planes, in floating point. It proves nothing."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from runtime.arrays import Floats, Integers, Mask
from runtime.jit import inline, scalar_kernel
from runtime.proof.integration.tracer import Arcs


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
    given = arcs.times, arcs.states, arcs.velocities, points, normals, turns
    arrays: Any = [np.ascontiguousarray(array, dtype=float) for array in given]
    count, room = 16 + arcs.times.shape[1] // 8, 0
    while count > room:
        room, rows = count, np.empty((count, 4 + len(turns)))
        count = _find_crossings(rows, *arrays)
    rows = rows[:count]
    rows = rows[np.lexsort((rows[:, 2], rows[:, 0]))] if len(points) > 1 else rows
    arc, section = rows[:, :2].T.astype(int)
    return Crossings(arc, section, rows[:, 2], rows[:, 4:], rows[:, 3])


@scalar_kernel
def _find_crossings(
    rows: Floats,
    times: Floats,
    states: Floats,
    velocities: Floats,
    points: Floats,
    normals: Floats,
    turns: Floats,
) -> int:
    """Their number. Each that has room gets a row: arc, section, time, cosine, displacement."""
    count, n = 0, len(turns)
    for arc in range(times.shape[1]):
        for section in range(len(points)):
            # One arc's end and the next one's start round alike, so no crossing falls between.
            before = after = 0.0
            for i in range(n):
                offset = states[0, arc, i] - points[section, i]
                shift = _whole_turns(offset, turns[i])
                before += normals[section, i] * (offset - shift)
                after += normals[section, i] * (states[1, arc, i] - points[section, i] - shift)
            if not before < 0.0 <= after:
                continue
            count += 1
            if count > len(rows):
                continue
            span, rise = times[1, arc] - times[0, arc], after - before
            first, last, share = 0.0, 0.0, -before / rise
            for i in range(n):
                first += normals[section, i] * velocities[0, arc, i]
                last += normals[section, i] * velocities[1, arc, i]
            for _ in range(2):  # of Newton's steps
                height, speed = _cubic(rise, first, last, span, share)
                share -= (before + height) / (speed * span)
                share = min(share, 1.0) if share > 0.0 else 0.0
            row, across, square = count - 1, 0.0, 0.0
            for i in range(n):
                chord = states[1, arc, i] - states[0, arc, i]
                move, speed = _cubic(
                    chord, velocities[0, arc, i], velocities[1, arc, i], span, share
                )
                offset = states[0, arc, i] - points[section, i]
                rows[row, 4 + i] = offset - _whole_turns(offset, turns[i]) + move
                across, square = across + speed * normals[section, i], square + speed * speed
            rows[row, 0], rows[row, 1] = arc, section
            rows[row, 2], rows[row, 3] = times[0, arc] + share * span, across / math.sqrt(square)
    return count


@inline
def _whole_turns(offset: float, turn: float) -> float:
    return turn * np.rint(offset / turn) if turn > 0.0 else 0.0


@inline
def _cubic(chord: float, first: float, last: float, span: float, s: float) -> tuple[float, float]:
    """As `Arcs.at`, for one state: how far it has moved, and its velocity."""
    square, cube = 3.0 * chord / span - 2.0 * first - last, first + last - 2.0 * chord / span
    return s * span * (first + s * (square + s * cube)), first + s * (2.0 * square + 3.0 * s * cube)


def orbit_arcs(times: Floats, states: Floats, velocities: Floats, turns: Floats) -> Arcs:
    """The arcs between consecutive samples of an orbit, whose periodic states may be wrapped."""
    ends = states[1:] - turns * nearest_turn(states[1:] - states[:-1], turns)
    return Arcs(
        np.stack([times[:-1], times[1:]]),
        np.stack([states[:-1], ends]),
        np.stack([velocities[:-1], velocities[1:]]),
    )


def nearest_turn(displacements: Floats, turns: Floats) -> Floats:
    """How many whole turns (k, n) the displacements hold; `turns` is 0 for a state on a line."""
    periodic: Mask = turns > 0
    return np.where(periodic, np.rint(displacements / np.where(periodic, turns, 1.0)), 0.0)
