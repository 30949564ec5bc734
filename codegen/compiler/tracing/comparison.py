"""A traced rule against the function that it came from.

Tracing sees one run. A function that draws random numbers, remembers its last call or asks for
the types of its arguments does something else on another.
"""

import contextlib
import copy
import warnings
from collections.abc import Iterator

import mpmath
import numpy as np
import sympy

from codegen.compiler.tracing.call import Call
from runtime.arrays import Floats
from runtime.errors import InputError

_SPREADS = (0.0, 1e-3, 0.03, 0.3, 1.0, 3.0, 30.0)  # around the start, in its units or in 1
_EACH, _FEWEST = 24, 12  # points at each spread, and points in all at which both have a value
_NUDGE = 1e-10  # of the arguments. What that does to a value is taken for rounding.


def require_same_values(call: Call, formulas: list[sympy.Expr]) -> None:
    symbols = [call.time, *call.states, *call.parameters]
    rule = sympy.lambdify(symbols, formulas, "mpmath", dummify=True, cse=True)
    random, compared = np.random.default_rng(0), 0

    def ours(point: Floats) -> Floats:
        with mpmath.workdps(30):
            return np.array(rule(*map(mpmath.mpf, point)), dtype=float)

    for point in _points(call, random):
        values = dict(zip(symbols, point.tolist(), strict=True))
        with contextlib.suppress(ArithmeticError, TypeError, ValueError, NameError):
            with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
                theirs = call(call.function, values, copy.copy).astype(float)
            if not abs(theirs).max() < 1e100:
                continue
            found, nudges = ours(point), _NUDGE * random.normal(size=(3, len(point)))
            noise = np.max([abs(ours(point * (1 + nudge)) - found) for nudge in nudges], axis=0)
            rounding = noise + _NUDGE * abs(found) + 1e-13 * abs(found).max() + 1e-300
            if (wrong := ~(abs(theirs - found) <= rounding)).any():
                break
            compared += 1
    else:
        if compared < _FEWEST and not any(formula.has(sympy.I) for formula in formulas):
            raise InputError(
                f"{call.name} has no finite real value near the start, so its traced rule cannot "
                "be checked. Start where it is defined."
            )
        return
    where = ", ".join(f"{symbol} = {value:.6g}" for symbol, value in values.items())
    raise InputError(
        f"{call.name} does not match the rule traced from it. At {where} it gives "
        f"{theirs[wrong.argmax()]:.15g} for {call.states[wrong.argmax()]}, and the rule "
        f"{found[wrong.argmax()]:.15g}. Make it depend on its arguments alone, in double precision."
    )


def _points(call: Call, random: np.random.Generator) -> Iterator[Floats]:
    """The time, the states and the parameters. At every other point those are not the defaults."""
    start, defaults = np.array(call.start), np.array(list(call.parameters.values()), dtype=float)
    for spread in _SPREADS:
        for index in range(_EACH if spread else 2):
            steps = spread * random.normal(size=len(start))
            state = start * np.exp(steps / 10) if index % 3 == 2 else start + steps * _units(start)
            changes = 0.1 * (index % 2) * random.normal(size=len(defaults)) * _units(defaults)
            yield np.concatenate([[10 * spread * random.random()], state, defaults + changes])


def _units(values: Floats) -> Floats:
    return np.where(values == 0, 1.0, abs(values))
