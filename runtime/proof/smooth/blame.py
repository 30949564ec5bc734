"""Which coordinates the models' errors come from. This guides splitting, and proves nothing."""

import numpy as np

from runtime.arrays import Floats
from runtime.intervals.higher.models import Models
from runtime.proof.smooth.reduction import Reduced
from runtime.system.regions.boxes import Boxes


def error_shares(reduced: Reduced, boxes: Boxes) -> Floats:
    """Each coordinate's share (d, boxes).

    It goes by M's terms of the highest degree, or where the error outgrows them by M's sources.
    """
    ranges = reduced.matrix.space.d - boxes.radius.shape[1]
    sizes = np.pad(_shares(boxes.radius.T), ((0, ranges), (0, 0)))
    rough = sum(
        (_of_error(source, sizes) for source in (*reduced.rule, *reduced.frames)), 1e-30 * sizes
    )
    for near_one in reduced.frames:  # a frame leaves the next power of Q's relative variation
        influence = np.nan_to_num(near_one.influence().sum(axis=(0, 1)), posinf=0.0)
        rough += np.minimum(influence * influence.sum(axis=0) ** near_one.space.order, 1e90)
    rough = _shares(rough)
    order = reduced.matrix.space.order
    highest = reduced.matrix.influence(order).sum(axis=(0, 1)) + reduced.drift.influence(order)
    error = reduced.matrix.error.sum(axis=(0, 1)) + reduced.drift.error
    shares = highest + (error + 1e-300) * rough
    return _shares(np.where(shares.sum(axis=0) < 1e300, shares, rough))


def _of_error(source: Models, sizes: Floats) -> Floats:
    """A relative error may come from a coordinate that no term shows, so size counts too."""
    source = source.reshape(-1)
    error = source.error.sum(axis=0) / (source.magnitude().max(axis=0) + 1e-300)
    blame = error * (sizes + 0.5 * _shares(source.influence().sum(axis=0) + 1e-300))
    return np.where(np.isfinite(blame).all(axis=0), blame, 1e100 * sizes)


def _shares(amounts: Floats) -> Floats:
    return np.asarray(amounts / amounts.sum(axis=0))
