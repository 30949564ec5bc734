"""Dormand and Prince's method of order 5, for a flow and its variational equation.

It is compiled once for all systems, since it takes the generated `advance` as an argument. Many
paths go side by side, with the loop over them innermost, so that it is vectorised.
"""

import math
from typing import Any

import numpy as np

from runtime.arrays import Floats
from runtime.jit import inline, kernel

# Row s holds the weights of stage s + 1. The sixth row ends the step, and the last is its error.
TABLEAU = np.array(
    [
        [1 / 5, 0, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84, 0],
        [71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40],
    ]
)
LOW, TURN, SCALE = range(3)  # the rows of `axes`
MOST_REJECTIONS = 400
_NOW, _TRIAL, _END = range(7, 10)  # the rows of `work` that follow the seven stages
# The rows of `lanes`. An idle lane's path is -1, and so are the steps of a leg yet to begin.
_PATH, _LEG, _SPAN, _TAKEN, _STEPS, _REJECTIONS, _LENGTH, _STEP = range(8)


@inline
def wrapped(x: float, axes: Floats, i: int) -> float:
    """Coordinate i on its declared turn. A TURN of 0 marks one that is not periodic."""
    if axes[TURN, i] > 0.0:
        return x - np.floor((x - axes[LOW, i]) / axes[TURN, i]) * axes[TURN, i]
    return x


@kernel
def step_legs(
    advance: Any,
    parameters: Floats,
    ties: Floats,
    axes: Floats,
    spans: Floats,
    most_steps: int,
    tolerance: float,
    paths: Floats,
    records: Floats,
    work: Floats,
    lanes: Floats,
    points: Floats,
) -> None:
    """Follow each paths[i, 0] for the times spans[i], one leg after another, into paths[i, 1:].

    A leg also ends after `most_steps` steps. records[i, leg] gets the leg's derivative in units of
    the scales, row by row, then the integral of the divergence, then the time taken. Nothing is
    written from where a path fails. Each lane follows one path at a time, with steps of its own.
    The scratch space is `work` (10, d + n² + 1, lanes), `lanes` (8, lanes) and `points` (lanes, d),
    all zeros.
    """
    d, size, count = paths.shape[2], work.shape[1], work.shape[2]
    n, waiting = round(math.sqrt(size - d - 1)), 0
    for lane in range(count):
        lanes[_PATH, lane] = -1.0
    while True:
        busy = 0
        for lane in range(count):
            if lanes[_PATH, lane] < 0.0 and waiting < len(paths):
                lanes[_PATH, lane], lanes[_LEG, lane], lanes[_LENGTH, lane] = waiting, 0.0, 0.0
                lanes[_STEPS, lane], waiting = -1.0, waiting + 1
            if lanes[_PATH, lane] >= 0.0 and lanes[_STEPS, lane] < 0.0:  # a leg begins
                path, leg = int(lanes[_PATH, lane]), int(lanes[_LEG, lane])
                for i in range(size):
                    work[_NOW, i, lane] = paths[path, leg, i] if i < d else 0.0
                for i in range(n):
                    work[_NOW, d + i * n + i, lane] = 1.0
                lanes[_SPAN, lane], lanes[_TAKEN, lane] = spans[path, leg], 0.0
                lanes[_STEPS, lane] = lanes[_REJECTIONS, lane] = 0.0
            busy += lanes[_PATH, lane] >= 0.0
        if not busy:
            return
        for stage in range(7):
            if stage == 1:
                _choose_steps(work, lanes, axes)
            _combine(work, lanes, stage - 1, stage, True)
            for i in range(d):
                for lane in range(count):
                    points[lane, i] = wrapped(work[_TRIAL, i, lane], axes, i)
            velocities, jacobians = advance(points, parameters, ties)
            _rates(work, stage, velocities, jacobians, axes)
        for i in range(size):
            for lane in range(count):
                work[_END, i, lane] = work[_TRIAL, i, lane]
        _combine(work, lanes, 6, 7, False)
        for lane in range(count):
            if lanes[_PATH, lane] >= 0.0 and _judge(work, lanes, lane, axes, tolerance, most_steps):
                path, leg = int(lanes[_PATH, lane]), int(lanes[_LEG, lane])
                for i in range(size):
                    if i < d:
                        paths[path, leg + 1, i] = points[lane, i]
                    else:
                        records[path, leg, i - d] = work[_NOW, i, lane]
                records[path, leg, size - d] = lanes[_TAKEN, lane]
                lanes[_LEG, lane], lanes[_STEPS, lane] = leg + 1, -1.0
                lanes[_PATH, lane] = path if leg + 1 < spans.shape[1] else -1.0


