"""The domain K with numbers in it: how to sample it, search it and cover it with boxes."""

import math

import numpy as np

from runtime.arrays import Floats
from runtime.errors import InputError
from runtime.intervals.models import ERROR, SLOPES, exact_constants
from runtime.protocol import Description
from runtime.system.regions.box import BoxRegion
from runtime.system.regions.ellipsoid import EllipsoidRegion
from runtime.system.regions.fitted import FittedRegion
from runtime.system.regions.forced import ForcedRegion
from runtime.system.regions.polygon import PolygonRegion
from runtime.system.regions.region import Region

__all__ = ["FittedRegion", "Region", "make_region"]


def make_region(
    description: Description,
    numbers: Floats,
    models: Floats,
    fitted: FittedRegion | None = None,
) -> Region:
    """The domain with these `numbers`, which the `models` enclose.

    For an attractor it is the `fitted` region; before there is one, a box around the start.
    """
    n, d = description.n, description.d
    for text, model in zip(description.domain_numbers, models, strict=True):
        if model[:, ERROR].max() == math.inf:
            raise InputError(
                f"The domain's number {text} is not finite and real at these parameter values. "
                "Change the parameters, or the domain."
            )
    shape, is_attractor = description.domain, description.domain == "attractor"
    count = 2 * n if is_attractor else len(numbers) - (d - n)
    pairs = np.array(numbers[:count]).reshape(-1, 2)
    enclosed = np.array(models[:count]).reshape(-1, 2, *models.shape[1:])
    if is_attractor:
        reach = np.maximum(abs(pairs[:, 0]), 1.0)
        fitted = fitted or FittedRegion.box(pairs[:, 0] - reach, pairs[:, 0] + reach)
        shape, walled = fitted.shape, ~np.array(description.periodic[:n])
        if shape != "box" and not walled.all():
            raise InputError("A region with a periodic state must be a box. Solve again.")
        pairs[walled] = np.array(fitted.pairs)[walled]
        enclosed[walled] = exact_constants(pairs[walled], (models.shape[-1] - SLOPES) // 2)
    region: Region
    if shape == "box":
        region = BoxRegion(description.coordinates[:n], pairs, enclosed, description.periodic[:n])
    elif shape == "ellipsoid":
        region = EllipsoidRegion(pairs, enclosed, fitted.shear if fitted else None)
    else:
        region = PolygonRegion(pairs, enclosed)
    return ForcedRegion(region, numbers[-1], models[-1]) if d > n else region
