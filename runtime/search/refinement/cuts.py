"""Which way to halve cells."""

from collections.abc import Generator

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.errors import UnsuitableError
from runtime.intervals.forms import CENTRE, ERROR, SLOPES
from runtime.proof.cells.cover import Cover
from runtime.proof.cells.graph import Graph

# Microseconds that may go on cells whose enclosures fail, in one mending.
_PATIENCE = 2e7


def axis_weights(count: int, section: Integers, target: Integers, jacobian: Floats) -> Floats:
    """How much a step along each axis (sections, m) matters later on, the greatest being 1."""
    weights = np.ones((count, jacobian.shape[1]))
    for _ in range(2):
        columns = np.linalg.norm(weights[target][:, :, None] * jacobian, axis=1) + 1e-100
        columns /= columns.max(axis=1, keepdims=True)
        weights = np.full_like(weights, 1e-100)
        np.add.at(weights, section, columns)
        weights = np.maximum(weights / weights.max(axis=1, keepdims=True), 1e-3)
    return weights


def influence(cover: Cover, cells: Integers, weights: Floats) -> Floats:
    """About how much of its edges' excess each axis of a cell (k, m) is to blame for."""
    known, radius = cover.enclosures, cover.tree.radius[cells]
    axes = slice(SLOPES, SLOPES + radius.shape[1])
    image = known.image[cells] * weights[known.target[cells]][:, :, None]
    jacobian, blame = known.compounds[0][cells], _shares(cover, cells)
    sizes = np.sqrt(np.einsum("kijc,kijc->kc", jacobian, jacobian))
    varied = (sizes[:, axes] + blame * sizes[:, ERROR, None]) / (sizes[:, CENTRE, None] + 1e-100)
    moved = np.linalg.norm(image, axis=1)
    own = weights[cover.tree.section[cells]] * radius
    # At a kink or a singular point the Jacobian varies however small the cell is.
    total = own + moved[:, axes] + blame * moved[:, ERROR, None]
    total += np.minimum(0.2 * varied, 8 * radius)
    if cover.transition.is_solid:  # images come from every side, so its cells stay cubes
        return np.asarray(total.max(axis=1, keepdims=True) * radius / radius.max(axis=1)[:, None])
    return np.asarray(total)


def parameter_noise(images: Floats, weights: Floats) -> Floats:
    """How far the ranges of the parameters move each image (k, m, ·), with its axes weighted."""
    moved = abs(images[..., SLOPES + images.shape[1] :]).sum(axis=2)
    return np.asarray((moved * weights).max(axis=1))


def halve(cover: Cover, cells: Integers, sizes: Floats) -> Integers:
    """Halve the greatest of each cell's `sizes` (k, m), by cutting along one axis or several."""
    sizes = np.where(cover.tree.radius[cells] > cover.transition.finest, sizes, 0.0)
    chosen = sizes > 0.55 * sizes.max(axis=1, keepdims=True)
    cells, chosen = cells[chosen.any(axis=1)], chosen[chosen.any(axis=1)]
    for axis in range(sizes.shape[1]):
        cut = chosen[:, axis]
        halves = cover.split(cells[cut], np.full(cut.sum(), axis))
        cells = np.concatenate([cells[~cut], halves])
        chosen = np.concatenate([chosen[~cut], np.repeat(chosen[cut], 2, axis=0)])
    return cells


def halve_faulty(cover: Cover, cells: Integers) -> Integers:
    """Among the axes that are to blame, cut the widest: blame alone can starve one."""
    shares, radius = _shares(cover, cells), cover.tree.radius[cells]
    sizes = np.where(shares >= 0.1 * shares.max(axis=1, keepdims=True), radius, 0.0)
    if (stuck := sizes.max(axis=1) < 2.0**-36).any():
        raise UnsuitableError(_failure(cover, cells[stuck][0]))
    return cover.split(cells, sizes.argmax(axis=1))


def mended_graph(
    cover: Cover, seeds: tuple[Integers, Floats] | None
) -> Generator[None, None, Graph]:
    """The graph of all members, or of what the points `seeds` reach, with faulty cells halved."""
    patience = _PATIENCE / (cover.transition.cost + 500)
    while True:
        roots = cover.members() if seeds is None else cover.tree.descend(*seeds)
        graph, faulty = yield from cover.connect(roots)
        if graph is not None:
            return graph
        if (patience := patience - len(faulty)) < 0:
            raise UnsuitableError(_failure(cover, faulty[0]))
        halve_faulty(cover, faulty)


def _shares(cover: Cover, cells: Integers) -> Floats:
    blame = np.nan_to_num(cover.enclosures.blame[cells], posinf=1e200).clip(0, 1e200)
    blame += 1e-100 * cover.tree.radius[cells]
    return blame / blame.sum(axis=1, keepdims=True)


def _failure(cover: Cover, cell: int) -> str:
    return f"the rule and its derivative could not be enclosed near {cover.name_cell(cell)}"
