"""The cover that refinement starts from, with its graph."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Self

from runtime.arrays import Floats, Integers
from runtime.proof.cells.cover import Cover
from runtime.proof.cells.graph import Graph
from runtime.search.refinement.cuts import mended_graph
from runtime.search.refinement.visits import SectionVisits


@dataclass(frozen=True)
class InitialCover:
    cover: Cover
    graph: Graph
    # Sections and points. The cells that they do not reach are dropped; None keeps all.
    seeds: tuple[Integers, Floats] | None = None
    visits: SectionVisits | None = None  # for cutting off orbits that are not on the attractor
    why: str | None = None  # a sentence on the kind of cells, where there was a choice

    @classmethod
    def grown(
        cls, cover: Cover, visits: SectionVisits, why: str | None = None
    ) -> Generator[None, None, Self]:
        """From a cover that was grown from these visits."""
        return cls(cover, (yield from mended_graph(cover, visits.seeds)), visits.seeds, visits, why)
