"""Claims about every point of a region, proven by halving boxes until they are proven on each."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from sympy import Expr

from .boxes import SMALLEST, Boxes, axis_to_halve, influence
from .branches import Branches, cases
from .matrices import determinant
from .models import Model, stack, upper_where
from .regions import Region
from .rule import Rule
from .verdicts import RefutedError, UndecidedError
from .work import Work

# At some points, a test finds the boxes on which a claim holds, those at whose centres it fails,
# and a vector of the models that this depends on.
Finding = tuple[Any, Any, Model]
Test = Callable[[Model, Branches], Finding]
_BATCH, _BATCHES = 512, 12


class Domain:
    """A region, with one period of a forced flow's time."""

    def __init__(self, rule: Rule, region: Region, work: Work) -> None:
        self._rule, self.region, self._work = rule, region, work
        self._low = stack([*region.low, 0][: rule.d])
        self._widths = stack([*(region.high - region.low), rule.lengths.get(rule.n)][: rule.d])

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
        boxes = boxes[self.region.locate(self.points(boxes.coordinates(2))) >= 0]
        x = self.points(boxes.coordinates(order))
        is_open, shares = np.zeros(len(boxes), dtype=bool), np.zeros(boxes.radius.shape)
        for rows, found, is_smooth in cases(len(boxes), lambda some, b: test(x[:, some], b)):
            holds, fails, models = found
            for row in rows[fails & is_smooth]:
                if self.region.locate(x[:, [row]].at_centre()) > 0:
                    raise RefutedError(f"it is not true that {what}", x.centre[:, row])
            is_open[rows] |= ~holds
            shares[:, rows] += influence(models) * ~holds
        for row in np.flatnonzero(is_open & (boxes.radius.min(axis=0) < SMALLEST)):
            raise UndecidedError(f"it is not proven that {what}", x.centre[:, row])
        return boxes[is_open].halves(axis_to_halve(shares, boxes.radius)[is_open])

    def require_regular(self) -> None:
        def test(x: Model, branches: Branches) -> Finding:
            return self._rule.enclose(x, branches).is_finite, False, x

        self.prove(test, 1, self._rule.regularity)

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
