"""The sets K that a formula describes: boxes, ellipsoids and polygons."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import sympy
from sympy import Expr, Matrix

from .evaluation import constant
from .models import Array, Model, ball, between, stack
from .rule import Rule


class Region:
    """The points at which no *margin* is negative. In its interior all are positive."""

    def __init__(self, rule: Rule, sides: list[Expr], ranges: Sequence[Sequence[Expr]]) -> None:
        """Each state lies between the least and the greatest number of its entry in `ranges`."""
        self._rule, self.sides = rule, sides or [sympy.S.One]
        # For each face, a formula that is 0 on it and rises inward, and some that are ≥ 0 on it.
        self.faces = [(side, sides) for side in sides]
        ends = stack([list(map(constant, own)) for own in ranges])
        self.low = between(ends.lower.min(axis=1), ends.upper.min(axis=1))
        self.high = between(ends.lower.max(axis=1), ends.upper.max(axis=1))

    def margins(self, x: Model) -> Model:
        return self._rule.at(x).of(self.sides)

    def locate(self, x: Model) -> Array:
        """1 where the states are proven to lie in the interior, -1 where outside, and else 0."""
        return self.margins(x).sign.min(axis=0) + np.zeros(x.shape[-1])


class Polygon(Region):
    """It need not be convex, so the sides of its edges alone do not tell what is outside."""

    def __init__(self, rule: Rule, xs: list[Expr], ys: list[Expr]) -> None:
        corners, x = list(map(Matrix, zip(xs, ys, strict=True))), Matrix(rule.symbols[:2])
        edges = list(zip(corners, corners[1:] + corners[:1], strict=True))
        self._sense = int(constant(sum(a.row_join(b).det() for a, b in edges)).sign[0])
        sides = [self._sense * (b - a).row_join(x - a).det() for a, b in edges]
        super().__init__(rule, sides, [xs, ys])
        self._stretches = [[(b - a).dot(x - a), (a - b).dot(x - b)] for a, b in edges]
        self._heights = stack(list(map(constant, ys))).centre
        self.faces = list(zip(sides, self._stretches, strict=True))

    def margins(self, x: Model) -> Model:
        """States that meet no edge are all on one side, which their winding number tells."""
        sides, stretches = super().margins(x), self._rule.at(x).of(self._stretches)
        is_clear = (sides.sign != 0) | (stretches.upper < 0).any(axis=1)
        # The ray from the centre to the right crosses an edge upward, or downward.
        is_below, left = 1 * (self._heights <= x[1].centre), self._sense * sides.at_centre().sign
        rises = is_below - np.roll(is_below, -1, axis=0)
        is_clear &= (rises == 0) | (left != 0)
        winding = (rises * (rises == left)).sum(axis=0)
        return ball(is_clear.all(axis=0) * np.where(winding != 0, 1, -1), 0.5)[None]


def region_of(rule: Rule, shape: str, stored: Mapping[str, Any]) -> Region:
    """The given domain, or the `stored` region of an attractor."""
    n, x, numbers, shear = rule.n, rule.symbols, rule.domain, np.zeros((rule.n, rule.n))
    if shape == "attractor":
        shape, shear = stored["shape"], np.array(stored.get("shear") or shear, dtype=float)
        numbers = [sympy.Rational(float(end)) for a, b in stored["numbers"] for end in (a, b)]
        for i in rule.circles:
            numbers[2 * i : 2 * i + 2] = rule.domain[2 * i : 2 * i + 2]
    a, b = numbers[::2], numbers[1::2]
    if shape == "polygon" and n == 2 and len(a) >= 3 and not rule.circles:
        return Polygon(rule, a, b)
    if shape == "box" and len(b) == n and all(constant(w).lower > 0 for w in np.subtract(b, a)):
        sides = [s for i in range(n) if i not in rule.circles for s in (x[i] - a[i], b[i] - x[i])]
        return Region(rule, sides, list(zip(a, b, strict=True)))
    if shape == "ellipsoid" and all(constant(w).lower > 0 for w in b) and not rule.circles:
        axes = sympy.diag(*b) + Matrix(np.tril(shear, -1)).applyfunc(sympy.Rational)
        w = axes.lower_triangular_solve(Matrix(x[:n]) - Matrix(a))
        reach = [sympy.sqrt(axes[i, :].dot(axes[i, :])) for i in range(n)]
        return Region(rule, [1 - w.dot(w)], [(c - r, c + r) for c, r in zip(a, reach, strict=True)])
    raise ValueError("the numbers of its domain do not suit the shape")
