"""How a user's function is called: with numbers, or with symbols to trace it."""

import contextlib
import inspect
import numbers
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Self

import numpy as np
import sympy

from codegen.compiler.tracing.namespace import Namespace
from codegen.compiler.tracing.operations import as_number
from codegen.compiler.tracing.values import Branching, Traced, formula_of, objects
from runtime.errors import InputError, unknown_name
from runtime.parameters import finite_number

_TIME_NAMES = ("t", "time")
_LIBRARY_FOLDERS = tuple(str(Path(file).parent) for file in (__file__, np.__file__, sympy.__file__))
_BRANCH = (
    "This line chooses by a state or a parameter, so it has no one formula. In place of `if`, "
    "write np.where(x > 0, a, b), and join conditions with & and |."
)


@dataclass(frozen=True)
class Call:
    function: Callable[..., Any]
    leading: tuple[str, ...]  # "time" and "state", in the order that the function takes them
    is_scalar: bool  # whether the state is one number, and not an array
    time: sympy.Symbol
    states: tuple[sympy.Symbol, ...]
    start: tuple[float, ...]
    arguments: dict[str, Any]  # the further ones, by name
    constants: frozenset[str] = frozenset()  # numbers among those that are no parameters

    @classmethod
    def of(cls, function: Any, start: Any, given: Any, names: Any, is_flow: bool) -> Self:
        count, form = (2, "f(t, y, ...)") if is_flow else (1, "f(x, ...)")
        try:
            signature = inspect.signature(getattr(function, "py_func", function))
            signature.bind_partial(*range(count))
        except (TypeError, ValueError):
            raise InputError(f"Expected a function {form}, not {function!r:.60}.") from None
        own = list(signature.parameters.values())
        leading = ("time", "state")[-count:]
        if is_flow and len(own) > 1 and own[1].name in _TIME_NAMES:  # as for SciPy's odeint
            leading = leading[::-1]
        values = tuple(finite_number(x, "Each entry of start") for x in objects(start).ravel())
        arguments, is_scalar = _arguments(own[count:], given), not is_flow and np.ndim(start) == 0
        stem = own[min(leading.index("state"), len(own) - 1)].name
        stem = "x" if stem.startswith("_") else stem
        default = [stem] if is_scalar else [f"{stem}[{i}]" for i in range(len(values))]
        states = _states(default if names is None else names, len(values))
        taken = {*arguments, *(state.name for state in states)}
        time = _symbol(next(name for name in (*_TIME_NAMES, "t_") if name not in taken))
        return cls(function, leading, is_scalar, time, states, values, arguments)

    @property
    def name(self) -> str:
        name = getattr(self.function, "__name__", "")
        return f"The function {name}" if name.isidentifier() else "The function"

    @property
    def parameters(self) -> dict[sympy.Symbol, Any]:
        found: dict[sympy.Symbol, Any] = {}
        self._further(lambda symbol, value: found.setdefault(symbol, value))
        return found

    def __call__(
        self, function: Callable[..., Any], values: Mapping[sympy.Symbol, Any], adapt: Any
    ) -> np.ndarray:
        """Its n answers, where each symbol has this value and `adapt` has been at each argument."""
        state = adapt(np.array([values[symbol] for symbol in self.states]))
        first = {"time": values[self.time], "state": state[0] if self.is_scalar else state}
        further = {name: adapt(x) for name, x in self._further(lambda s, _: values[s]).items()}
        answer = function(*map(first.get, self.leading), **further)
        if answer is None:
            raise InputError(f"{self.name} returns nothing. Return one value for each state.")
        parts = answer if isinstance(answer, list | tuple) else [answer]
        return np.concatenate([objects([]), *(objects(part).ravel() for part in parts)])

    def traced(self) -> tuple[Self, list[sympy.Expr]]:
        """The rule. A whole number that is needed as such, say as a size, becomes a constant."""
        whole = [s for s, x in self.parameters.items() if isinstance(x, numbers.Integral)]
        call = replace(self, constants=frozenset(symbol.name for symbol in whole))
        formulas = call._formulas()
        for symbol in whole:
            freer = replace(call, constants=call.constants - {symbol.name})
            with contextlib.suppress(InputError):
                found = freer._formulas()
                powers = (power for formula in found for power in formula.atoms(sympy.Pow))
                if not any(power.exp.has(symbol) for power in powers):  # or x < 0 has no xⁿ
                    call, formulas = freer, found
        return call, formulas

    def _formulas(self) -> list[sympy.Expr]:
        namespace = Namespace()
        values = {s: Traced(s) for s in (self.time, *self.states, *self.parameters)}
        try:
            answers = self(namespace.adapted(self.function), values, namespace.adapted)
            formulas = [as_number(formula_of(answer)) for answer in answers]
        except InputError:
            raise
        except Branching as error:
            raise InputError(f"{_place(error)}{_BRANCH}") from None
        except Exception as error:
            raise InputError(
                f"{_place(error)}{self.name} cannot be traced: {str(error).rstrip('.')}. Check "
                "that it runs on numbers, and write it with arithmetic and the elementary "
                "functions of NumPy or math."
            ) from None
        if len(formulas) != len(self.states):
            raise InputError(
                f"{self.name} returns {len(formulas)} values, but start has {len(self.states)}. "
                "Give one for each state."
            )
        return formulas

    def _further(self, value_of: Callable[[sympy.Symbol, Any], Any]) -> dict[str, Any]:
        """The arguments, with each parameter replaced. A container may hold several."""

        def replaced(name: str, given: Any) -> Any:
            if isinstance(given, dict):
                return {key: replaced(str(key), entry) for key, entry in given.items()}
            if isinstance(given, tuple) and hasattr(given, "_asdict"):
                return type(given)(**replaced(name, given._asdict()))
            if isinstance(given, SimpleNamespace):
                return SimpleNamespace(**replaced(name, vars(given)))
            if type(given) in (list, tuple) or (isinstance(given, np.ndarray) and given.ndim == 1):
                entries = [replaced(f"{name}[{i}]", entry) for i, entry in enumerate(given)]
                return np.array(entries) if isinstance(given, np.ndarray) else type(given)(entries)
            is_number = isinstance(given, numbers.Real) and not isinstance(given, bool)
            is_free = is_number and name not in self.constants
            return value_of(_symbol(name), given) if is_free else given

        return {name: replaced(name, given) for name, given in self.arguments.items()}


