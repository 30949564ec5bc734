"""A system at given parameter values: its domain, its rule at points, and its rule on boxes."""

import functools
import itertools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from runtime import intervals as iv
from runtime.arrays import Floats
from runtime.intervals.models import SLOPES, between, constants, widened
from runtime.parameters import Ranges, middle
from runtime.protocol import Description, SystemKernels
from runtime.system.regions import FittedRegion, Region, make_region
from runtime.system.rules.written import WrittenRule
from runtime.system.upgrade import upgraded


class Branch(NamedTuple):
    """What point kernels take, besides the points."""

    numbers: Floats
    ties: Floats


class Dynamics:
    """With `ranges`, every enclosure and every formula holds for all the values in them. Only
    what is computed in floating point is for the `parameters`, which lie inside the ranges."""

    def __init__(
        self,
        description: Description,
        kernels: SystemKernels,
        parameters: Mapping[str, float],
        fitted: FittedRegion | None = None,
        ranges: Ranges | None = None,
    ) -> None:
        description, kernels = upgraded(description, kernels)
        self.description, self.kernels, self.fitted = description, kernels, fitted
        self.parameters = {name: parameters[name] for name in description.parameters}
        self.ranges = dict(ranges or {})
        self.written = WrittenRule(description, self.parameters, self.ranges)
        self.numbers = self.written.numbers
        # The places of the ranged parameters among the numbers.
        self.ranged = [list(self.parameters).index(name) for name in self.ranges]
        self.enclosed_numbers = constants(self.numbers, description.d)
        for place, ends in zip(self.ranged, self.ranges.values(), strict=True):
            self.enclosed_numbers[place] = between(*ends, description.d)
        # Models (any, 1, width) of the numbers that the domain is given by.
        like = constants(np.array(0.0), description.d)
        self.enclosed_domain = kernels.enclose_domain(self.enclosed_numbers, like)
        self.region = self._region_of(self.enclosed_domain)
        # Exactly on a kink every branch counts; past three kinks, only the two extreme choices.
        kinks, sides = description.kinks, (0.0, -1e-300)
        choices = (
            itertools.product(sides, repeat=kinks) if kinks <= 3 else ([s] * kinks for s in sides)
        )
        ties = [np.array(choice, dtype=float) for choice in choices]
        # For a search, the corners of the ranges count as branches too.
        values = [self.numbers, *map(self.numbers_at, self.corners)]
        self.extremes = [Branch(numbers, ties[0]) for numbers in values]
        self.branches = [Branch(*pair) for pair in itertools.product(values, ties)]

    def within(self, fitted: FittedRegion | None) -> "Dynamics":
        """An attractor's system, with this region for its domain."""
        return Dynamics(self.description, self.kernels, self.parameters, fitted, self.ranges)

    def at(self, values: Mapping[str, float] | None = None) -> "Dynamics":
        """The system without ranges, at these values in place of its own."""
        parameters = self.parameters | dict(values or {})
        return Dynamics(self.description, self.kernels, parameters, self.fitted)

    def over(self, ranges: Ranges) -> "Dynamics":
        """The system for other ranges of the same parameters."""
        parameters = self.parameters | {name: middle(*ends) for name, ends in ranges.items()}
        return Dynamics(self.description, self.kernels, parameters, self.fitted, ranges)

    def has_system_of(self, other: "Dynamics") -> bool:
        """Whether the two differ at most in an attractor's region."""
        ours, theirs = ((one.description, one.parameters, one.ranges) for one in (self, other))
        return self.kernels is other.kernels and ours == theirs

    @property
    def stated(self) -> dict[str, Any]:
        """The parameters as a result has them, with [low, high] for a range."""
        return self.parameters | {name: list(ends) for name, ends in self.ranges.items()}

    @property
    def corners(self) -> list[dict[str, float]]:
        """Of the box of the ranges; none if there are no ranges."""
        ends = itertools.product(*self.ranges.values()) if self.ranges else ()
        return [dict(zip(self.ranges, values, strict=True)) for values in ends]

    def numbers_at(self, values: Mapping[str, float]) -> Floats:
        """`numbers`, with these values for the ranged parameters."""
        numbers = self.numbers.copy()
        numbers[self.ranged] = [values[name] for name in self.ranges]
        return numbers

    def sloped_numbers(self, d: int) -> Floats:
        """`enclosed_numbers` as models in d coordinates and then one for each range."""
        count = d + len(self.ranges)
        numbers = constants(self.numbers, count)
        for axis, ends in enumerate(self.ranges.values()):
            numbers[self.ranged[axis]] = between(*ends, count, d + axis)
        return numbers

    @functools.cached_property
    def sloped(self) -> tuple[Floats, Region]:
        """Those numbers in the system's own coordinates, and the region that goes with them."""
        numbers = self.sloped_numbers(self.description.d)
        return numbers, self.region_with(numbers, constants(np.array(0.0), self.variables))

    @property
    def variables(self) -> int:
        """How many slopes those models have."""
        return self.description.d + len(self.ranges)

    def numbers_with(self, ranged: Floats) -> list[Floats]:
        """Models of the numbers, given those (ranges, boxes, width) of the ranged parameters."""
        numbers = list(widened(self.enclosed_numbers, (ranged.shape[-1] - SLOPES) // 2))
        for place, model in zip(self.ranged, ranged, strict=True):
            numbers[place] = model
        return numbers

    def region_with(self, numbers: Sequence[Floats] | Floats, like: Floats) -> Region:
        """The region, for proofs in which the numbers have these models, shaped as `like`."""
        given: Any = numbers
        return (
            self._region_of(self.kernels.enclose_domain(given, like))
            if self.ranges
            else self.region
        )

    def _region_of(self, models: Floats) -> Region:
        with np.errstate(all="ignore"):  # a domain that is not finite is refused
            numbers = np.array(self.kernels.domain(self.numbers))
        return make_region(self.description, numbers, models, self.fitted)

    @property
    def start(self) -> Floats:
        """An attractor's starting point (d,), at time 0."""
        n, d = self.description.n, self.description.d
        return np.append(self.kernels.domain(self.numbers)[2 * n : 3 * n], np.zeros(d - n))

    @functools.cached_property
    def enclosed_turns(self) -> Floats:
        """Models (3, d, 1, width) of where each coordinate's turn begins and ends, and its length.

        All are 0 for a coordinate that is not periodic.
        """
        numbers, description = self.enclosed_domain, self.description
        turns = np.zeros((3, description.d, *numbers.shape[1:]))
        for axis in np.flatnonzero(self.region.periodic):
            if axis < description.n:
                first, last = numbers[2 * axis : 2 * axis + 2]
                turns[:, axis] = first, last, iv.sub(last, first)
            else:
                turns[1:, axis] = numbers[-1]
        return turns

    @property
    def piece(self) -> int:
        """How many points are worth handing to a thread: about half a millisecond's work."""
        description = self.description
        return 2**16 // description.steps if description.n <= 3 else 2**16 // description.n**2

    @property
    def resolution(self) -> float:
        """The share of the domain's size below which a distance may be mere rounding."""
        reach = np.maximum(abs(self.region.low), abs(self.region.high)) / self.region.widths
        return 1e-12 + 1e-15 * float(reach.max())

    def advance(self, points: Floats, branch: Branch | None = None) -> tuple[Floats, Floats]:
        """At points (m, d): one step's images, or the velocities, (m, n); Jacobians (m, n, n)."""
        points = np.ascontiguousarray(points)
        return self.kernels.advance(points, *(branch or self.branches[0]))

    def name_rule(self, state: int) -> str:
        """A state and its formula as text, such as "x (1 - x**2)"."""
        return f"{self.description.coordinates[state]} ({self.description.rule[state]:.200})"

    def name_point(self, point: Floats) -> str:
        """A point as text, such as "x = 0.5, y = -1", without the digits that rounding made.

        After its coordinates it may have values for the ranged parameters.
        """
        widths = np.append(self.region.widths, [high - low for low, high in self.ranges.values()])
        shown = np.where(abs(point) < 1e-13 * widths[: len(point)], 0.0, point)
        pairs = zip([*self.description.coordinates, *self.ranges], shown, strict=False)
        return ", ".join(f"{name} = {value:.12g}" for name, value in pairs)
