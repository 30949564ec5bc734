"""Outward rounding under round-to-nearest, the only mode that Numba offers.

Every bound in a proof gets its safety margin from the constants here and nowhere else.
"""

from runtime.jit import strict_part

# At least one unit in the last place, relative to any double: twice the error of one operation.
EPSILON = 2.0**-52
# Covers the relative error of 500 operations, or of a short formula that calls the maths library.
CHAIN = 2.0**-44
# The maths library is assumed good to 8 units in the last place; this is twice that.
LIBRARY = 2.0**-48
# Covers underflow, and is far enough from it to keep the arithmetic fast.
TINY = 2.0**-960


@strict_part
def margin(x: float) -> float:
    """At least the distance from x to any real number that rounds to it."""
    return abs(x) * EPSILON + TINY


@strict_part
def up(x: float) -> float:
    """At least any real number that rounds to x."""
    return x + margin(x)


@strict_part
def down(x: float) -> float:
    """At most any real number that rounds to x."""
    return x - margin(x)


@strict_part
def above(x: float) -> float:
    """At least the exact value of a formula free of cancellation that evaluated to x."""
    return x + (abs(x) * CHAIN + TINY)


@strict_part
def library_up(x: float) -> float:
    """At least the exact value of a library function that returned x."""
    return x + (abs(x) * LIBRARY + TINY)


@strict_part
def library_down(x: float) -> float:
    """At most the exact value of a library function that returned x."""
    return x - (abs(x) * LIBRARY + TINY)
