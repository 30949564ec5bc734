"""First covers: of whole cubes, around an orbit, or grown into all that their images meet."""

import math
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csgraph

from runtime.arrays import Floats, Integers, Mask
from runtime.errors import UnsuitableError
from runtime.execution.threads import slices
from runtime.families.cells.metric import Claim
from runtime.families.cells.tree import with_room
from runtime.intervals.forms import CENTRE, ERROR, box_forms
from runtime.proof.cells.cover import Cover, meetings
from runtime.proof.cells.graph import adjacency
from runtime.proof.cells.transition import Transition
from runtime.search.orbits.settling import SettledOrbit
from runtime.search.refinement.cuts import halve
from runtime.search.refinement.visits import SectionVisits, all_visits, first_count

LAYER = 100  # the cells that take as long as the fixed cost of one layer of growth
_LAYERS_AFTER = 1  # by which growth goes on after the first cell is lost


@dataclass(frozen=True)
class Spread:
    """What the visited cells reach. `layer` and `lost` are by node of the tree."""

    layer: Integers  # the fewest steps from a visited cell, or -1
    source: Integers  # the edges
    target: Integers
    lost: Mask  # cells far from the orbit, or whose images leave the cube or cannot be enclosed
    overflowed: bool  # whether it was stopped for its size


def cover_cubes(transition: Transition, claim: Claim, fineness: int = 1) -> Cover:
    """With about `fineness` times as many cells as a first cover has."""
    cover, m = Cover(transition, claim), transition.charts.m
    cover.member[:], cells = True, cover.tree.leaves()
    for cut in range(round(math.log2(fineness * first_count(transition) / len(cells)))):
        cells = cover.split(cells, np.full(len(cells), cut % m))
    return cover


def plant(cover: Cover, shape: Floats, section: Integers, u: Floats) -> Integers:
    """Make members of the cells that hold these points. Returns the cell of each."""
    nodes = section
    while len(_shrink(cover, shape, np.unique(nodes))):
        nodes = cover.tree.descend(nodes, u)
    cover.member[nodes] = True
    return nodes


def surround(visits: SectionVisits, settled: SettledOrbit) -> Generator[None, None, Cover]:
    """The cells near the long orbit, less those beside it on which the rule cannot be enclosed."""
    cover, shape = Cover(visits.transition, "region"), visits.shape(max(visits.size, 2.0**-10))
    section, u = all_visits(visits.transition, settled)
    if not (abs(u - 0.5) <= 0.5).all():
        raise UnsuitableError("no cover traps the orbit, which makes rare excursions")
    cells = np.unique(plant(cover, shape, section, u))
    section = cover.tree.section[cells]
    reach = np.maximum(3.5 * shape[section], 2.0**-7)
    around = admit(cover, shape, section, box_forms(cover.tree.centre[cells], reach))[1]
    beside = np.setdiff1d(around, cells)
    yield from cover.enclosures.find(cover.tree, beside)
    cover.member[beside[cover.enclosures.target[beside] < 0]] = False
    return cover


