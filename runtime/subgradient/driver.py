"""Algorithm 3.1 of Louzeiro et al., for any convex function on R^N × SPD(n)."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from runtime.subgradient import geometry
from runtime.subgradient.geometry import Point, Tangent
from runtime.subgradient.projections import FeasibleSet
from runtime.subgradient.steps import StepRule

# The value at a point, and a subgradient there, which may be inexact.
Objective = Callable[[Point], tuple[float, Tangent]]

_ZERO_SLOPE = 1e-14


@dataclass(frozen=True)
class Iterate:
    index: int
    point: Point
    value: float


def iterates(
    objective: Objective, start: Point, step: StepRule, feasible: FeasibleSet, first: int = 0
) -> Iterator[Iterate]:
    """The start, which must be feasible and has the index `first`, and the points that follow.

    They end at a zero subgradient, or when a Polyak step finds its goal reached.
    """
    point, diameter = start, feasible.diameter(len(start.a), len(start.p))
    for index in itertools.count(first):
        value, subgradient = objective(point)
        yield Iterate(index, point, value)
        slope = geometry.norm(point, subgradient)
        if slope <= _ZERO_SLOPE or (length := step.length(index + 1, value, slope, diameter)) <= 0:
            return
        point = feasible.project(geometry.exp(point, subgradient * (-length / slope)))


def minimise(
    objective: Objective, start: Point, step: StepRule, feasible: FeasibleSet, iterations: int
) -> Iterate:
    """The best iterate, since the values do not fall steadily."""
    sequence = iterates(objective, feasible.project(start), step, feasible)
    return min(itertools.islice(sequence, iterations + 1), key=lambda iterate: iterate.value)
