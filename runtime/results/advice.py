"""How a run ended, and what to try next, in the light of what it was asked for."""

from typing import TYPE_CHECKING

from runtime.families.names import AUTO, CONFORMAL
from runtime.results import notes
from runtime.results.status import Status

if TYPE_CHECKING:
    from runtime.results.result import Result

_NEEDS_NONE = (
    Status.GAP_REACHED,
    Status.OPTIMAL,
    Status.EVALUATED,
    Status.RUNNING,
    Status.INTERRUPTED,
)
_AS_ASKED = {
    Status.GAP_REACHED: "the bracket is as narrow as was asked",
    Status.GAP_NOT_REACHED: "the bracket is still wider than was asked",
}


def describe_status(result: "Result") -> str:
    is_asked = bool(result.run and result.run.get("gap"))
    return (is_asked and _AS_ASKED.get(result.status)) or result.status.message


def advice(result: "Result") -> str | None:
    """If the bracket is wide. A file of an earlier release does not say how its run went."""
    upper, run = result.value if result.certified is None else result.certified, result.run or {}
    if result.status in _NEEDS_NONE or notes.warnings_among(result.notes) or result.outlying_orbit:
        return None
    if result.lower is None or upper - result.lower <= 1e-3 * max(abs(upper), 1.0):
        return None
    if upper - result.value > result.value - result.lower:
        return "Most of the width is the proof's. Give it longer with --time-limit."
    if run.get("family", CONFORMAL if result.family == CONFORMAL else AUTO) != AUTO:
        return "The bracket is wide. Try --family auto."
    fixes = ["a longer --time-limit"] * bool(run.get("out_of_time", True))
    fixes += ["a smaller domain", "an Attractor"] * (not result.region)
    if not fixes:
        return (
            "The bracket is wide, and the search ended before its time limit. See docs/families.md."
        )
    return f"The bracket is wide. Give {', or '.join(fixes)}."
