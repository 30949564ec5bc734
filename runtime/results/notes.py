"""The caveats that a result may carry, where more than one place has to know them."""

EMPTY = (
    "No orbit was found that stays in the domain. If there is none, any bound is true and says "
    "nothing. Move or enlarge the domain, or give a starting point with Attractor."
)
NO_PERIODIC_ORBIT = (
    "There is no lower bound, since no equilibrium or periodic orbit was found in the domain. The "
    "motion may be quasi-periodic, or its orbits too long to find."
)
COLLAPSED = (
    "There is no lower bound, since every orbit found has a singular Jacobian, and so the value -∞."
)
NOT_TRAPPING = (
    "The region around the orbit is not proven to trap it. The bound holds for every invariant "
    "set inside that region."
)
KINK = "The rule has a kink. Both branches count there, but the theory assumes a C¹ rule."
UNFINISHED = "The run ended before its thorough search, so the value may be too low."
