"""Finding the cover that refinement starts from."""

import contextlib
import itertools
from collections.abc import Generator

from runtime.errors import InputError, UnsuitableError
from runtime.families.cells import CellMetric
from runtime.proof.cells.cover import Cover
from runtime.proof.cells.cover_proof import CoverProof
from runtime.proof.premises.regularity import is_regular
from runtime.search.contract import SearchRequest
from runtime.search.refinement.autonomous import autonomous_cover
from runtime.search.refinement.cuts import mended_graph
from runtime.search.refinement.growth import cover_cubes, surround
from runtime.search.refinement.ranged import ranged_cover
from runtime.search.refinement.report import holds_orbit
from runtime.search.refinement.start import InitialCover
from runtime.search.refinement.stored import restore
from runtime.search.refinement.trapping import trapping_cover, wide_trapping_cover
from runtime.search.refinement.visits import SectionVisits
from runtime.search.sections.transitions import traced, transitions, wider_transitions


def initial_cover(request: SearchRequest) -> Generator[None, None, InitialCover]:
    """For an attractor, a cover that traps is preferred, however wide it has to be."""
    if request.ends:
        return (yield from ranged_cover(request))
    if isinstance(request.start, CellMetric) and (
        initial := (yield from _resumed(request, request.start))
    ):
        return initial
    description = request.problem.dynamics.description
    if description.is_flow and description.d == description.n:
        return (yield from autonomous_cover(request))
    dynamics, settled, tried = request.problem.dynamics, request.settled, []
    for transition in transitions(dynamics, settled, request.deadline):
        if settled is None:
            cover = cover_cubes(transition, "domain")
            return InitialCover(cover, (yield from mended_graph(cover, None)))
        with contextlib.suppress(UnsuitableError):
            tried.append(visits := SectionVisits(transition))
            if settled.unsettled:
                break  # it is no guide to where it ends, and an even grid needs none
            if found := (yield from trapping_cover(visits, request.deadline.share(0.5))):
                return (yield from InitialCover.grown(found, visits))
    if not tried or settled is None:
        raise UnsuitableError("no cover of a section was found that holds its own image")
    wider = () if dynamics.description.is_flow else wider_transitions(dynamics, settled)
    for visits in itertools.chain(tried[:1], map(SectionVisits, wider)):
        if (found := (yield from wide_trapping_cover(visits))) and _suits_the_rule(request, found):
            return (yield from InitialCover.grown(found, visits))
    if settled.unsettled:
        raise UnsuitableError("no cover was found that holds its own image")
    cover = yield from surround(tried[0], settled)
    return InitialCover(cover, (yield from mended_graph(cover, None)))


def _suits_the_rule(request: SearchRequest, cover: Cover) -> bool:
    """A wide cover may reach a jump that the attractor keeps away from."""
    tubes = cover.enclosures.tube[cover.members()]
    return is_regular(request.problem.dynamics, (tubes[:, 0], tubes[:, 1]))


def _resumed(
    request: SearchRequest, metric: CellMetric
) -> Generator[None, None, InitialCover | None]:
    """None if the cover does not suit, as when it was made for other parameter values."""
    try:
        cover = restore(proof := CoverProof(request.problem.dynamics, metric))
    except InputError:
        return None
    graph, _ = yield from cover.connect(cover.members())
    if graph is None:
        return None
    if request.settled and not holds_orbit(traced(cover.transition), proof, request.settled):
        return None
    if request.settled and request.settled.unsettled and cover.claim != "trapping":
        return None
    return InitialCover(cover, graph)
