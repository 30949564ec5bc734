"""The convex sets that iterates are kept in (Louzeiro et al., section 4.1)."""

import math
from dataclasses import dataclass

import numpy as np

from runtime.subgradient.geometry import Point, spectral


@dataclass(frozen=True)
class FeasibleSet:
    """|a| ≤ ball and low·I ≤ p ≤ high·I, where interval = (low, high). None is no constraint."""

    ball: float | None = None
    interval: tuple[float, float] | None = None

    def project(self, point: Point) -> Point:
        """The nearest point of the set, which clips the eigenvalues of p (Lemma 4.2)."""
        a, p = point.a, point.p
        if self.ball is not None and (length := np.linalg.norm(a)) > self.ball:
            a = a * (self.ball / length)
        if self.interval is not None:
            low, high = self.interval
            p = spectral(lambda values: np.clip(values, low, high), p)
        return Point(a, p)

    def diameter(self, coefficients: int, n: int) -> float:
        """In R^coefficients × SPD(n); the interval's own is √n ln(high / low) (Lemma 4.3)."""
        if self.interval is None or (self.ball is None and coefficients):
            return math.inf
        across = 2.0 * (self.ball or 0.0) if coefficients else 0.0
        return math.hypot(across, math.sqrt(n) * math.log(self.interval[1] / self.interval[0]))
