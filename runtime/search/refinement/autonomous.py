"""Which kind of cells an autonomous flow gets. Its orbit decides, and a sentence says why.

Cells on Poincaré sections are the cheapest, but cannot pass an equilibrium. Solid cells can. If
neither kind traps the orbit, solid cells fill a box around it.
"""

import contextlib
from collections.abc import Generator

from runtime.errors import UnsuitableError
from runtime.proof.cells.cover import MOST_LEAVES
from runtime.search.contract import SearchRequest
from runtime.search.orbits.settling import SettledOrbit, typical_orbit
from runtime.search.refinement.solid import (
    USUAL_LEVEL,
    SolidVisits,
    filling_cover,
    solid_trapping_cover,
)
from runtime.search.refinement.start import InitialCover
from runtime.search.refinement.trapping import trapping_cover
from runtime.search.refinement.visits import SectionVisits
from runtime.search.sections.making import solid_around, solid_filling
from runtime.search.sections.transitions import require_few_dimensions, transitions
from runtime.system.orbit import value_of
from runtime.system.quantity import Quantity

# Of the time that is left: for sections where solid cells can follow, and for those to trap.
_SECTIONS_SHARE, _SOLID_SHARE = 0.2, 0.5
_EXCURSIONS_SHARE = 0.15  # for solid cells to trap an orbit whose range is growing
_TRIES = 12
_FINEST = 2.0**-13  # of the first cells on sections: chaos in narrow bands would get far too many
_ON_SECTIONS = "The cells lie on Poincaré sections, since no equilibrium is on the attractor."


def autonomous_cover(request: SearchRequest) -> Generator[None, None, InitialCover]:
    dynamics, settled = request.problem.dynamics, request.settled
    n = dynamics.description.n
    require_few_dimensions(n if settled is None else n - 1)
    if settled is None:
        transition = solid_filling(dynamics, typical_orbit(dynamics))
        return InitialCover(*(yield from filling_cover(transition)))
    if settled.kind == "equilibrium":
        raise UnsuitableError("the orbit settles on an equilibrium, which a smooth metric suits")
    if n == 1:
        raise UnsuitableError("a section of a flow with one state is a single point")
    can_be_solid, rest = n in MOST_LEAVES, request.orbits.equilibrium_on_attractor()
    why = "no cover of a section was found that holds its own image"
    if rest is not None:
        why = f"the equilibrium at {dynamics.name_point(rest.points[0])} is on the attractor"
    elif settled.makes_excursions and can_be_solid:
        why = "the orbit makes rare excursions"
    # An equilibrium may only seem to be on the attractor. Sections that trap show that it is not.
    is_worthwhile = not (settled.makes_excursions and can_be_solid)
    if is_worthwhile and (found := (yield from _on_sections(request, settled, can_be_solid))):
        return found
    if not can_be_solid:
        raise UnsuitableError(f"{why}, and solid cells have at most {max(MOST_LEAVES)} states")
    if found := (yield from _solid(request, settled, rest is not None, why)):
        return found
    if settled.unsettled:
        raise UnsuitableError("no cover was found that holds its own image")
    why = "no cover was found that traps it"
    why = f"its excursions keep growing, and {why}" if settled.makes_excursions else why
    cover, graph = yield from filling_cover(solid_filling(dynamics, settled))
    return InitialCover(cover, graph, why=f"Solid cells fill a box around the orbit, since {why}.")


def _on_sections(
    request: SearchRequest, settled: SettledOrbit, has_fallback: bool
) -> Generator[None, None, InitialCover | None]:
    deadline = request.deadline.share(_SECTIONS_SHARE) if has_fallback else None
    least = 0.0 if settled.kind == "cycle" else _FINEST
    with contextlib.suppress(*[UnsuitableError] * has_fallback):
        for transition in transitions(request.problem.dynamics, settled, request.deadline):
            visits = SectionVisits(transition)
            if cover := (yield from trapping_cover(visits, deadline, least)):
                return (yield from InitialCover.grown(cover, visits, _ON_SECTIONS))
            if deadline and deadline.passed:
                break
    return None


def _solid(
    request: SearchRequest, settled: SettledOrbit, has_equilibrium: bool, why: str
) -> Generator[None, None, InitialCover | None]:
    """An equilibrium usually sets the bound by a wide margin, so the usual cells will do."""
    dynamics = request.problem.dynamics
    dimension = value_of(settled.exponents, Quantity("dimension", dynamics.description.n))
    if dimension == dynamics.description.n or abs(settled.path.volumes.sum()) < 1.0:
        return None  # volumes do not shrink
    visits = SolidVisits(solid_around(dynamics, settled))
    level = USUAL_LEVEL if has_equilibrium else visits.fine_level(dimension)
    is_doubtful = settled.makes_excursions and not has_equilibrium
    deadline = request.deadline.share(_EXCURSIONS_SHARE if is_doubtful else _SOLID_SHARE)
    if cover := (yield from solid_trapping_cover(visits, level, _TRIES, deadline)):
        with contextlib.suppress(UnsuitableError):
            return (
                yield from InitialCover.grown(cover, visits, f"The cells are solid, since {why}.")
            )
    return None
