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

    def __str__(self) -> str:
        return f"The domain is {describe_invariance(self.invariant)}. {self.note}".strip()