def grow(
    visits: SectionVisits, cover: Cover, shape: Floats, visited: Integers, most: int
) -> Generator[None, None, Spread]:
    """Grow from the visits, layer by layer, until closed, soon after a loss, or at `most`.

    A poor cell is halved. Only the parts that are visited, or that an image meets, go on.
    """
    known, tree, edges = cover.enclosures, cover.tree, np.zeros((2, 0), dtype=int)
    seen, lost, left = np.zeros(0, dtype=bool), [visited[:0]], math.inf
    cells, work = np.unique(visited := tree.descend(visited, visits.u)), 0
    while len(cells) and left >= 0 and seen.sum() + len(cells) <= most and work < most:
        work += LAYER
        seen = with_room(seen, tree.size)
        seen[cells] = True
        reach = visits.fence + 4 * visits.sizes(cover, cells).max(axis=1)
        beyond = visits.distances(cover, cells) > reach
        strayed, cells = cells[beyond], cells[~beyond]
        yield from known.find(tree, cells)
        target, poor = known.target[cells], _poor(visits, cover, shape, cells)
        usable, again = cells[~poor & (target >= 0)], cells[:0]
        if poor.any():
            blame = known.blame[cells[poor]]
            halve(cover, cells[poor], np.nan_to_num(blame, nan=1.0).clip(1e-100, 1e100) ** 0.5)
            again = np.unique(edges[0, tree.child[edges[1]] > 0])
            again, edges = again[tree.child[again] == 0], edges[:, ~np.isin(edges[0], again)]
            seen[cells[poor]], seen[again] = False, False
            again = np.concatenate([again, visited := tree.descend(visited, visits.u)])
        rows, leaves, overhangs = admit(cover, shape, known.target[usable], known.image[usable])
        edges = np.concatenate([edges, [usable[rows], leaves]], axis=1)
        lost.append(np.concatenate([strayed, cells[~poor & (target < 0)], usable[overhangs]]))
        seen, leaves = with_room(seen, tree.size), np.concatenate([leaves, again])
        cells = np.unique(leaves[~seen[leaves]])
        left = min(left - 1, _LAYERS_AFTER if len(lost[-1]) else math.inf)
    seen = with_room(seen, tree.size)[: tree.size]
    graph, roots = adjacency(edges[0], edges[1], tree.size), np.unique(visited)
    steps = csgraph.dijkstra(graph, indices=roots, unweighted=True, min_only=True)
    layer = np.where(seen & np.isfinite(steps), steps, -1).astype(int)
    is_lost = np.isin(np.arange(tree.size), np.concatenate(lost)) & (layer >= 0)
    return Spread(layer, edges[0], edges[1], is_lost, bool(len(cells)) and not is_lost.any())


def _poor(visits: SectionVisits, cover: Cover, shape: Floats, cells: Integers) -> Mask:
    """The cells whose enclosures fail, or are blurred by more than the cells that they meet.

    Halving does not help one that is far from the orbit, and from which the rule fails; nor one
    that the ranges of parameters blur.
    """
    known, tree = cover.enclosures, cover.tree
    target, image = known.target[cells], np.nan_to_num(known.image[cells])
    shrunk = (tree.radius[cells] / shape[tree.section[cells]]).min(axis=1)
    met = tree.descend(
        target.clip(0), visits.transition.charts.wrap(target.clip(0), image[..., CENTRE])
    )
    fine = np.minimum(shape[target.clip(0)], 2 * tree.radius[met])
    blurred = (image[..., ERROR] > fine).any(axis=1)
    poor = np.where(target < 0, shrunk > 2.0**-12, blurred & (shrunk > 2.0**-8))
    poor &= visits.sizes(cover, cells).max(axis=1) > visits.noise / np.where(target < 0, 16, 1)
    far = cells[poor]
    far = far[visits.distances(cover, far) > 4 * visits.sizes(cover, far).max(axis=1)]
    if len(far := far[known.target[far] < 0]):
        step = visits.transition.advance(tree.section[far], tree.centre[far])
        poor[np.isin(cells, far[step.target < 0])] = False
    return poor


def _shrink(cover: Cover, shape: Floats, leaves: Integers) -> Integers:
    """Halve the leaves that are larger than their section's cells; return which they were."""
    excess = cover.tree.radius[leaves] / shape[cover.tree.section[leaves]]
    large = excess.max(axis=1, initial=0.0) > 1
    if large.any():
        cover.split(leaves[large], excess[large].argmax(axis=1))
    return np.flatnonzero(large)


def admit(
    cover: Cover, shape: Floats, section: Integers, images: Floats
) -> tuple[Integers, Integers, Mask]:
    """Make members of all that some images meet. Returns pairs of an image and a cell, and which
    images overhang. For a cover that is to trap, those admit nothing."""
    pairs, overhangs = [np.zeros((2, 0), dtype=int)], np.zeros(len(images), dtype=bool)
    periodic = cover.transition.charts.periodic
    for batch in slices(len(images), 4096):
        rows = np.arange(batch.start, batch.stop)
        while len(rows):
            found = meetings(cover.tree, periodic, section[rows], images[rows])
            overhangs[rows] = found.overhangs & (cover.claim == "trapping")
            met = np.array([rows[found.image], found.leaf])[:, ~overhangs[rows[found.image]]]
            leaves = np.unique(met[1, ~cover.member[met[1]]])
            cover.member[np.delete(leaves, _shrink(cover, shape, leaves))] = True
            rows = np.unique(met[0, ~cover.member[met[1]]])
            pairs.append(met[:, ~np.isin(met[0], rows)] if len(rows) else met)
    image, leaf = np.concatenate(pairs, axis=1)
    return image, leaf, overhangs
