"""What the checker can say of a claim, and of a file."""

from dataclasses import asdict, dataclass
from typing import Any

CONFIRMED, REFUTED, UNDECIDED = "confirmed", "refuted", "undecided"
EXIT_STATUS = {CONFIRMED: 0, REFUTED: 1, UNDECIDED: 3}


class BadInputError(ValueError):
    """The file is no certificate, or an option is wrong."""


class UndecidedError(Exception):
    """A claim could be neither confirmed nor refuted: why not, and near which point."""

    verdict = UNDECIDED

    def __init__(self, reason: str, point: Any = None) -> None:
        super().__init__(reason, point)
        self.reason, self.point = reason, None if point is None else list(map(float, point))


class RefutedError(UndecidedError):
    """A claim is proven to fail."""

    verdict = REFUTED


@dataclass(frozen=True)
class Claim:
    name: str  # "premises", or the file's key for it
    statement: str
    verdict: str = UNDECIDED
    reason: str | None = "it was not checked"  # None if it is confirmed
    point: list[float] | None = None


@dataclass(frozen=True)
class Verification:
    equations: str  # as the file has them, with the values of the parameters
    tolerance: float
    claims: list[Claim]

    @property
    def verdict(self) -> str:
        found = {claim.verdict for claim in self.claims}
        return REFUTED if REFUTED in found else CONFIRMED if found == {CONFIRMED} else UNDECIDED

    def to_dict(self) -> dict:
        return {"verdict": self.verdict, **asdict(self)}

    def __str__(self) -> str:
        lines = [self.equations]
        for claim in self.claims:
            lines.append(f"  {claim.verdict:<9}  {claim.statement}")
            if claim.reason:
                place = "" if claim.point is None else f", at {tuple(claim.point)}"
                lines.append(f"{'':13}{claim.reason}{place}")
        return "\n".join([*lines, f"verdict: {self.verdict}, with tolerance {self.tolerance:g}"])
