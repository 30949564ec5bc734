"""How far the SR1 estimate can be from the limit: Theorem 1 of Arguillère."""

import math

import numpy as np
from numpy.typing import ArrayLike

from runtime.errors import InputError
from runtime.parameters import finite_number
from runtime.sr1.trackers import angle_constant, real_array


def independence_constant(steps: ArrayLike) -> float:
    """β, the smallest singular value of a window of steps, (m, n), each scaled to length 1.

    It is 0 if the steps do not span ℝⁿ. The paper's smallest eigenvalue would not do: it does
    not bound the inverse of a matrix that is not normal.
    """
    window = real_array(steps, "steps")
    if window.ndim != 2 or window.size == 0 or not np.isfinite(window).all():
        raise InputError("steps must be finite and of shape (m, n), with one step to a row.")
    sizes = np.abs(window).max(axis=1)
    window = window[sizes > 0] / sizes[sizes > 0, None]
    if len(window) < window.shape[1]:
        return 0.0
    values = np.linalg.svd(window / np.linalg.norm(window, axis=1)[:, None], compute_uv=False)
    return float(values[-1]) if values[-1] > values[0] * len(window) * math.ulp(1.0) else 0.0


def error_bound(steps: ArrayLike, *, angle: float, drift: float) -> float:
    """‖B − A_*‖₂ ≤ (1 + ((2 + c)/c)^(m+1)) · √n/β · η, once all m `steps`, (m, n), are applied.

    c = `angle` is at most |rᵀs|/(|r||s|) for each of them, and η = `drift` is at least
    ‖A_i − A_k‖₂ for every i ≥ k, where A_k goes with the first. The bound is infinite if the
    steps do not span ℝⁿ. It ignores rounding.
    """
    c, eta = angle_constant(angle), finite_number(drift, "drift")
    if eta < 0:
        raise InputError(f"drift bounds a norm, so it must be 0 or more, not {eta}.")
    beta = independence_constant(steps)
    if beta == 0:
        return math.inf
    if eta == 0:
        return 0.0
    m, n = np.shape(steps)
    try:
        return (1 + ((2 + c) / c) ** (m + 1)) * math.sqrt(n) / beta * eta
    except OverflowError:
        return math.inf
