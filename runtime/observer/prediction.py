"""Where a box of states goes in the time between two messages, rounded outward.

Both ends of a link must get the same bits. So the integrator's programs run on `portable_machine`,
and steps are chosen by halving.
"""

import math
from typing import NamedTuple

import numpy as np

from runtime.arrays import Floats
from runtime.intervals.forms import CENTRE, ERROR, SLOPES
from runtime.observer.portable_machine import make_portable
from runtime.proof.integration.bundle import Bundle, Record
from runtime.proof.integration.field import VectorField
from runtime.proof.integration.forms import Form
from runtime.proof.integration.program import Layout, Program
from runtime.proof.integration.steps import lipschitz_step, taylor_step
from runtime.system.dynamics import Dynamics

_ORDER = 14
FINEST = 48  # halvings of the interval
_MOST_STEPS = 100_000
_TOLERANCE = 2.0**-24  # of a step, as a share of the box's longest side
_ROUNDING, _NOISE = 2.0**-54, 2.0**-6  # the least tolerance, as a share of the states and the noise


class Prediction(NamedTuple):
    image: Floats  # forms (n, 2 + n); NaN if it cannot be enclosed
    velocity: Floats  # (n,): about an autonomous flow's there, and else 0
    level: int  # for the next call


def predictor_for(
    dynamics: Dynamics, interval: float, noise: float
) -> "MapPredictor | FlowPredictor":
    """No scale comes from the domain, since an attractor's is computed in floating point."""
    field = VectorField(dynamics, np.ones(dynamics.description.n))
    is_flow = dynamics.description.is_flow
    return FlowPredictor(field, interval, noise) if is_flow else MapPredictor(field)


class MapPredictor:
    def __init__(self, field: VectorField) -> None:
        make_portable(layout := Layout(field.n))
        state = layout.field(field.n, sloped=True)
        self._program = Program(layout, {state: field.at(state.read(), Form())[0]})

    def __call__(self, box: Floats, phase: float, level: int) -> Prediction:
        return Prediction(self._program(box[None])[0], np.zeros(len(box)), level)


class FlowPredictor:
    def __init__(self, field: VectorField, interval: float, noise: float) -> None:
        self._record = record = Record(field.n, field.n)
        make_portable(record)
        self._end = record.field(field.n, sloped=True)
        self._interval, self._taylor = interval, taylor_step(field, record, _ORDER)
        self._least_room, self._is_autonomous = _NOISE * noise, not field.forced
        self._euler = lipschitz_step(field, record) if field.dynamics.description.kinks else None
        self._ending = Program(record, {self._end: Bundle(record).state})

    def __call__(self, box: Floats, phase: float, level: int) -> Prediction:
        """From forms (n, 2 + n) at the time `phase`, which is rounded. The first step is the
        interval, halved `level` times."""
        record, records = self._record, self._begun(box, phase)
        reach, done = abs(box[:, SLOPES:]).max(), 0
        for _ in range(_MOST_STEPS):
            record.step(records)[0, CENTRE] = step = math.ldexp(self._interval, -level)
            trial = self._taylor(records)
            share = record.share(trial)[0, CENTRE]
            if self._euler and math.isnan(share) and self._is_short(step, records, reach):
                trial = self._euler(records)  # the series may have met a kink
                share = record.share(trial)[0, CENTRE]
            if not share < 1:
                if (level := level + 1) > FINEST:
                    break
                continue
            records, done = trial, done + 2 ** (FINEST - level)
            if share < 2.0**-_ORDER and level and done % 2 ** (FINEST - level + 1) == 0:
                level -= 1
            if done == 2**FINEST:
                velocity = record.velocity(records)[0, :, CENTRE] * self._is_autonomous
                return Prediction(self._end(self._ending(records))[0], velocity, level)
        return Prediction(np.full_like(box, np.nan), np.zeros(len(box)), level)

    def _begun(self, box: Floats, phase: float) -> Floats:
        record, n = self._record, len(box)
        records = record.blank(1)
        record.centre(records)[0, :, CENTRE] = box[:, CENTRE]
        record.tangent(records)[0, ..., CENTRE] = box[:, SLOPES:]
        record.frame(records)[0, ..., CENTRE] = np.eye(n)
        record.offsets(records)[0, :, SLOPES:] = np.eye(n)
        record.errors(records)[0, :, n, ERROR] = box[:, ERROR]
        record.start(records)[0, :SLOPES] = phase, math.ulp(phase)
        room = max(_TOLERANCE * abs(box[:, SLOPES:]).max(), _ROUNDING * abs(box[:, CENTRE]).max())
        record.tolerances(records)[0, :, ERROR] = max(room, self._least_room), _TOLERANCE
        return records

    def _is_short(self, step: float, records: Floats, reach: float) -> bool:
        """Whether the box moves by less than its size. The speed is known after the first step."""
        speed = abs(self._record.velocity(records)[..., CENTRE]).max()
        return bool(step * speed <= reach if speed else step <= 2.0**-30 * self._interval)
