"""The region that stands in for an attractor, whose system names only a starting point."""

from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np

from runtime.arrays import Floats


@dataclass(frozen=True)
class Fitted:
    """Its doubles are exact. A periodic state keeps its declared turn, whatever stands here."""

    shape: Literal["box", "ellipsoid"]
    pairs: tuple[tuple[float, float], ...]  # for each state: low and high, or centre and semi-axis

    @classmethod
    def box(cls, low: Floats, high: Floats) -> Self:
        return cls("box", tuple(zip(low.tolist(), high.tolist(), strict=True)))

    @classmethod
    def ellipsoid(cls, centre: Floats, semi_axes: Floats) -> Self:
        return cls("ellipsoid", tuple(zip(centre.tolist(), semi_axes.tolist(), strict=True)))

    @classmethod
    def from_dict(cls, document: Any, n: int) -> Self:
        """Raises ValueError, TypeError or KeyError for anything but what `to_dict` gives."""
        pairs = np.array(document["numbers"], dtype=float)
        if pairs.shape != (n, 2) or not np.isfinite(pairs).all():
            raise ValueError("its region does not match its states")
        return {"box": cls.box, "ellipsoid": cls.ellipsoid}[document["shape"]](*pairs.T)

    def to_dict(self) -> dict[str, Any]:
        return {"shape": self.shape, "numbers": [list(pair) for pair in self.pairs]}