@inline
def _choose_steps(work: Floats, lanes: Floats, axes: Floats) -> None:
    """A path's first step goes by its first rates."""
    for lane in range(work.shape[2]):
        left = lanes[_SPAN, lane] - lanes[_TAKEN, lane]
        if lanes[_LENGTH, lane] == 0.0:
            rate = 1e-30
            for i in range(work.shape[1]):
                rate = max(
                    rate, abs(work[0, i, lane]) / (axes[SCALE, i] if i < axes.shape[1] else 1)
                )
            lanes[_LENGTH, lane] = (
                min(0.34 * abs(left), 1.0 / rate) if abs(left) < 1e300 else 1e-2 / rate
            )
        step = math.copysign(min(lanes[_LENGTH, lane], abs(left)), lanes[_SPAN, lane])
        lanes[_STEP, lane] = step if lanes[_PATH, lane] >= 0.0 else 0.0


@kernel
def _combine(work: Floats, lanes: Floats, row: int, stages: int, from_now: bool) -> None:
    """The trial becomes the step times a row of the tableau's first stages, from now or from 0."""
    for i in range(work.shape[1]):
        for lane in range(work.shape[2]):
            work[_TRIAL, i, lane] = work[_NOW, i, lane] if from_now else 0.0
        for stage in range(stages):
            weight = TABLEAU[row, stage]
            for lane in range(work.shape[2]):
                work[_TRIAL, i, lane] += weight * lanes[_STEP, lane] * work[stage, i, lane]


@kernel
def _rates(work: Floats, stage: int, velocities: Floats, jacobians: Floats, axes: Floats) -> None:
    """Of the trial: its coordinates, its derivative and its volume."""
    n, d, (_, size, count) = velocities.shape[1], axes.shape[1], work.shape
    for i in range(d - 1, size):
        for lane in range(count):
            work[stage, i, lane] = 1.0 if i < d else 0.0
    for i in range(n):
        for lane in range(count):
            work[stage, i, lane] = velocities[lane, i]
            work[stage, size - 1, lane] += jacobians[lane, i, i]
        for k in range(n):
            ratio = axes[SCALE, k] / axes[SCALE, i]
            for lane in range(count):
                work[_END, 0, lane] = ratio * jacobians[lane, i, k]
            for j in range(n):
                for lane in range(count):
                    term = work[_END, 0, lane] * work[_TRIAL, d + k * n + j, lane]
                    work[stage, d + i * n + j, lane] += term


@inline
def _judge(
    work: Floats, lanes: Floats, lane: int, axes: Floats, tolerance: float, most_steps: int
) -> bool:
    """Keep or reject a lane's step, whose error is in the trial. True if that ends its leg."""
    d, step, error, stretch = axes.shape[1], lanes[_STEP, lane], 1e-20, 1.0
    for i in range(d, work.shape[1]):
        stretch = max(stretch, abs(work[_NOW, i, lane]))
    for i in range(work.shape[1]):
        unit = axes[SCALE, i] + 1e-3 * abs(work[_NOW, i, lane]) if i < d else 10.0 * stretch
        error += (work[_TRIAL, i, lane] / (tolerance * unit)) ** 2
    length = abs(step) * (min(0.9 * error**-0.1, 5.0) if error < 1e10 else 0.1)
    if not error <= 1.0:
        lanes[_LENGTH, lane], lanes[_REJECTIONS, lane] = length, lanes[_REJECTIONS, lane] + 1
        is_lost = not abs(work[0, 0, lane]) < math.inf and lanes[_STEPS, lane] == 0.0
        if is_lost or lanes[_REJECTIONS, lane] > MOST_REJECTIONS or not length > 0.0:
            lanes[_PATH, lane] = -1.0
        return False
    for i in range(work.shape[1]):
        work[_NOW, i, lane] = work[_END, i, lane]
    lanes[_STEPS, lane], lanes[_REJECTIONS, lane] = lanes[_STEPS, lane] + 1, 0.0
    if abs(step) == abs(lanes[_SPAN, lane] - lanes[_TAKEN, lane]):
        lanes[_TAKEN, lane] = lanes[_SPAN, lane]
        return True
    lanes[_TAKEN, lane], lanes[_LENGTH, lane] = lanes[_TAKEN, lane] + step, min(length, 1e100)
    return bool(lanes[_STEPS, lane] >= most_steps)
