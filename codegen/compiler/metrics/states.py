"""States and parameters as people write them: symbols, x[3], q(t) or its derivative.

The rest of the compiler sees only symbols, named x[3], q and q'.
"""

import dataclasses
from collections.abc import Mapping
from typing import Any

import sympy
from sympy.core.assumptions import assumptions
from sympy.core.function import AppliedUndef
from sympy.matrices.expressions.matexpr import MatrixElement

from codegen.compiler.formulas import REAL_PARTS
from codegen.compiler.metrics.system import Attractor, Box, Flow, Map
from runtime.errors import InputError
from runtime.system.rules.facts import implied_facts


def with_symbols(system: Map | Flow) -> Map | Flow:
    """The same system, with sums and derivatives worked out and a symbol for each key."""
    if not isinstance(system.rule, Mapping):
        return system
    rule = dict(system.rule)
    if isinstance(system, Flow) and rule and all(map(_is_rate, rule)):
        rule = {_integral(rate): formula for rate, formula in rule.items()}
    given = system.parameters if isinstance(system.parameters, Mapping) else {}
    symbols = {key: symbol for key in (*rule, *given) if (symbol := _symbol_for(key)) is not None}
    states = [symbols.get(key, key) for key in rule]

    def renamed(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {symbols.get(key, key): renamed(entry) for key, entry in value.items()}
        if isinstance(value, list | tuple | set):
            return type(value)(map(renamed, value)) if type(value) in (list, set, tuple) else value
        return _worked_out(value, symbols, states) if isinstance(value, sympy.Expr) else value

    domain = system.domain
    if dataclasses.is_dataclass(domain) and not isinstance(domain, type):
        fields = {name: renamed(value) for name, value in vars(domain).items()}
        if isinstance(domain, Box | Attractor) and hasattr(domain.periodic, "isdisjoint"):
            fields["periodic"] = renamed(list(domain.periodic or ()))
        domain = dataclasses.replace(domain, **fields)
    changed = dataclasses.replace(
        system, rule=renamed(rule), domain=domain, parameters=renamed(system.parameters)
    )
    if isinstance(changed, Flow):
        return dataclasses.replace(changed, period=renamed(changed.period))
    return changed


def assumed_facts(symbol: sympy.Symbol) -> tuple[str, ...]:
    facts = symbol.assumptions0
    odd_ones = [name for name in ("irrational", "prime", "composite") if facts.get(name)]
    if facts.get("real") is False:
        raise InputError(f"The symbol {symbol.name} is declared not real. {REAL_PARTS}")
    if facts.get("finite") is False or odd_ones:
        raise InputError(
            f"The symbol {symbol.name} is declared {(*odd_ones, 'infinite')[0]}, but "
            "it stands for an ordinary number. Create it without that assumption."
        )
    return implied_facts(facts)


def _is_rate(key: Any) -> bool:
    return isinstance(key, sympy.Derivative) and _symbol_for(key) is not None


def _integral(rate: sympy.Derivative) -> sympy.Expr:
    return rate.expr.diff(*rate.variables[1:]) if rate.variables[1:] else rate.expr


def _symbol_for(key: Any) -> sympy.Symbol | None:
    if isinstance(key, sympy.Derivative) and (base := _symbol_for(key.expr)) is not None:
        return sympy.Symbol(base.name + "'" * len(key.variables))
    if isinstance(key, AppliedUndef):
        name = key.name if key.free_symbols else str(key)
    elif isinstance(key, sympy.Indexed | MatrixElement):
        name = str(key)
    else:
        return None
    return sympy.Symbol(name, **assumptions(key))


def _worked_out(formula: sympy.Expr, symbols: dict[Any, Any], states: list[Any]) -> sympy.Expr:
    if formula.is_Matrix:
        return formula
    if formula.has(sympy.Sum, sympy.Product):
        formula = formula.replace(lambda e: isinstance(e, sympy.Sum | sympy.Product), _done)
    for rate in formula.atoms(sympy.Derivative) - set(symbols):
        if rate.has(*symbols) and any(symbols.get(v, v) not in states for v in rate.variables):
            raise InputError(
                f"The rule uses the derivative {rate}, which is not a state. Make it one, as in "
                "{q: u, u: ...}, or put its formula in its place."
            )
    formula = formula.xreplace(symbols)
    _require_no_delay(formula, symbols, states)
    if formula.has(sympy.Derivative):
        real = {symbol: sympy.Dummy(real=True) for symbol in formula.free_symbols}
        formula = formula.xreplace(real).doit().xreplace({new: old for old, new in real.items()})
    return formula


def _done(expression: sympy.Expr) -> sympy.Expr:
    return expression.doit()


def _require_no_delay(formula: sympy.Expr, symbols: dict[Any, Any], states: list[Any]) -> None:
    names = {getattr(state, "name", None) for state in states}
    sequences = {key.base for key in symbols if isinstance(key, sympy.Indexed)}
    for value in sympy.ordered(formula.atoms(AppliedUndef, sympy.Indexed)):
        if isinstance(value, sympy.Indexed):
            if value.base not in sequences or all(index.is_number for index in value.indices):
                raise InputError(
                    f"The rule uses {value}, which is neither a state nor a parameter. Give it a "
                    "rule or a value; on a ring, write indices as (i + 1) % n."
                )
        elif value.name not in names:
            continue
        raise InputError(
            f"The rule uses {value}, a state at another time. Delays are not supported. In a map, "
            "add a state for each earlier value, as in {x: f(x, y), y: x}."
        )
