"""A basis laid over a domain, for points and for proofs."""

import math

import numpy as np

from runtime import intervals as iv
from runtime.arrays import Floats
from runtime.families.basis import Basis, centre_of, frequency_of
from runtime.intervals.models import constants, widened
from runtime.system.dynamics import Dynamics


def basis_on(dynamics: Dynamics) -> Basis:
    """The basis of the generated kernels, centred on the domain."""
    region, description = dynamics.region, dynamics.description
    axes = list(zip(region.low.tolist(), region.high.tolist(), region.periodic, strict=True))
    return Basis(
        description.coordinates,
        description.spellings,
        description.degree,
        tuple(0.0 if periodic else centre_of(low, high) for low, high, periodic in axes),
        tuple(frequency_of(high - low) if periodic else 0.0 for low, high, periodic in axes),
    )


def enclose_frame(dynamics: Dynamics, frame: Floats) -> Floats:
    """Models of a basis's frame. Each ω holds the exact 2π / period, which closes r up."""
    models = constants(frame, dynamics.description.d)
    for axis in np.flatnonzero(dynamics.region.periodic):
        period = dynamics.enclosed_turns[2, axis]
        exact = iv.div(iv.near(2 * math.pi, period), period)
        models[axis] = iv.choose(np.zeros(1, dtype=np.int8), models[axis], exact)  # their hull
    return widened(models, dynamics.variables)
