"""Choosing Poincaré sections from an orbit on the attractor.

Many planes are tried on the orbit. Of these a few are picked, one by one, so that the orbit never
goes far without a crossing, while crossings stay few and steep.
"""

from dataclasses import dataclass

import numpy as np

from runtime.arrays import Floats
from runtime.proof.cells.flows.cubes import Cubes
from runtime.proof.cells.flows.planes import Planes
from runtime.proof.cells.flows.returns import frames_across
from runtime.proof.integration.crossings import Crossings, upward_crossings
from runtime.proof.integration.tracer import Arcs

_USUAL_ARCS, _FEWEST_TURNS = 24_000, 12  # that planes are tried on
_TRIED, _MOST = 240, 24
_ARCS_A_TURN = 400  # a stiff flow's leg of so many arcs is as much effort as a whole turn
_CLEAN, _STEEP = 0.15, 0.4  # cosines: all crossings of a clean plane count, else only steep ones
_ROOM = 2.5  # a cube's width, over that of the crossings in it


@dataclass(frozen=True, eq=False)
class TrialPlane:
    point: Floats
    normal: Floats
    steepness: float
    crossings: Crossings  # those that are steep enough
    cost: float  # of them all


def sample_of(orbit: Arcs) -> Arcs:
    """Its beginning; all of it if the flow is so stiff that the beginning has too few turns."""
    sample = Arcs(*(np.ascontiguousarray(x[:, :_USUAL_ARCS]) for x in vars(orbit).values()))
    return sample if _turning(sample).sum() > _FEWEST_TURNS else orbit


def candidates(orbit: Arcs, turns: Floats) -> list[TrialPlane]:
    """Planes through points of the orbit: across the flow there, and tilted at random."""
    random, states = np.random.default_rng(0), orbit.states[0]
    chosen = random.integers(len(states), size=_TRIED)
    normals = _unit(orbit.velocities[0, chosen])
    tilts = np.resize([0.0, 0.5, 1.0], _TRIED)[:, None] * _unit(random.normal(size=normals.shape))
    found = []
    for point, normal in zip(states[chosen], _unit(normals + tilts), strict=True):
        crossings = upward_crossings(orbit, point[None], normal[None], turns)
        least = crossings.cosine.min(initial=1.0)
        steepness = 0.5 * least if least > _CLEAN else _STEEP
        # Where crossings on both sides of the threshold meet, the return map jumps.
        jumps = (abs(crossings.cosine - steepness) < 0.1 * steepness).any()
        crossings = crossings[np.flatnonzero(crossings.cosine > steepness)]
        if len(crossings.time) >= 3:
            cost = (0.5 + 0.5 * jumps + 0.5 / crossings.cosine).sum()
            found.append(TrialPlane(point, normal, steepness, crossings, float(cost)))
    return found


def pick(orbit: Arcs, offered: list[TrialPlane], leg: float) -> list[TrialPlane]:
    """Planes between whose crossings the orbit makes about `leg` turns."""
    effort = efforts(orbit)
    times, clock = np.append(orbit.times[0], orbit.times[1, -1]), np.append(0, effort.cumsum())
    marks = [np.interp(one.crossings.time, times, clock) for one in offered]

    def price(chosen: list[int]) -> float:
        legs = np.diff(np.sort(np.concatenate([clock[[0, -1]], *(marks[i] for i in chosen)])))
        # A rare long leg stands for a part of the attractor where legs may be longer still.
        delay = ((legs / leg) ** 4).sum() + 0.02 * len(legs) * (legs.max() / leg) ** 4
        return float(delay / 3 + sum(offered[i].cost + 0.01 * len(legs) for i in chosen))

    def best_with(others: list[int]) -> list[int]:
        return min(([*others, i] for i in range(len(offered))), key=price)

    chosen = best_with([])
    while len(chosen) < _MOST:
        longer = best_with(chosen)
        for _ in chosen:  # the earlier planes were picked to serve without the new one
            longer = best_with(longer[1:]) if len(chosen) < 4 else longer
        if not price(longer) < price(chosen):
            break
        chosen = longer
    return [offered[i] for i in sorted(chosen)]


def lay_out(chosen: list[TrialPlane], orbit: Arcs, turns: Floats) -> Planes:
    """A cube on each plane, along the principal axes of its crossings."""
    points, frames, widths, times = [], [], [], []
    for one in chosen:
        frame = frames_across(one.normal[None])[0]
        crossings = upward_crossings(orbit, one.point[None], one.normal[None], turns)
        steep = crossings.cosine > one.steepness
        offsets = crossings.displacement[steep] @ frame[:, :-1]
        times.append(crossings.time[steep])
        spread = offsets - offsets.mean(axis=0)
        turn = np.linalg.eigh(spread.T @ spread)[1][:, ::-1]
        frame[:, :-1], offsets = frame[:, :-1] @ turn, offsets @ turn
        low, high = offsets.min(axis=0), offsets.max(axis=0)
        widths.append(_ROOM * np.maximum(high - low, max(0.25 * (high - low).max(), 0.02)))
        # A little off the middle, so that a limit cycle is not on the corners of cells.
        points.append(one.point + frame[:, :-1] @ (0.5 * (low + high) + 0.0137 * widths[-1]))
        frames.append(frame)
    legs = np.diff(np.sort(np.concatenate(times)))
    return Planes(
        Cubes(np.array(points), np.array(frames), np.array(widths)),
        np.array([one.steepness for one in chosen]),
        0.05 * float(np.median(legs)),
        4.0 * float(legs.max()) * len(chosen) ** 0.5,
    )


def efforts(orbit: Arcs) -> Floats:
    """How far the orbit turns on each arc, in whole turns; more where its steps are short."""
    return np.maximum(_turning(orbit), 1 / _ARCS_A_TURN)


def _turning(orbit: Arcs) -> Floats:
    before, after = _unit(orbit.velocities[0]), _unit(orbit.velocities[1])
    return np.arccos(np.clip((before * after).sum(axis=1), -1.0, 1.0)) / (2 * np.pi)


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-300)
