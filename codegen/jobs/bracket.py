"""The builds by which `--gap` enlarges the conformal family."""

from collections.abc import Iterator

from codegen.workspace.building import load_in_turn, resized
from codegen.workspace.sources import Source
from runtime.families.basis import basis_size
from runtime.protocol import MOST_STEPS, Description
from runtime.solver import Solver

# Past these, compiling takes minutes, and high powers lose their digits to cancellation.
_MOST_FUNCTIONS, _HIGHEST_DEGREE = 500, 24


def larger_builds(source: Source, built: Description) -> Iterator[Solver]:
    """Ever larger families than the one built. A map's steps and degree rise in turn."""
    return load_in_turn(_larger(source, built))


def _larger(source: Source, built: Description) -> Iterator[Source]:
    degree, steps = built.degree, built.steps
    while True:
        higher = degree + (2 if built.d <= 3 else 1) * (1 + degree // 12)
        fits = higher <= _HIGHEST_DEGREE and basis_size(built.periodic, higher) <= _MOST_FUNCTIONS
        if not built.is_flow and steps < MOST_STEPS and (2 * steps < degree or not fits):
            steps = min(steps + 1 + steps // 6, MOST_STEPS)
        elif fits:
            degree = higher
        else:
            return
        yield resized(source, degree, steps)
