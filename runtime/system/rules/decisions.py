"""Questions about parameter values, answered exactly and handed to kernels as whole numbers.

    positive   1 if the formula is positive, else 0
    floor      the formula, rounded down
    zero       1 if the formula is zero at every point
    removable  1 if the formula is zero at every point, or differs from that by rounding only

An interval could answer none of them for a parameter that lies exactly on its threshold.
"""

from runtime.errors import InputError
from runtime.parameters import Ranges
from runtime.system.rules.algebra import Algebra
from runtime.system.rules.numbers import Blurred, blurred, ends, mp, mpi
from runtime.system.rules.polynomials import as_rational
from runtime.system.rules.tree import (
    ONE,
    ZERO,
    Node,
    UndefinedError,
    choice,
    node,
    number,
    substitute,
    walk,
)


def decide(question: str, formula: Node, text: str, ranges: Ranges) -> float:
    """NaN if the formula is undefined, which is no fault in a branch that is not taken.

    Raises InputError unless the answer is proven to be the same throughout the ranges.
    """
    if question == "removable":
        return float(is_rounding(formula))
    if not formula.symbols.isdisjoint(ranges):
        if (answer := _throughout(question, formula, ranges)) is None:
            raise InputError(
                f"The rule switches on {text}, which may change within the ranges of the "
                "parameters. Give a range on either side of that threshold."
            )
        return answer
    doubles = {part: number(part.value) for part in walk(formula) if part.op == "decimal"}
    try:
        answers = {_answer(question, f) for f in (formula, substitute(formula, doubles))}
    except UndefinedError:
        return float("nan")
    if len(answers) > 1 or (answer := answers.pop()) is None:
        raise InputError(
            f"The rule switches on {text}, and at these parameter values only rounding decides "
            "which piece holds. Move a parameter off the threshold, or give the condition a "
            "parameter of its own."
        )
    return answer


def _throughout(question: str, formula: Node, ranges: Ranges) -> float | None:
    if question == "zero" and Algebra().vanishes(formula):
        return 1.0
    # A formula that is not zero at one point is not zero at every point.
    values = {name: 0.618 + 0.137 * i for i, name in enumerate(sorted(formula.symbols))} | {
        name: mpi.mpf([ends(blurred(low))[0], ends(blurred(high))[1]])
        for name, (low, high) in ranges.items()
    }
    try:
        least, greatest = ends(Blurred(values)(formula))
    except UndefinedError:
        return None
    if question == "floor":
        return float(mp.floor(least)) if mp.floor(least) == mp.floor(greatest) else None
    return None if least <= 0 <= greatest else float(question == "positive" and least > 0)


def is_rounding(formula: Node) -> bool:
    """Whether a formula is zero, or would be if its decimals moved in their last digits."""
    if Algebra().vanishes(formula):
        return True
    names = sorted(formula.symbols)
    trials = (
        {name: (0.618 * trial + 0.755 * i) % 1 + 0.01 for i, name in enumerate(names)}
        for trial in (1, 2, 3)
    )
    try:
        return not formula.has_pieces and all(0 in Blurred(values)(formula) for values in trials)
    except UndefinedError:
        return False


def _answer(question: str, formula: Node) -> float | None:
    algebra = Algebra()
    if question == "zero":
        return float(algebra.vanishes(formula))
    whole = node("floor", formula) if question == "floor" else choice(formula, ONE, ZERO, ZERO)
    if (value := as_rational(algebra(whole))) is None:
        Blurred({})(formula)  # which raises if that is why
    elif abs(value) >= 2**53:
        raise UndefinedError
    return None if value is None else float(value)
