"""Boxes, ellipsoids and polygons as the set K, and claims about every point of them."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy
from sympy import Expr, Matrix

from .boxes import SMALLEST, Boxes, axis_to_halve, influence
from .evaluation import Branches, cases, constant
from .matrices import determinant
from .models import Array, Model, ball, between, stack, upper_where
from .rule import Rule
from .verdicts import RefutedError, UndecidedError
from .work import Work

# At some points, a test finds the boxes on which a claim holds, those at whose centres it fails,
# and a vector of the models that this depends on.
Finding = tuple[Any, Any, Model]
Test = Callable[[Model, Branches], Finding]
_BATCH, _BATCHES = 512, 12


class Region:
    """The points at which no *margin* is negative. In its interior all are positive."""

    def __init__(self, rule: Rule, sides: list[Expr], ranges: list) -> None:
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


def region_of(rule: Rule, shape: str, stored: dict) -> Region:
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
        reach = [sympy.sqrt(axes[i, :].dot(axes[i, :])) if shear.any() else b[i] for i in range(n)]
        return Region(rule, [1 - w.dot(w)], [(c - r, c + r) for c, r in zip(a, reach, strict=True)])
    raise ValueError("the numbers of its domain do not suit the shape")


class Domain:
    """A region, with one period of any forcing. Boxes are halved until a claim holds on each."""

    def __init__(self, rule: Rule, region: Region, work: Work) -> None:
        self._rule, self.region, self._work = rule, region, work
        self._low, widths = stack([*region.low.lower, 0][: rule.d]), region.high - region.low
        self._widths = stack([*widths.upper, rule.lengths.get(rule.n)][: rule.d])

    def points(self, u: Any) -> Model:
        """From the unit cube onto the bounding box."""
        return self._low + self._widths * u

    def prove(self, test: Test, order: int, what: str) -> None:
        """That a test holds everywhere, on models of this order. `what` is the claim in words."""

        def worked_on(waiting: Boxes) -> Boxes:
            for _ in range(_BATCHES):
                left = self._halved(waiting[-_BATCH:], test, order, what)
                if not len(waiting := Boxes.joined([waiting[:-_BATCH], left])):
                    break
            return waiting

        boxes = Boxes.cubes(1, self._rule.d)
        while len(boxes) < 32:
            boxes = boxes.halves(boxes.radius.argmax(axis=0))
        while len(boxes):
            # The smallest boxes go first, which keeps the list short and soon finds a failure.
            boxes = boxes[np.argsort(-boxes.radius.prod(axis=0), kind="stable")]
            count = min(len(boxes), 4 * self._work.threads * _BATCH)
            shares = [boxes[-count:][rows] for rows in self._work.shares(count, _BATCH)]
            boxes = Boxes.joined([boxes[:-count], *self._work.map(worked_on, shares)])
            self._work.show(f"{what}: {1 - (2 * boxes.radius).prod(axis=0).sum():.1%} of K")

    def _halved(self, boxes: Boxes, test: Test, order: int, what: str) -> Boxes:
        """The halves of those on which the test does not hold, on some branch of the rule."""
        self._work.require_time()
        boxes = boxes[self.region.locate(self.points(boxes.coordinates(2, self._rule.ranges))) >= 0]
        x = self.points(boxes.coordinates(order, self._rule.ranges))
        is_open, shares = np.zeros(len(boxes), dtype=bool), np.zeros(boxes.radius.shape)
        for rows, found, is_smooth in cases(len(boxes), lambda some, b: test(x[:, some], b)):
            holds, fails, models = found
            for row in rows[fails & is_smooth]:
                if self.region.locate(x[:, [row]].at_centre()) > 0:
                    raise RefutedError(f"it is not true that {what}", x.centre[:, row])
            is_open[rows] |= ~holds
            shares[:, rows] += influence(models, len(shares)) * ~holds
        for row in np.flatnonzero(is_open & (boxes.radius.min(axis=0) < SMALLEST)):
            raise UndecidedError(f"it is not proven that {what}", x.centre[:, row])
        return boxes[is_open].halves(axis_to_halve(shares, boxes.radius)[is_open])

    def require_regular(self) -> None:
        def test(x: Model, branches: Branches) -> Finding:
            return self._rule.enclose(x, branches).is_finite, False, x

        self.prove(test, 1, "the rule is real and continuous, with a finite Jacobian")

    def require_invertible(self) -> None:
        def test(x: Model, branches: Branches) -> Finding:
            size = determinant(self._rule.enclose(x, branches)[1:])
            return size.sign != 0, False, size[None]

        self.prove(test, 2, "the Jacobian is invertible")

    def require_trapping(self) -> None:
        """A map must take the region into its interior, and a flow must point strictly inward."""
        if not self._rule.is_flow:
            self.prove(self._maps_inside, 2, "the image is inside K")
        for face in self.region.faces if self._rule.is_flow else []:
            self.prove(functools.partial(self._points_inward, *face), 2, "the flow points inward")

    def _maps_inside(self, x: Model, branches: Branches) -> Finding:
        image, locate = self._rule.enclose(x, branches)[0], self.region.locate
        return locate(image) > 0, locate(image.at_centre()) < 0, image

    def _points_inward(self, side: Expr, rest: list[Expr], x: Model, branches: Branches) -> Finding:
        value = self._rule.along(x, self._rule.enclose(x, branches)[0])
        outward = value.of([-side], 1)
        return upper_where(outward[0], value.of([-side, side, *rest])) < 0, False, outward
