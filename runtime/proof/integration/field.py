"""A flow's vector field in scaled states, and the Taylor series of its solutions."""

import copy
import types
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from runtime.arrays import Corners, Floats, Mask
from runtime.intervals import models
from runtime.intervals.forms import CENTRE
from runtime.intervals.rounding import library_down, library_up
from runtime.proof.integration.forms import Form, Forms, settled
from runtime.proof.integration.logarithms import LaurentArithmetic
from runtime.proof.integration.program import Layout, Program
from runtime.proof.integration.series import Arithmetic, TaylorSeries, integral
from runtime.system.dynamics import Dynamics
from runtime.system.logarithms import exponentials_of, logarithms_of


@dataclass(frozen=True)
class Jets:
    """Series of a solution: the state and velocity (n,), its derivative (n, columns), ∫ div f."""

    state: Forms
    velocity: Forms
    derivative: Forms
    volume: TaylorSeries


class VectorField:
    """The rule in the *scaled states* y = x / scale, or for a logarithmic state y = ln x / scale.

    Scales are powers of two, so that dividing by them is exact.
    """

    def __init__(
        self,
        dynamics: Dynamics,
        sizes: Floats | None = None,
        time_unit: float = 1.0,
        logarithmic: Mask | None = None,
    ) -> None:
        """`sizes` (n,) says how far each state or its logarithm ranges; by default, over the
        domain. All times are multiples of `time_unit`, a power of two."""
        self.dynamics, self.n, self.time_unit = dynamics, dynamics.description.n, time_unit
        self.forced = dynamics.description.d > self.n
        sizes = dynamics.region.widths[: self.n] if sizes is None else sizes
        self.scale = np.ldexp(1.0, np.rint(np.log2(sizes)).astype(int))
        self.logarithmic = np.zeros(self.n, dtype=bool) if logarithmic is None else logarithmic
        self._ranged: dict[int, Form] = {}
        layout = Layout(0)
        state, clock = layout.field(self.n), layout.field()
        self._velocities = Program(layout, {state: self.at(state.read(), clock.read())[0]})

    def reading(self, parameters: Forms) -> "VectorField":
        """With these forms for the ranged parameters, in place of plain intervals."""
        field = copy.copy(self)
        field._ranged = dict(zip(self.dynamics.ranged, parameters, strict=True))
        return field

    def scaled(self, states: Floats) -> Floats:
        """From states (..., n), in floating point."""
        return logarithms_of(states, self.logarithmic) / self.scale

    def unscaled(self, scaled: Floats) -> Floats:
        return exponentials_of(scaled * self.scale, self.logarithmic)

    def enclose_scaled(self, low: Floats, high: Floats) -> Corners:
        """From the corners (..., n) of boxes of states, rounded outward. NaN if there are none."""
        return self._outward(self.scaled(low), self.scaled(high))

    def enclose_unscaled(self, boxes: Floats) -> Floats:
        """Corners (k, 2, n) of boxes of states, from those of scaled states."""
        return np.stack(self._outward(*self.unscaled(boxes).swapaxes(0, 1)), axis=1)

    def _outward(self, low: Any, high: Any) -> Corners:
        ends = (library_down(low), low), (library_up(high), high)
        return np.where(self.logarithmic, *ends[0]), np.where(self.logarithmic, *ends[1])

    def velocities(self, states: Floats, times: Floats) -> Floats:
        """In floating point, at scaled states (k, n) and times (k,)."""
        records = np.zeros((len(states), self.n + 1, 2))
        records[:, :-1, CENTRE], records[:, -1, CENTRE] = states, times
        return self._velocities(records)[:, :-1, CENTRE]

    def rule(self, state: Forms, time: TaylorSeries) -> tuple[Forms, Forms]:
        """From series of the state and the time, those of the velocity (n,) and Jacobian (n, n)."""
        scales, unit = [Fraction(scale) for scale in self.scale], Fraction(self.time_unit)
        point = [
            TaylorSeries.of(s) * y for s, y in zip([*scales, unit], [*state, time], strict=True)
        ]
        plain = not self.logarithmic.any()
        value, jacobian = (
            self._written(point, Arithmetic()) if plain else self._in_logarithms(point)
        )
        velocity, matrix = np.empty(self.n, dtype=object), np.empty((self.n,) * 2, dtype=object)
        for i, row in enumerate(scales):
            velocity[i] = TaylorSeries.of(unit / row) * value[i]
            for j, column in enumerate(scales):
                matrix[i, j] = TaylorSeries.of(unit * column / row) * jacobian[i * self.n + j]
        return velocity, matrix

    def _written(self, point: list[Any], arithmetic: Any) -> tuple[list[Any], list[Any]]:
        """The generated rule, and its Jacobian row by row, in another arithmetic."""
        written = self.dynamics.kernels.enclose_rule
        recording = types.FunctionType(written.__code__, written.__globals__ | {"iv": arithmetic})
        numbers = self.dynamics.enclosed_numbers[:, 0, [models.CENTRE, models.ERROR]].tolist()
        forms = (self._ranged.get(i) or Form.interval(*pair) for i, pair in enumerate(numbers))
        parameters = list(map(TaylorSeries.of, forms))
        value, jacobian, *_ = recording(point, parameters, [None] * self.dynamics.description.kinks)
        return value, jacobian

    def _in_logarithms(self, point: list[TaylorSeries]) -> tuple[list[Any], list[Any]]:
        """With y = ln x, ẏᵢ = fᵢ / xᵢ, and its derivative by yⱼ is (Jᵢⱼ xⱼ - δᵢⱼ fᵢ) / xᵢ."""
        n, marks = self.n, self.logarithmic.tolist()
        own = LaurentArithmetic(
            [y if mark else None for y, mark in zip(point, marks, strict=False)]
        )
        states = [own.state(i) if mark else point[i] for i, mark in enumerate(marks)]
        value, jacobian = self._written([*states, point[n]], own)
        rates, slopes = [own.mul(value[i], own.state(i, -1)) for i in range(n)], []
        for i, j in np.ndindex(n, n):
            slope = own.mul(jacobian[i * n + j], own.mul(own.state(j), own.state(i, -1)))
            slopes.append(own.sub(slope, rates[i]) if i == j and marks[i] else slope)
        return list(map(own.series, rates)), list(map(own.series, slopes))

    def at(self, state: Forms, time: Form) -> tuple[Forms, Forms]:
        """The velocity (n,) and the Jacobian (n, n), on forms."""
        velocity, jacobian = self.rule(_constant(state), TaylorSeries.of(time))
        return coefficient(velocity, 0), coefficient(jacobian, 0)

    def jets(self, state: Forms, time: Form, derivative: Forms | None = None) -> Jets:
        """The solution from this state and time. Its derivative starts as given, or else as I."""
        start = settled(np.eye(self.n) if derivative is None else derivative)
        rates: dict[tuple[int, ...], TaylorSeries] = {}

        def solution(values: Forms) -> Forms:
            series = np.empty(values.shape, dtype=object)
            for index in np.ndindex(values.shape):
                series[index] = integral(values[index], lambda index=index: rates[index])  # type: ignore[misc]
            return series

        x, columns = solution(state), solution(start)
        velocity, jacobian = self.rule(x, integral(time, lambda: TaylorSeries.of(1)))
        rates.update(np.ndenumerate(velocity))
        rates.update(np.ndenumerate(jacobian @ columns))
        divergence = np.trace(jacobian)
        return Jets(x, velocity, columns, integral(Form(), lambda: divergence))


_constant = np.frompyfunc(TaylorSeries.of, 1, 1)


def coefficient(series: Forms, k: int) -> Forms:
    """The coefficient of tᵏ in a series, or in each of an array."""
    return np.frompyfunc(lambda one: one[k].settled(), 1, 1)(series)


def powers(time: Form, order: int) -> list[Form]:
    """time, time², … up to the power `order`."""
    found = [time.settled()]
    for k in range(1, order):
        found.append((found[k // 2] * found[(k - 1) // 2]).settled())
    return found


def polynomial(series: Forms, times: list[Form], last: Forms | None = None) -> Forms:
    """The series up to the last of these `powers`, whose coefficient is `last` if that is given."""
    terms = [coefficient(series, k) for k in range(len(times) + (last is None))]
    first, *others = terms if last is None else [*terms, last]
    # Summed apart from the first term, the small ones add little to its rounding.
    change = sum(term * time for term, time in zip(others, times, strict=True))
    return settled(first + settled(change))
