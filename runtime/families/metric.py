"""What the rest of the package may ask of a metric, whatever its family."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from runtime.arrays import Floats
from runtime.errors import InputError
from runtime.families.basis import Basis


class Metric(ABC):
    """Call it on a point for the matrix P(x)."""

    family: ClassVar[str]
    key: ClassVar[str]  # the key of `to_dict` that no other family has

    basis: Basis  # names the coordinates; of degree 0 where the family has no formula

    @classmethod
    @abstractmethod
    def from_dict(cls, document: Mapping[str, Any], basis: Basis, n: int) -> Self:
        """The inverse of `to_dict`, for n states. The basis's degree grows if it has to."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """All that is needed to prove the metric's bound again, as JSON."""

    @abstractmethod
    def matrices(self, points: Floats) -> Floats:
        """P at points (m, d): (m, n, n)."""

    @abstractmethod
    def describe(self) -> str:
        """Its size in a few words, such as "degree 4"."""

    def __call__(self, x: ArrayLike, t: float | None = None) -> Floats:
        """P(x) as (n, n), or (..., n, n) for points (..., n). A forced flow's also needs t."""
        points = np.atleast_1d(np.asarray(x, dtype=float))
        d = len(self.basis.names)
        if t is not None:
            points = np.concatenate([points, np.full((*points.shape[:-1], 1), t)], axis=-1)
        if points.shape[-1] != d:
            raise InputError(
                f"This metric takes the coordinates {', '.join(self.basis.names)}, "
                f"but was given {points.shape[-1]}. Give one number for each."
            )
        matrices = self.matrices(points.reshape(-1, d))
        return matrices.reshape(*points.shape[:-1], *matrices.shape[1:])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Metric) and self.to_dict() == other.to_dict()
