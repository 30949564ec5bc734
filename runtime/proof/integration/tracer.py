"""The same Taylor series in floating point, to plan the validated runs. It proves nothing."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from runtime.arrays import Floats, Integers, Mask
from runtime.execution.budget import require_time
from runtime.intervals.forms import CENTRE
from runtime.proof.integration.field import VectorField, coefficient, polynomial, powers
from runtime.proof.integration.forms import centre
from runtime.proof.integration.integrator import MOST_STEPS
from runtime.proof.integration.program import Layout, Program

_ORDER, _TOLERANCE = 10, 1e-9
_LENIENCE = 2.0**-12  # tangent vectors need less accuracy than states


@dataclass(frozen=True)
class Arcs:
    """Short pieces of orbits, in scaled states: each is about the cubic through its ends."""

    times: Floats  # (2, k)
    states: Floats  # (2, k, n)
    velocities: Floats  # (2, k, n)

    def __getitem__(self, which: Integers | Mask | slice) -> "Arcs":
        return Arcs(self.times[:, which], self.states[:, which], self.velocities[:, which])

    def at(self, shares: Floats) -> tuple[Floats, Floats]:
        """The states and velocities (k, n), these shares (k,) of the way along."""
        s, h = shares[:, None], (self.times[1] - self.times[0])[:, None]
        first, last, chord = *self.velocities, (self.states[1] - self.states[0]) / h
        square, cube = 3 * chord - 2 * first - last, first + last - 2 * chord
        states = self.states[0] + s * h * (first + s * (square + s * cube))
        return states, first + s * (2 * square + 3 * s * cube)


# Given the lanes that just took a step, and the steps: when each lane is to stop, or NaN.
Watch = Callable[[Integers, Arcs], Floats]


@dataclass(frozen=True)
class Traced:
    ok: Mask  # (k,)
    time: Floats  # (k,)
    state: Floats  # (k, n)
    velocity: Floats  # (k, n)
    derivative: Floats  # (k, n, columns)


class Tracer:
    def __init__(self, field: VectorField, columns: int) -> None:
        """It carries this many tangent vectors along."""
        self._field, self._layout = field, Layout(0)
        layout, n = self._layout, field.n
        self._state, self._derivative = layout.field(n), layout.field(n, columns)
        self._clock, self._step = layout.field(), layout.field()
        self._velocity, self._defect = layout.field(n), layout.field(n, 1 + columns)
        h, clock = self._step.read(), self._clock.read()
        jets = field.jets(self._state.read(), clock, self._derivative.read())
        times = powers(h, _ORDER - 1)
        state = centre(polynomial(jets.state, times))
        velocity = field.at(state, (clock + h).settled())[0]
        # Unlike the last term of a series, the defect also shows a kink that was stepped over.
        defect = (velocity - polynomial(jets.velocity, times[:-1])) * h
        lost = coefficient(jets.derivative, _ORDER - 1) * times[-1]
        results = {
            self._state: state,
            self._derivative: centre(polynomial(jets.derivative, times)),
            self._velocity: velocity,
            self._defect: np.column_stack([defect, lost * _LENIENCE]),
        }
        self._program = Program(layout, results)

    def follow(
        self,
        states: Floats,
        spans: Floats,
        axes: Floats | None = None,
        clocks: Floats | None = None,
        watch: Watch | None = None,
    ) -> Traced:
        """From scaled states (k, n), for the times `spans` (k,), or until `watch` says."""
        (count, n), spans = states.shape, spans.copy()
        clocks = np.zeros(count) if clocks is None else clocks
        final = self._layout.blank(count)
        self._state(final)[..., CENTRE] = states
        self._velocity(final)[..., CENTRE] = self._field.velocities(states, clocks)
        self._derivative(final)[..., CENTRE] = 0.0 if axes is None else axes
        ok, watched = np.ones(count, dtype=bool), np.full(count, watch is not None)
        lanes, records, h, time = np.arange(count), final, spans / 64, np.zeros(count)
        for _ in range(MOST_STEPS):
            if not len(lanes):
                break
            require_time()
            left = spans[lanes] - time
            step, clock = np.minimum(h, left), clocks[lanes] + time
            self._step(records)[:, CENTRE], self._clock(records)[:, CENTRE] = step, clock
            trial = self._program(records)
            share = abs(self._defect(trial)[..., CENTRE]).sum(axis=(1, 2)) / (_ORDER * _TOLERANCE)
            kept = share < 1
            h = step * np.fmin(np.fmax(0.8 * share ** (-1 / _ORDER), 0.2), 3.0)
            if watch and len(seen := np.flatnonzero(kept & watched[lanes])):
                ends = np.stack([records[..., CENTRE], trial[..., CENTRE]]).take(seen, axis=1)
                arcs = Arcs(
                    np.stack([time[seen], time[seen] + step[seen]]),
                    *(ends[..., f.first : f.first + n] for f in (self._state, self._velocity)),
                )
                stops = watch(lanes[seen], arcs)
                seen, stops = seen[~np.isnan(stops)], stops[~np.isnan(stops)]
                spans[lanes[seen]], watched[lanes[seen]], kept[seen] = stops, False, False
            trial[~kept] = records[~kept]
            records, time = trial, np.where(kept, time + step, time)
            done = kept & (step == left)
            lost = ~done & ~(h > 1e-11 * spans[lanes])
            lost |= abs(self._state(records)[..., CENTRE] - states[lanes]).sum(axis=1) > 1e3
            if (over := done | lost).any():
                final[lanes[over]], ok[lanes[lost]] = records[over], False
                lanes, records, h, time = lanes[~over], records[~over], h[~over], time[~over]
        ok[lanes] = False
        fields = self._state, self._velocity, self._derivative
        return Traced(ok, spans, *(field(final)[..., CENTRE] for field in fields))
