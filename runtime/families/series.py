"""A combination of basis functions: r, or an entry of a metric's matrix."""

from dataclasses import dataclass

from runtime.arrays import Floats
from runtime.families.basis import Basis, Mode


@dataclass(frozen=True, eq=False)
class Series:
    basis: Basis
    coefficients: Floats  # one for each of the basis's modes
    constant: float = 0.0

    @property
    def terms(self) -> list[tuple[Mode, float]]:
        """Those that are not zero. The constant's mode is empty."""
        terms = zip(self.basis.modes, self.coefficients.tolist(), strict=True)
        return [(mode, c) for mode, c in [((), self.constant), *terms] if c]

    @property
    def is_constant(self) -> bool:
        return not self.coefficients.any()

    @property
    def text(self) -> str:
        """As SymPy reads it, at full precision."""
        terms = ("*".join([repr(c), *self.basis.factors(mode)]) for mode, c in self.terms)
        return " + ".join(terms).replace(" + -", " - ") or "0"

    def __call__(self, points: Floats) -> Floats:
        """At points (m, d)."""
        return self.constant + self.basis.values(points) @ self.coefficients
