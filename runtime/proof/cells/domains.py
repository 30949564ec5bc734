"""How a given domain of any shape lies in a cube."""

import numpy as np

from runtime import intervals as iv
from runtime.arrays import Floats, Mask
from runtime.errors import InputError
from runtime.intervals.models import CENTRE, ERROR, HIGH, LOW, exact_constants
from runtime.system.dynamics import Dynamics

# `Region.excess` is a short formula: its rounding is a millionth of this, relative to the domain's
# distance from the origin.
_CLEARANCE = 2.0**-30


def domain_numbers(dynamics: Dynamics) -> Floats:
    """Models (pairs, 2, 1, width) of the numbers that the states' domain is given by."""
    n, d = dynamics.description.n, dynamics.description.d
    numbers = dynamics.enclosed_domain
    count = 2 * n if dynamics.description.domain == "attractor" else len(numbers) - (d - n)
    return numbers[:count].reshape(-1, 2, *numbers.shape[1:])


def bounding_ends(dynamics: Dynamics) -> Floats:
    """Models (n, 2, 1, width) of the ends of a box that holds a given domain, or is that domain."""
    numbers, shape = domain_numbers(dynamics), dynamics.description.domain
    if shape == "attractor":  # whose region stands for the domain
        if not dynamics.fitted or dynamics.fitted.shape != "box":
            raise InputError("Cells can fill only a box around an attractor. Solve again.")
        ends = exact_constants(np.array(dynamics.fitted.pairs), dynamics.description.d)
        periodic = np.array(dynamics.description.periodic[: len(ends)])
        return np.where(periodic[:, None, None, None], numbers, ends)
    if shape == "box":
        return numbers
    if shape == "ellipsoid":
        numbers = np.array([[iv.sub(*pair), iv.add(*pair)] for pair in numbers]).swapaxes(0, 1)
    ends = np.column_stack([numbers[..., 0, LOW].min(axis=0), numbers[..., 0, HIGH].max(axis=0)])
    return exact_constants(ends, dynamics.description.d)


def misses(dynamics: Dynamics, x: Floats) -> Mask:
    """For which boxes the models x (n, boxes, width) are proven to lie outside a given domain.

    In units of the domain's widths, `Region.excess` changes no faster than the point does.
    """
    region, n = dynamics.region, len(x)
    widths = region.widths[:n]
    with np.errstate(invalid="ignore", over="ignore"):
        reach = np.maximum(x[..., HIGH] - x[..., CENTRE], x[..., CENTRE] - x[..., LOW]).T / widths
        far = (np.maximum(abs(x[..., CENTRE].T), abs(region.low[:n])) / widths).max(axis=1)
        doubt = 8.0 * domain_numbers(dynamics)[..., ERROR].sum() / widths.min()
        margin = (1.0 + _CLEARANCE) * np.linalg.norm(reach, axis=1) + _CLEARANCE * (1.0 + far)
        return np.asarray(region.excess(x[..., CENTRE].T) > margin + doubt * (1.0 + far))
