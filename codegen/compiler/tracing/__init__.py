"""From a Python function to a rule in SymPy: `Flow.from_function` and `Map.from_function`.

values       the numbers and arrays that the function is given, which record what is done to them
operations   what each operation of NumPy and `math` means in SymPy
library      the functions of `math` and NumPy, in versions that take such values
namespace    a copy of the function that uses those versions
call         its arguments: the time, the states and the parameters
comparison   the traced rule against the function itself, at many points
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import sympy

from codegen.compiler.metrics.system import Attractor
from codegen.compiler.tracing.call import Call
from codegen.compiler.tracing.comparison import require_same_values
from codegen.compiler.tracing.operations import exact, with_decimals
from runtime.errors import InputError, unknown_name


def traced_fields(
    function: Callable[..., Any],
    start: Any,
    parameters: Mapping[Any, Any] | None,
    names: Sequence[Any] | str | None,
    periodic: Mapping[Any, Sequence[Any]] | None,
    *,
    is_flow: bool,
    period: Any = None,
) -> dict[str, Any]:
    """The fields of the Map or Flow that this function defines."""
    call, formulas = Call.of(function, start, parameters, names, is_flow).traced()
    require_same_values(call, formulas)
    rule = dict(zip(call.states, map(with_decimals, formulas), strict=True))
    domain = Attractor(dict(zip(call.states, call.start, strict=True)), _turns(call, periodic))
    fields = {"rule": rule, "domain": domain, "parameters": call.parameters}
    if period is not None:
        return fields | {"time": call.time, "period": _period(call, formulas, period)}
    if any(formula.has(call.time) for formula in formulas):
        raise InputError(
            f"{call.name} depends on the time. Give the forcing's period, as in period=2*np.pi. "
            "For two frequencies, make each phase a state and list it in periodic."
        )
    return fields


def _turns(call: Call, periodic: Any) -> dict[sympy.Symbol, Any] | None:
    if periodic is None:
        return None
    is_valid = isinstance(periodic, Mapping) and all(
        isinstance(ends, Sequence) and len(ends) == 2 for ends in periodic.values()
    )
    if not is_valid:
        raise InputError("periodic must give each angle's turn, as in {0: (-np.pi, np.pi)}.")
    known = {state.name: state for state in call.states}
    known |= {str(index): state for index, state in enumerate(call.states)}
    for key in periodic:
        if str(key) not in known:
            raise unknown_name("state in periodic,", str(key), known)
    return {known[str(key)]: [_in(call, end) for end in ends] for key, ends in periodic.items()}


def _period(call: Call, formulas: list[sympy.Expr], period: Any) -> Any:
    """A number such as 2π/ω becomes that expression, so that the period follows `--set`."""
    given = _in(call, period)
    if not getattr(given, "is_number", False) or not given.is_real:
        return given
    for symbol, value in call.parameters.items():
        for guess in (2 * sympy.pi / symbol, 1 / symbol, symbol) if value else ():
            if math.isclose(guess.subs(symbol, value), given, rel_tol=1e-14) and all(
                sympy.expand(f.subs(call.time, call.time + guess) - f) == 0 for f in formulas
            ):
                return guess
    return given


def _in(call: Call, number: Any) -> Any:
    """A number, or a SymPy expression whose symbols are taken for the parameters of that name."""
    if isinstance(number, sympy.Expr):
        own = {symbol.name: symbol for symbol in call.parameters}
        return number.xreplace({s: own.get(s.name, s) for s in number.free_symbols})
    return with_decimals(exact(number)) if isinstance(number, float) else number
