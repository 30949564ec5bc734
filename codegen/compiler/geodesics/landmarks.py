"""A geodesic problem on landmarks, whose cometric comes from one scalar kernel."""

import numbers
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

import numpy as np
import sympy

from codegen.compiler.formulas import parameter_values
from codegen.compiler.geodesics.smooth import formula
from runtime.arrays import Floats
from runtime.errors import InputError
from runtime.sr1.trackers import real_array

_MOST_COORDINATES = 4000


class Landmarks:
    """N `points` in 1 to 3 dimensions, carried towards `target`; both are (N, D).

    K has the blocks k(|xᵢ − xⱼ|)·I, where k is `kernel`, an expression in the symbol `distance`,
    and g = `weight`/2 · Σ |xᵢ − targetᵢ|². Both may use the `parameters`.

    `held` lists the landmarks that may not move. `constraints` is a further matrix C, l × N·D, on
    the coordinates in the order x₀, y₀, x₁, y₁, …, and `levels` is 0 unless given. `outline`
    says whether pictures join the points into a closed curve.
    """

    kind: ClassVar[str] = "geodesic"

    def __init__(
        self,
        kernel: Any,
        *,
        distance: sympy.Symbol,
        points: Any,
        target: Any,
        weight: Any = 1,
        held: Iterable[int] = (),
        constraints: Any = None,
        levels: Any = None,
        outline: bool = True,
        parameters: Mapping[sympy.Symbol, float] | None = None,
    ) -> None:
        if not isinstance(distance, sympy.Symbol):
            raise InputError("distance must be the SymPy symbol that the kernel is written in.")
        self.distance = distance
        self.parameters = parameter_values(parameters, [distance])
        self.kernel = formula(kernel, "The kernel", (distance, *self.parameters))
        self.peak = _value_at_zero(self.kernel, distance)
        self.weight = formula(weight, "The weight", self.parameters)
        self.points = _distinct_points(points)
        self.target = _numbers(target, "target", self.points.shape, "one row per point")
        self.held = _indices(held, len(self.points))
        self.outline = bool(outline)
        size = self.points.size
        rows = real_array([] if constraints is None else constraints, "constraints")
        rows = rows if rows.size else np.zeros((0, size))
        count = len(np.atleast_2d(rows))
        self.constraints = _numbers(rows, "constraints", (count, size), "one column per coordinate")
        values = np.zeros(count) if levels is None else levels
        self.levels = _numbers(values, "levels", (count,), "one value per row of constraints")


def _value_at_zero(kernel: sympy.Expr, distance: sympy.Symbol) -> sympy.Expr:
    value = kernel.subs(distance, 0)
    if value.has(sympy.nan):  # as in sin(r)/r
        value = sympy.limit(kernel, distance, 0, "+")
    if value.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.I, sympy.AccumBounds):
        raise InputError(
            f"The kernel has no finite value at {distance} = 0. "
            f"Use one such as exp(-{distance}**2)."
        )
    return value


def _numbers(value: Any, role: str, shape: tuple[int, ...], layout: str) -> Floats:
    array = real_array(value, role)
    if array.shape != shape:
        raise InputError(f"{role} has shape {array.shape}. Give it shape {shape}: {layout}.")
    if not np.isfinite(array).all():
        raise InputError(f"{role} holds NaN or an infinity. Give finite numbers.")
    return array.copy()


def _distinct_points(value: Any) -> Floats:
    points = real_array(value, "points")
    if points.ndim != 2 or not 1 <= points.shape[1] <= 3 or not len(points):
        raise InputError(
            f"points has shape {points.shape}. Give one row of 1 to 3 coordinates per landmark."
        )
    if points.size > _MOST_COORDINATES:
        raise InputError(
            f"points has {points.size:,} coordinates, past the limit of {_MOST_COORDINATES:,}. "
            "Use fewer landmarks."
        )
    points = _numbers(points, "points", points.shape, "one row per landmark")
    # Not only exact copies: a circle sampled from 0 to 2π repeats its start but for rounding.
    near = 1e-12 * np.ptp(points, axis=0).max()
    for j in range(1, len(points)):
        for i in np.flatnonzero(np.abs(points[:j] - points[j]).max(axis=1) <= near):
            raise InputError(
                f"Points {i} and {j} coincide, so no deformation can tell them apart. Remove one; "
                "a closed outline need not repeat its first point."
            )
    return points


def _indices(held: Any, count: int) -> tuple[int, ...]:
    indices = list(held) if isinstance(held, Iterable) else [None]
    whole = all(isinstance(i, numbers.Integral) and not isinstance(i, bool) for i in indices)
    if not whole or not all(-count <= int(i or 0) < count for i in indices):
        raise InputError(f"held must list landmarks by their index, from 0 to {count - 1}.")
    return tuple(sorted({int(i or 0) % count for i in indices}))
