"""What a negative bound on the largest exponent says about two solutions, and on what conditions.

The segment between their starts is carried to a curve between them. While that curve stays in K,
its length in the metric falls as exp(λt), and the overshoot turns that into a Euclidean length.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from runtime.results.result import Result


def contracts(result: "Result") -> bool:
    upper = result.value if result.certified is None else result.certified
    is_whole = not result.pieces or result.certified is not None
    return result.quantity == "exponent" and result.k == 1 and upper < 0 and is_whole


def approach(result: "Result", k: str, factor: str, t: str) -> str:
    """As a sentence. `k` names the set, and `factor` is a formula in `t`."""
    when = f"After a time {t}" if result.equations.kind == "flow" else f"After {t} iterations"
    when += f", for a multiple {t} of {result.steps}" * (result.steps > 1)
    claim = f"are at most {factor} times as far apart as at first"
    if result.invariant != "proved":
        return (
            f"{when}, two solutions {claim}, provided that all the solutions from the segment "
            f"between their starts have stayed in {k}."
        )
    if result.equations.domain == "polygon":  # the only K that need not be convex
        return f"{when}, two solutions {claim}, if the segment between their starts lies in {k}."
    return f"{when}, any two solutions that start in {k} {claim}."
