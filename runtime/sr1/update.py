"""The symmetric rank-one update, on a stack of matrices."""

import numpy as np

from runtime.arrays import Floats, Mask

# The least |cos| of the angle between residual and step at which an update is made.
ANGLE = 1e-8


def sr1_update(matrices: Floats, steps: Floats, changes: Floats, angle: float = ANGLE) -> Mask:
    """B ← B + r rᵀ / (rᵀs) with r = y − B s, in place, so that B s = y.

    `matrices` is (m, n, n); `steps` s and `changes` y are (m, n). The mask returned, (m,), is
    False where B was left alone: s = 0, |rᵀs| < angle·|r||s|, or something is not finite.
    A pair that B already fits (r = 0) counts as applied.
    """
    with np.errstate(all="ignore"):
        residuals = changes - (matrices @ steps[:, :, None])[:, :, 0]
        # Scaled to a largest entry of 1, so that no product below underflows or overflows.
        residual_size, step_size = np.abs(residuals).max(axis=1), np.abs(steps).max(axis=1)
        r, s = residuals / residual_size[:, None], steps / step_size[:, None]
        overlap = np.vecdot(r, s)
        weight = residual_size / step_size / overlap
        wide = np.abs(overlap) >= angle * np.sqrt(np.vecdot(r, r) * np.vecdot(s, s))
        applied = wide & np.isfinite(weight)
        # Both factors are the same vector, which keeps B symmetric to the last bit.
        factor = np.where(applied[:, None], r * np.sqrt(np.abs(weight))[:, None], 0.0)
        signed = np.where(weight[:, None] < 0, -factor, factor)
        matrices += signed[:, :, None] * factor[:, None, :]
    return applied | ((residual_size == 0) & (step_size > 0))
