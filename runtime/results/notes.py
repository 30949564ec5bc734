"""The caveats that a result may carry, where more than one place has to know them."""

from collections.abc import Iterable

EMPTY = (
    "No orbit was found that stays in the domain. If there is none, any bound is true and says "
    "nothing. Move or enlarge the domain, or give a starting point with Attractor."
)
NO_PERIODIC_ORBIT = (
    "There is no lower bound, since no equilibrium or periodic orbit was found in the domain. The "
    "motion may be quasi-periodic, or its orbits too long to find."
)
NO_ORBIT_ON_ATTRACTOR = (
    "There is no lower bound, since no equilibrium or periodic orbit was found that the computed "
    "orbit keeps coming near. The motion may be quasi-periodic, or its orbits too long to find."
)
NOT_CLOSED = (
    "There is no lower bound. The computed orbit settles on an equilibrium or a cycle, which "
    "Newton's method could not locate; `typical` estimates its value."
)
COLLAPSED = (
    "The Jacobian is singular on the best orbit found, so its value is -∞. There is no lower "
    "bound, and no finite upper bound need be sharp."
)
OUTLYING = (
    "The set also holds {orbit} with the value {value:.6g}, which the computed orbit keeps away "
    "from. No bound on this set can be lower, so the attractor's own value may be far less."
)
# It is followed by a clause that says why, and then by one of the next two.
UNSETTLED = "The orbit has not settled: "
UNSETTLED_AND_FREE = (
    "No set was found that traps it, so nothing is certified, and the numbers below may describe "
    "only a passing phase. Start nearer to where it ends, or give a domain."
)
UNSETTLED_BUT_TRAPPED = (
    "The set traps it, so the upper bound holds wherever it ends. Start nearer to there for a "
    "smaller set."
)
EXCURSIONS = (
    "The orbit's excursions were still growing. The set holds all that were computed, but a longer "
    "orbit may leave it."
)
NOT_TRAPPING = (
    "The region around the orbit is not proven to trap it. The bound holds for every invariant "
    "set inside that region."
)
ON_ATTRACTOR = (
    "The computed orbit keeps coming near it: evidence, not proof, that it is on the attractor."
)
OVERSHOOT = "The overshoot is not proven to be within its limit. Give a lower --degree."
KINK = "The rule has a kink. Both branches count there, but the theory assumes a C¹ rule."
UNFINISHED = "The run ended before its thorough search, so the value may be too low."


def warnings_among(notes: Iterable[str]) -> list[str]:
    """Those that must be read before any number."""
    return [note for note in notes if note.startswith((EMPTY, UNSETTLED))]
