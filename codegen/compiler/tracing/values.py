"""Numbers and arrays that record, as SymPy formulas, what a function does to them."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, NoReturn

import numpy as np
import sympy
from numpy.lib.mixins import NDArrayOperatorsMixin

from codegen.compiler.tracing.operations import ON_NUMBERS, applied, exact


class Branching(BaseException):
    """The function asks whether a condition holds. Its own `except Exception` must not hide it."""


class Traced(NDArrayOperatorsMixin):
    """One number, or one condition. Python's operators reach it as NumPy's functions."""

    __array_priority__ = 100
    shape, ndim, size = (), 0, 1

    def __init__(self, formula: sympy.Basic) -> None:
        self.formula = formula

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if isinstance(options.get("out", (None,))[0], Traced):  # x += 1 makes a new number
            del options["out"]
        return _universal(ufunc, method, inputs, options)

    def __getattr__(self, name: str) -> Any:
        """NumPy takes the sine of an array of objects by calling each one's method `sin`."""
        if name not in ON_NUMBERS:
            raise AttributeError(f"a number has no attribute {name!r}")
        method = functools.partial(operate, name, self)
        return method() if name in ("real", "imag") else method

    def __bool__(self) -> bool:
        if self.formula.free_symbols:
            raise Branching
        return bool(self.formula)

    def __float__(self) -> NoReturn:
        raise TypeError(f"it needs {self.formula} as a plain number")

    __int__ = __index__ = __float__

    def item(self) -> "Traced":
        return self

    def __repr__(self) -> str:
        return str(self.formula)


class TracedArray(np.ndarray):
    """An array of objects, each a `Traced` or a plain number."""

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        return _universal(ufunc, method, inputs, options)

    def __setitem__(self, index: Any, value: Any) -> None:
        if is_traced(index):  # as in x[x < 0] = 0
            index, value = ..., elementwise("where", index, value, self)
        super().__setitem__(index, value)

    def astype(self, dtype: Any, *arguments: Any, **options: Any) -> Any:
        is_whole = dtype is int or (isinstance(dtype, type) and issubclass(dtype, np.integer))
        return plain(self).astype(dtype) if is_whole and not is_traced(self) else self * 1

    real = property(lambda self: elementwise("real", self))
    imag = property(lambda self: elementwise("imag", self))


def formula_of(value: Any) -> sympy.Basic:
    value = value.item() if isinstance(value, np.ndarray) and value.size == 1 else value
    return value.formula if isinstance(value, Traced) else exact(value)


def operate(name: str, *arguments: Any) -> Traced:
    return Traced(applied(name, *map(formula_of, arguments)))


def elementwise(name: str, *arguments: Any) -> Any:
    return traceable(_on_objects(name, len(arguments))(*map(objects, arguments)))


def is_traced(value: Any) -> bool:
    """Whether it holds any `Traced`."""
    if isinstance(value, np.ndarray):
        return value.dtype == object and any(map(is_traced, value.flat))
    if isinstance(value, Mapping):
        return is_traced(list(value.values()))
    return any(map(is_traced, value)) if type(value) in (list, tuple) else isinstance(value, Traced)


def objects(value: Any) -> np.ndarray:
    """As an ordinary array of objects, which NumPy handles without calling back here."""
    return np.asarray(value, dtype=object)


def traceable(value: Any) -> Any:
    """An array of floats becomes one that can take traced numbers; all else stays."""
    if type(value) in (list, tuple):
        return type(value)(map(traceable, value))
    if isinstance(value, np.ndarray) and value.dtype.kind in "fcO":
        return objects(value).view(TracedArray) if value.ndim else value.item()
    return value


def plain(value: Any) -> Any:
    """The reverse of `traceable`, for a value that holds nothing traced."""
    if type(value) in (list, tuple):
        return type(value)(map(plain, value))
    if isinstance(value, TracedArray):
        return np.array(value.tolist()).reshape(value.shape)
    return value


def _on_objects(name: str, count: int) -> Callable[..., Any]:
    return np.frompyfunc(functools.partial(operate, name), count, 1)


def _universal(ufunc: Any, method: str, inputs: tuple[Any, ...], options: dict[str, Any]) -> Any:
    (target,) = options.pop("out", (None,))
    options.pop("dtype", None)
    if method == "at":  # which changes its first argument
        return ufunc.at(objects(inputs[0]), inputs[1], *map(objects, inputs[2:]))
    if not is_traced(inputs):
        found = getattr(ufunc, method)(*plain(inputs), **options)
    else:
        own = ufunc if ufunc is np.matmul else _on_objects(ufunc.__name__, ufunc.nin)
        found = _with_any_axes(getattr(own, method), list(map(objects, inputs)), options)
    if target is None:
        return traceable(found)
    target[...] = found
    return target


def _with_any_axes(method: Callable[..., Any], inputs: list[Any], options: dict[str, Any]) -> Any:
    """NumPy reduces with a Python function along one axis only, and without a mask."""
    if options.get("where") is True:
        del options["where"]
    axes = options.get("axis", 0)
    if axes is None or (isinstance(axes, tuple) and len(axes) == inputs[0].ndim):
        inputs, options = [inputs[0].ravel()], options | {"axis": 0}
    return method(*inputs, **options)
