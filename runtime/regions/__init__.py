"""The domain K with numbers in it: how to sample it, search it and cover it with boxes."""

import math

import numpy as np

from runtime import intervals
from runtime.arrays import Floats
from runtime.errors import InputError
from runtime.intervals.models import constants
from runtime.protocol import Description, Kernels
from runtime.regions.box import BoxRegion
from runtime.regions.ellipsoid import EllipsoidRegion
from runtime.regions.forced import ForcedRegion
from runtime.regions.polygon import PolygonRegion
from runtime.regions.region import Region

__all__ = ["Region", "make_region"]


def make_region(description: Description, kernels: Kernels, parameters: Floats) -> Region:
    """The domain at these parameter values."""
    n, d = description.n, description.d
    like = constants(np.array(0.0), d)
    models = kernels.enclose_domain(constants(parameters, d), like)
    for text, model in zip(description.domain_numbers, models, strict=True):
        if model[0, intervals.models.ERROR] == math.inf:
            raise InputError(
                f"The domain's number {text} is not finite and real at these parameter values. "
                "Change the parameters, or the domain."
            )
    numbers = np.array(kernels.domain(parameters))
    count = len(numbers) - (d - n)
    pairs, enclosed = numbers[:count].reshape(-1, 2), models[:count].reshape(-1, 2, *like.shape)
    region: Region
    if description.domain == "box":
        region = BoxRegion(description.coordinates[:n], pairs, enclosed, description.periodic[:n])
    elif description.domain == "ellipsoid":
        region = EllipsoidRegion(pairs, enclosed)
    else:
        region = PolygonRegion(pairs, enclosed)
    return ForcedRegion(region, numbers[-1], models[-1]) if d > n else region