def _symbol(name: str) -> sympy.Symbol:
    return sympy.Symbol(name, real=True)


def _states(names: Any, count: int) -> tuple[sympy.Symbol, ...]:
    listed = names.replace(",", " ").split() if isinstance(names, str) else objects(names).ravel()
    if len(set(map(str, listed))) != count or len(listed) != count or not count:
        raise InputError(
            f"start has {count} entries, and names is {names!r:.60}. Give a number and a different "
            "name for each state."
        )
    return tuple(_symbol(str(name)) for name in listed)


def _arguments(further: list[inspect.Parameter], given: Any) -> dict[str, Any]:
    if not isinstance(given := {} if given is None else given, Mapping):
        raise InputError('parameters must be a dict of the function\'s arguments, as {"a": 1.4}.')
    named = [own for own in further if own.kind not in (own.VAR_POSITIONAL, own.VAR_KEYWORD)]
    values = {own.name: own.default for own in named}
    for key, value in given.items():
        if str(key) not in values and not any(own.kind == own.VAR_KEYWORD for own in further):
            raise unknown_name("argument of the function,", str(key), values)
        values[str(key)] = value
    for name, value in values.items():
        if value is inspect.Parameter.empty:
            raise InputError(
                f'The argument {name} has no value. Give parameters={{"{name}": ...}}.'
            )
    return values


def _place(error: BaseException) -> str:
    """The user's last line on the way to an error."""
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if not frame.filename.startswith(_LIBRARY_FOLDERS):
            text = f"\n    {frame.line}" if frame.line else ""
            return f"{frame.filename}, line {frame.lineno}:{text}\n"
    return ""
