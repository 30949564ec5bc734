"""What Louzeiro et al. prove about the method. Theorem numbers are theirs.

The bounds are on min f(pₖ) - (f* + εD), over the iterates. D bounds the feasible set's diameter,
ι (`slope`) the subgradients' norms, and ε (`error`) the norms of their errors.
"""

import math
from collections.abc import Sequence

import numpy as np

from runtime.arrays import Floats
from runtime.errors import InputError
from runtime.subgradient.geometry import CURVATURE_SCALE, spectral


def lipschitz_constant(n: int) -> float:
    """Of a map's exponent sums in bits, as functions of p (Lemma 4.4)."""
    return math.sqrt(n) / math.log(2)


def zeta(diameter: float, longest_step: float) -> float:
    """The price of curvature in Lemma 3.3; it would be 1 in flat space."""
    growth = math.sinh(CURVATURE_SCALE * longest_step) / longest_step
    return diameter * growth / math.tanh(CURVATURE_SCALE * diameter)


def exogenous_bound(
    steps: Sequence[float], diameter: float, slope: float, error: float = 0
) -> float:
    """Theorem 3.6, for as many iterates as there are step lengths."""
    squares = zeta(diameter, max(steps)) * math.fsum(t * t for t in steps)
    return (error + slope) * (diameter**2 + squares) / (2 * math.fsum(steps))


def constant_bound(
    step: float, iterations: int, diameter: float, slope: float, error: float = 0
) -> float:
    """Theorem 3.7."""
    squares = zeta(diameter, step) * iterations * step**2
    return (error + slope) * (diameter**2 + squares) / (2 * iterations * step)


def best_constant_step(iterations: int, diameter: float) -> float:
    """The t with t = D / √(ζ N) of (3.12), where ζ is taken at the longest step t itself."""
    from scipy.optimize import brentq

    longest = diameter / math.sqrt(iterations)  # as ζ ≥ 1
    return float(
        brentq(
            lambda t: t * math.sqrt(zeta(diameter, t) * iterations) - diameter,
            1e-9 * longest,
            min(longest, 100.0),
            xtol=1e-15 * longest,
        )
    )


def constant_iterations(accuracy: float, diameter: float, slope: float, error: float = 0) -> int:
    """How many of the best constant steps guarantee this accuracy, by (3.12).

    That bound is (ε + ι) ζ(t) t, which fixes t, and then N = D² / (ζ t²).
    """
    flat = accuracy / (error + slope)
    step = math.asinh(flat * math.tanh(CURVATURE_SCALE * diameter) / diameter) / CURVATURE_SCALE
    return math.ceil(diameter**2 / (flat * step))


def polyak_bound(
    alpha: float, iterations: int, diameter: float, slope: float, error: float = 0
) -> float:
    """Theorem 3.8."""
    return 1 / math.sqrt(_gamma(alpha, diameter, slope, error) * iterations)


def polyak_iterations(
    accuracy: float, alpha: float, diameter: float, slope: float, error: float = 0
) -> int:
    """How many Polyak steps guarantee this accuracy."""
    return math.ceil(1 / (_gamma(alpha, diameter, slope, error) * accuracy**2))


def subgradient_error_bound(p: Floats, at_x: Floats, at_y: Floats, k: int) -> float:
    """Theorem 4.5: how far apart the p-parts of the k-th sum's subgradients, in bits, can be at
    two points of a map, given the Jacobians there. Infinite if the spectra leave no gap."""
    n = len(p)
    if not 0 < k < n:
        raise InputError(f"Theorem 4.5 needs 0 < k < {n}, but k is {k}.")
    root, inverse_root = spectral(np.sqrt, p), spectral(lambda values: values**-0.5, p)
    of_x, of_y = np.linalg.svdvals(root @ np.array([at_x, at_y]) @ inverse_root)
    gap = of_y[k - 1] - of_x[k]
    if gap <= 0:
        return math.inf
    norms = math.prod(np.linalg.norm(matrix) for matrix in (root, inverse_root, at_x - at_y))
    return float(math.sqrt(2 * n * (n + 1)) / math.log(2) * norms / gap)


def _gamma(alpha: float, diameter: float, slope: float, error: float) -> float:
    size = CURVATURE_SCALE * diameter
    if not 0 < alpha < (limit := 2 * math.tanh(size) / size):
        raise InputError(f"Theorem 3.8 needs 0 < α < {limit:.6g}, but α is {alpha:g}.")
    return (2 * alpha - size / math.tanh(size) * alpha**2) / ((error + slope) * diameter) ** 2
