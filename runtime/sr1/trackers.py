"""Following a sequence of symmetric matrices A_k, or their inverses, from products alone."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from runtime.arrays import Floats, Mask
from runtime.errors import InputError, unknown_name
from runtime.parameters import finite_number, whole_number
from runtime.sr1.update import ANGLE, sr1_update

_PROBES = ("cyclic", "random")


class _Estimate:
    """An n × n symmetric matrix, or a batch of them, and a count of what was done to it."""

    def __init__(
        self,
        n: int,
        *,
        batch: int | None = None,
        initial: ArrayLike | None = None,
        angle: float = ANGLE,
    ) -> None:
        n = whole_number(n, "The size n", 1)
        self._shape = (n,) if batch is None else (whole_number(batch, "batch", 1), n)
        self._angle = angle_constant(angle)
        start = np.eye(n) if initial is None else real_array(initial, "initial")
        if start.shape not in ((n, n), (*self._shape, n)):
            raise InputError(f"initial has shape {start.shape}. Give it shape {(n, n)}.")
        mirror = start.swapaxes(-1, -2)
        if not np.isfinite(start).all() or abs(start - mirror).max() > 1e-8 * abs(start).max():
            raise InputError("initial must be finite and symmetric. Pass (B + B.T) / 2.")
        self._matrices = np.empty((1 if batch is None else self._shape[0], n, n))
        self._matrices[:] = start / 2 + mirror / 2
        self.updates = 0
        self.skipped = 0

    @property
    def matrix(self) -> Floats:
        """A copy of the estimate B: (n, n), or (batch, n, n)."""
        return self._matrices.reshape(*self._shape, -1).copy()

    def _fit(self, steps: Floats, changes: Floats) -> bool | Mask:
        rows = self._matrices.shape[:2]
        applied = sr1_update(
            self._matrices, steps.reshape(rows), changes.reshape(rows), self._angle
        )
        self.updates += int(applied.sum())
        self.skipped += int((~applied).sum())
        return applied if len(self._shape) == 2 else bool(applied[0])

    def _vectors(self, value: ArrayLike, role: str) -> Floats:
        vectors = real_array(value, role)
        if vectors.shape != self._shape:
            raise InputError(f"{role} has shape {vectors.shape}. Give it shape {self._shape}.")
        return vectors


class SR1Tracker(_Estimate):
    """Follows A_k from pairs (s, y = A_k s), in O(n²) per update.

    B starts at `initial`, by default the identity. With `batch=m` there are m independent
    matrices, such as one per time step, and s and y are (m, n). `updates` counts the updates
    made, and `skipped` those that failed |rᵀs| ≥ angle·|r||s|, where r = y − B s.
    """

    def update(self, s: ArrayLike, y: ArrayLike) -> bool | Mask:
        """Make B s = y. Returns whether that was done; for a batch, one flag per matrix."""
        return self._fit(self._vectors(s, "s"), self._vectors(y, "y"))


class InverseTracker(_Estimate):
    """Follows A_k⁻¹ from one product with A_k per update, and never solves a system.

    The probes y are the coordinate vectors in turn ("cyclic") or Gaussian ("random", drawn
    from `seed`). The other arguments and the counts are those of `SR1Tracker`.
    """

    def __init__(
        self,
        n: int,
        *,
        probes: str = "cyclic",
        seed: int | None = 0,
        batch: int | None = None,
        initial: ArrayLike | None = None,
        angle: float = ANGLE,
    ) -> None:
        super().__init__(n, batch=batch, initial=initial, angle=angle)
        if probes not in _PROBES:
            raise unknown_name("kind of probes", probes, _PROBES)
        self._random = np.random.default_rng(seed) if probes == "random" else None
        self._turn = 0

    def update(self, product: Callable[[Floats], ArrayLike]) -> bool | Mask:
        """Make B A_k y = y for the next probe y. `product(y)` is A_k y, of the shape of y."""
        if not callable(product):
            raise InputError("update takes a function that multiplies, such as lambda y: A @ y.")
        if self._random is None:
            probe = np.zeros(self._shape)
            probe[..., self._turn % self._shape[-1]] = 1.0
        else:
            probe = self._random.standard_normal(self._shape)
        image = self._vectors(product(probe.copy()), "The product")
        self._turn += 1
        return self._fit(image, probe)


def angle_constant(value: Any) -> float:
    angle = finite_number(value, "angle")
    if not 0 < angle <= 1:
        raise InputError(f"angle is a cosine and must lie in (0, 1], such as 1e-8, not {angle}.")
    return angle


def real_array(value: Any, role: str) -> Floats:
    try:
        if not np.iscomplexobj(value):
            return np.asarray(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{role} must be a rectangular array of real numbers, not {value!r:.60}.")
