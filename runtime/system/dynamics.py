"""A system at given parameter values: its domain, its rule at points, and its rule on boxes."""

import functools
import itertools
from collections.abc import Mapping

import numpy as np

from runtime import intervals as iv
from runtime.arrays import Floats
from runtime.intervals.models import constants
from runtime.protocol import Description, SystemKernels
from runtime.system.regions import FittedRegion, make_region
from runtime.system.rules.written import WrittenRule
from runtime.system.upgrade import upgraded


class Dynamics:
    def __init__(
        self,
        description: Description,
        kernels: SystemKernels,
        parameters: Mapping[str, float],
        fitted: FittedRegion | None = None,
    ) -> None:
        description, kernels = upgraded(description, kernels)
        self.description, self.kernels, self.fitted = description, kernels, fitted
        self.parameters = {name: parameters[name] for name in description.parameters}
        self.written = WrittenRule(description, self.parameters)
        self.numbers = self.written.numbers
        self.enclosed_numbers = constants(self.numbers, description.d)
        # Models (any, 1, width) of the numbers that the domain is given by.
        like = constants(np.array(0.0), description.d)
        self.enclosed_domain = kernels.enclose_domain(self.enclosed_numbers, like)
        domain = np.array(kernels.domain(self.numbers))
        self.region = make_region(description, domain, self.enclosed_domain, fitted)
        # Exactly on a kink every branch counts; past three kinks, only the two extreme choices.
        kinks, sides = description.kinks, (0.0, -1e-300)
        choices = (
            itertools.product(sides, repeat=kinks) if kinks <= 3 else ([s] * kinks for s in sides)
        )
        self.ties = [np.array(choice, dtype=float) for choice in choices]

    def within(self, fitted: FittedRegion) -> "Dynamics":
        """An attractor's system, with this region for its domain."""
        return Dynamics(self.description, self.kernels, self.parameters, fitted)

    def has_system_of(self, other: "Dynamics") -> bool:
        """Whether the two differ at most in an attractor's region."""
        ours, theirs = ((one.description, one.parameters) for one in (self, other))
        return self.kernels is other.kernels and ours == theirs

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

    def advance(self, points: Floats, ties: Floats | None = None) -> tuple[Floats, Floats]:
        """At points (m, d): one step's images, or the velocities, (m, n); Jacobians (m, n, n)."""
        points = np.ascontiguousarray(points)
        return self.kernels.advance(points, self.numbers, self.ties[0] if ties is None else ties)

    def name_rule(self, state: int) -> str:
        """A state and its formula as text, such as "x (1 - x**2)"."""
        return f"{self.description.coordinates[state]} ({self.description.rule[state]:.200})"

    def name_point(self, point: Floats) -> str:
        """A point as text, such as "x = 0.5, y = -1", without the digits that rounding made."""
        shown = np.where(abs(point) < 1e-13 * self.region.widths[: len(point)], 0.0, point)
        pairs = zip(self.description.coordinates, shown, strict=False)
        return ", ".join(f"{name} = {value:.12g}" for name, value in pairs)
