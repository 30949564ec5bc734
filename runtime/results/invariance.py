"""What is known of whether orbits stay in the domain."""

from dataclasses import dataclass, field
from typing import Any, Literal

from runtime.results.typical import describe_motion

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
    # Only `check` fills these, as a result has them; `typical` has no value.
    motion: str | None = field(default=None, compare=False)
    typical: dict[str, Any] | None = field(default=None, compare=False)

    def __str__(self) -> str:
        domain = f"The domain is {describe_invariance(self.invariant)}. " * (not self.is_orbit)
        rows = describe_motion(self.motion, self.typical) if self.typical else []
        return "\n".join([(domain + self.note).strip(), *(f"  {a:<10} {b}" for a, b in rows)])
