"""What is known of whether orbits stay in the domain."""

from dataclasses import dataclass
from typing import Literal

_INVARIANCE = {
    "proved": "forward-invariant (proved)",
    "sampled": "forward-invariant at every sample (not proved)",
    "violated": "not forward-invariant",
}


def describe_invariance(verdict: str) -> str:
    return _INVARIANCE[verdict]


@dataclass(frozen=True)
class Invariance:
    invariant: Literal["proved", "sampled", "violated"]
    escape: list[float] | None = None  # a point of the domain that leaves it
    note: str = ""  # where that is, and what it means for a bound
    is_orbit: bool = False  # of an attractor's start, which has no domain yet

    def __str__(self) -> str:
        if self.is_orbit:
            return self.note
        return f"The domain is {describe_invariance(self.invariant)}. {self.note}".strip()
