"""The cover that refinement starts from."""

import contextlib
import itertools
from collections.abc import Generator
from dataclasses import dataclass

from runtime.arrays import Floats, Integers
from runtime.covers.cover import Cover
from runtime.covers.graph import Graph
from runtime.errors import InputError, UnsuitableError
from runtime.families.cells import CellMetric
from runtime.optimisers.contract import Brief
from runtime.optimisers.refinement.cuts import mended_graph
from runtime.optimisers.refinement.growth import cover_cubes, surround
from runtime.optimisers.refinement.report import holds_orbit
from runtime.optimisers.refinement.stored import restore, transitions
from runtime.optimisers.refinement.trail import Trail
from runtime.optimisers.refinement.trapping import trapping_cover

_MOST_TRANSITIONS = 4


@dataclass(frozen=True)
class Opening:
    cover: Cover
    graph: Graph
    # Points of the orbit: the cells that they do not reach are dropped. None keeps every cell.
    seeds: tuple[Integers, Floats] | None = None


def open_cover(brief: Brief) -> Generator[None, None, Opening]:
    if isinstance(brief.start, CellMetric) and (
        opening := (yield from _resumed(brief, brief.start))
    ):
        return opening
    candidates, trails = transitions(brief.problem.dynamics, brief.settled, brief.deadline), []
    for transition in itertools.islice(candidates, _MOST_TRANSITIONS):
        if brief.settled is None:
            cover = cover_cubes(transition, "domain")
            return Opening(cover, (yield from mended_graph(cover, None)))
        with contextlib.suppress(UnsuitableError):
            trails.append(trail := Trail(transition))
            if found := (yield from trapping_cover(trail, brief.deadline.share(0.5))):
                return Opening(found, (yield from mended_graph(found, trail.seeds)), trail.seeds)
    # Between two Poincaré sections, an orbit could leave the cover and yet stay among its tubes.
    if not trails or trails[0].transition.neutral:
        raise UnsuitableError("no cover of a section was found that holds its own image")
    cover = yield from surround(trails[0])
    return Opening(cover, (yield from mended_graph(cover, None)))


def _resumed(brief: Brief, metric: CellMetric) -> Generator[None, None, Opening | None]:
    """None if the cover does not suit, as when it was made for other parameter values."""
    try:
        cover = restore(brief.problem.dynamics, metric)
    except InputError:
        return None
    graph, _ = yield from cover.connect(cover.members())
    if graph is None or (brief.settled and not holds_orbit(cover, graph.cells, brief.settled)):
        return None
    return Opening(cover, graph)
