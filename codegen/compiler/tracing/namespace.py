"""A copy of a function in which `math`, NumPy and Python's own functions take traced numbers.

Nothing that the user holds is changed: each function is copied with globals of its own, and so are
the functions that it calls.
"""

import builtins
import functools
import sys
from collections.abc import Iterator
from types import CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from codegen.compiler.tracing.library import Float, extreme, from_library, home
from codegen.compiler.tracing.values import Traced, traceable

_LIBRARIES = sys.stdlib_module_names | {"numpy", "scipy", "sympy", "mpmath", "numba"}


class Namespace:
    def __init__(self) -> None:
        self._copies: dict[FunctionType, FunctionType] = {}
        self._builtins = vars(builtins) | {
            "float": Float,
            "complex": lambda real, imag=0: real + 1j * imag,
            "max": functools.partial(extreme, max, "maximum"),
            "min": functools.partial(extreme, min, "minimum"),
            "__import__": lambda *arguments: self.adapted(__import__(*arguments)),
        }

    def adapted(self, value: Any) -> Any:
        value = getattr(value, "py_func", value) if home(type(value)) == "numba" else value
        if isinstance(value, ModuleType):
            return _View(value, self)
        if isinstance(value, MethodType) and home(value.__func__) not in _LIBRARIES:
            return MethodType(self.adapted(value.__func__), self.adapted(value.__self__))
        if isinstance(value, functools.partial):
            keywords = {name: self.adapted(given) for name, given in value.keywords.items()}
            return functools.partial(
                self.adapted(value.func), *map(self.adapted, value.args), **keywords
            )
        if home(type(value)) == "scipy" and hasattr(value, "toarray"):  # a sparse matrix
            return traceable(value.toarray())
        if value is np.float64:
            return Float
        if isinstance(value, type | np.ufunc | Traced | _View):
            return value
        if callable(value) and home(value) in ("math", "cmath", "numpy", "scipy"):
            return functools.partial(from_library, value)
        if isinstance(value, FunctionType):
            return value if home(value) in _LIBRARIES else self._copy(value)
        if hasattr(value, "__dict__") and home(type(value)) not in _LIBRARIES:
            return value if isinstance(value, tuple | dict | np.ndarray) else _View(value, self)
        return traceable(value) if isinstance(value, np.ndarray) else value

    def _copy(self, function: FunctionType) -> FunctionType:
        if function not in self._copies:
            own = function.__globals__ | {"__builtins__": self._builtins}
            cells = tuple(CellType() for _ in function.__closure__ or ())
            copy = self._copies[function] = FunctionType(function.__code__, own, closure=cells)
            for name in set(_names_in(function.__code__)) & set(function.__globals__):
                own[name] = self.adapted(own[name])
            for cell, original in zip(cells, function.__closure__ or (), strict=True):
                if original != CellType():  # which is empty
                    cell.cell_contents = self.adapted(original.cell_contents)
            copy.__defaults__ = tuple(map(self.adapted, function.__defaults__ or ()))
            defaults = function.__kwdefaults__ or {}
            copy.__kwdefaults__ = {name: self.adapted(given) for name, given in defaults.items()}
        return self._copies[function]


class _View:
    """A module, or an object of the user's, whose attributes are adapted as they are read."""

    def __init__(self, original: Any, namespace: Namespace) -> None:
        self.__original, self.__namespace = original, namespace

    def __getattr__(self, name: str) -> Any:
        value = getattr(self.__original, name)
        is_own = isinstance(value, MethodType) and value.__self__ is self.__original
        adapted = self.__namespace.adapted
        found = MethodType(adapted(value.__func__), self) if is_own else adapted(value)
        vars(self)[name] = found
        return found

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.__getattr__("__call__")(*arguments, **keywords)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        yield from _names_in(inner) if isinstance(inner, CodeType) else ()
