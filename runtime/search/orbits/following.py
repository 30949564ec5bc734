"""Following one orbit for millions of steps, without its derivative.

These kernels are compiled for each system, with its generated `rule` inlined. For one orbit that
is about ten times as fast as calling it through a pointer, as `stepping` does.
"""

import functools
import types
from typing import Any

import numpy as np

from runtime import kernels
from runtime.arrays import Floats
from runtime.jit import kernel
from runtime.search.orbits.stepping import MOST_REJECTIONS, SCALE, TABLEAU, wrapped
from runtime.search.orbits.trajectories import (
    STEPS_A_LEG,
    Paths,
    axes_of,
    integrate,
    map_paths,
    noise_of,
)
from runtime.system.dynamics import Dynamics

_TOLERANCE = 1e-7  # of a step, as a share of the region's widths
_DERIVATIVE_TOLERANCE = 1e-5  # errors in that do not move the orbit, and so do not grow

# The kernels below read these names, which `_specialised` binds to a generated module's.
STATES = COORDINATES = ENTRIES = 0
rule: Any = None


def follow(
    dynamics: Dynamics, start: Floats, steps: int, jitter: float = 0.0
) -> tuple[Floats, Floats]:
    """The points (d, steps + 1) from `start` on, and the time that each step took.

    All is NaN from where the orbit fails. `jitter` adds seeded noise to a map's steps.
    """
    points, spans = np.full((len(start), steps + 1), np.nan), np.ones(steps)
    points[:, 0], is_flow = start, dynamics.description.is_flow
    compiled = _specialised(_follow_flow if is_flow else _follow_map, dynamics.kernels.advance)
    last = spans if is_flow else noise_of(dynamics, steps, jitter)
    compiled(*dynamics.branches[0], axes_of(dynamics), points, last)
    return points, spans


def long_path(dynamics: Dynamics, start: Floats, legs: int, jitter: float = 0.0) -> Paths:
    """As `wander`, from one point (d,). The orbit is followed first, and then the derivatives
    along all its legs are found side by side."""
    if not dynamics.description.is_flow:
        points = np.ascontiguousarray(follow(dynamics, start, legs, jitter)[0].T)
        return map_paths(dynamics, points[None], dynamics.advance(points[:-1])[1][None])
    points, spans = follow(dynamics, start, STEPS_A_LEG * legs)
    points, spans = points[:, ::STEPS_A_LEG].T, spans.reshape(-1, STEPS_A_LEG).sum(axis=1)
    found = integrate(dynamics, points[:-1], spans[:, None], _DERIVATIVE_TOLERANCE, 1000)
    parts = found.slopes.swapaxes(0, 1), found.volumes.T
    return Paths(np.ascontiguousarray(points)[None], spans[None], *parts)


@functools.lru_cache(maxsize=64)
def _specialised(function: Any, advance: Any) -> Any:
    module = getattr(advance, "py_func", advance).__globals__
    own = {name: module[name] for name in ("rule", "STATES", "COORDINATES", "ENTRIES")}
    return kernel(types.FunctionType(function.__code__, globals() | own))


def _follow_map(
    parameters: Floats, ties: Floats, axes: Floats, points: Floats, noise: Floats
) -> None:
    state, image = kernels.scratch(STATES, 1), kernels.scratch(STATES, 1)
    jacobian, sums = kernels.scratch(ENTRIES, 1), kernels.scratch(STATES, 1)
    for i in range(STATES):
        state[i, 0] = points[i, 0]
    for step in range(1, points.shape[1]):
        rule(state, 0, parameters, ties, image, jacobian, sums)
        for i in range(STATES):
            x = image[i, 0] + noise[step - 1, i] if len(noise) else image[i, 0]
            state[i, 0] = points[i, step] = wrapped(x, axes, i)


def _follow_flow(
    parameters: Floats, ties: Floats, axes: Floats, points: Floats, spans: Floats
) -> None:
    """Dormand and Prince's method of order 5.

    No step is longer than the time in which a state's own term changes it by the factor e. So a
    population that falls far below the tolerance keeps its sign and its leading digits.
    """
    state, velocity = kernels.scratch(COORDINATES, 1), kernels.scratch(STATES, 1)
    jacobian, sums = kernels.scratch(ENTRIES, 1), kernels.scratch(STATES, 1)
    stages = kernels.scratch(7, COORDINATES)
    for stage in range(7):
        stages[stage, COORDINATES - 1] = 1.0  # the rate of a forced flow's time
    step, h, first, rejections = 0, 0.0, 0, 0
    while step < len(spans) and rejections <= MOST_REJECTIONS:
        for stage in range(first, 7):
            for i in range(COORDINATES):
                total = 0.0
                for before in range(stage):
                    total += TABLEAU[stage - 1, before] * stages[before, i]
                state[i, 0] = wrapped(points[i, step] + h * total, axes, i)
            rule(state, 0, parameters, ties, velocity, jacobian, sums)
            for i in range(STATES):
                stages[stage, i] = velocity[i, 0]
        error, rate, speed, first = 1e-20, 1e-100, 1e-100, 1
        for i in range(STATES):
            total = 0.0
            for before in range(7):
                total += TABLEAU[6, before] * stages[before, i]
            error += (h * total / (_TOLERANCE * (axes[SCALE, i] + 1e-3 * abs(state[i, 0])))) ** 2
            rate = max(rate, abs(jacobian[i * STATES + i, 0]))
        for i in range(COORDINATES):
            speed = max(speed, 4.0 * abs(stages[6, i]) / (axes[SCALE, i] + 0.1 * abs(state[i, 0])))
        if h == 0.0:
            h, rejections = 1e-2 / (speed + rate), rejections + 1
            continue
        if error <= 1.0:
            for i in range(COORDINATES):
                points[i, step + 1], stages[0, i] = state[i, 0], stages[6, i]
            spans[step], step, rejections = h, step + 1, 0
            # The eighth root stands in for the tenth, which costs more than the rest of the step.
            h = min(h * min(0.9 / np.sqrt(np.sqrt(np.sqrt(error))), 5.0), 1.0 / max(rate, speed))
        else:
            h, rejections = h * (0.5 if error < 1e3 else 0.1), rejections + 1
