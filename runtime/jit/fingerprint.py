"""A digest of all that decides a function's machine code: the name of its entry in the cache.

It is taken from the objects that the compiler will read, and not from their files, which may have
changed since they were imported.
"""

import dis
import enum
import functools
import hashlib
import inspect
import sys
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from llvmlite import binding
from numba.core.dispatcher import Dispatcher
from numba.core.extending import _Intrinsic

# Their versions stand for their contents.
_LIBRARIES = sys.stdlib_module_names | {"llvmlite", "numba", "numpy"}
_SETTINGS = "BOUNDSCHECK CPU_FEATURES CPU_NAME DEBUGINFO_DEFAULT ENABLE_AVX OPT USING_SVML"
_COMPILER = b"".join(
    Path(__file__).with_name(f"{name}.py").read_bytes() for name in ("machine", "translation")
)


class _UnnameableError(Exception):
    """A value is known only by its address, which means nothing to another process."""


def fingerprint(dispatcher: Dispatcher, *variant: Any) -> str | None:
    """For one variant, such as a signature. None if the function must not be cached."""
    try:
        text = _Walk().describe((dispatcher, variant))
    except _UnnameableError:
        return None
    return hashlib.sha256(_target() + text.encode()).hexdigest()[:32]


class _Walk:
    """Describes values as text, following each function into the globals that it names."""

    def __init__(self) -> None:
        self._seen: dict[FunctionType, int] = {}

    def describe(self, value: Any, attributes: tuple[str, ...] = ()) -> str:
        """Of a module, only these attributes count."""
        if isinstance(value, Dispatcher):
            options = self.describe(sorted(value.targetoptions.items()))
            return options + self._function(value.py_func)
        if isinstance(value, _Intrinsic):
            return _file_digest(value._defn) + self._function(value._defn)
        if isinstance(value, FunctionType | type) and not _is_library(value.__module__):
            if isinstance(part := vars(value).get("part"), Dispatcher):
                return self.describe(part)
            # Numba may have been told anything about it, somewhere in its file.
            body = self._function(value) if isinstance(value, FunctionType) else value.__qualname__
            return _file_digest(value) + body
        if isinstance(value, ModuleType):
            names = () if _is_library(value.__name__) else attributes
            used = {name: vars(value)[name] for name in names if name in vars(value)}
            inner = (
                self.describe(item, tuple(other for other in names if other != name))
                for name, item in used.items()
            )
            return repr((value.__name__, list(used), list(inner)))
        if isinstance(value, np.ndarray):
            return repr((value.dtype, value.shape, value.strides, value.tobytes()))
        if isinstance(value, tuple | list | set | frozenset):
            items = [self.describe(item) for item in value]
            ordered = items if isinstance(value, tuple | list) else sorted(items)
            return f"{self.describe(type(value))}({','.join(ordered)})"
        if isinstance(value, numba.types.BaseTuple):
            return self.describe((getattr(value, "instance_class", None), value.types))
        if isinstance(value, enum.Enum):
            return self.describe((type(value), value.value))
        if isinstance(value, FunctionType) or type(value).__name__ == "_ArrayFunctionDispatcher":
            return f"{value.__module__}.{value.__qualname__}"
        if " at 0x" in (text := repr(value)):
            raise _UnnameableError
        return text

    def _function(self, function: FunctionType) -> str:
        if function in self._seen:
            return f"#{self._seen[function]}"
        self._seen[function] = len(self._seen)
        code, names, attributes = _read(function.__code__)
        known = function.__globals__
        used = [self.describe(known[name], attributes) for name in names if name in known]
        cells = [self.describe(c.cell_contents, attributes) for c in function.__closure__ or ()]
        defaults = self.describe(function.__defaults__)
        whole = function.__module__, code, [name in known for name in names], used, cells, defaults
        return hashlib.sha256(repr(whole).encode()).hexdigest()


@functools.lru_cache(maxsize=4096)
def _read(code: CodeType) -> tuple[str, tuple[str, ...], tuple[str, ...]]:
    """A digest without line numbers; the globals named; and every name, attributes included."""
    names, attributes, constants = set[str](), set(code.co_names), []
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            constant, inner_names, inner_attributes = _read(constant)
            names.update(inner_names)
            attributes.update(inner_attributes)
        constants.append(_Walk().describe(constant))
    words, high = code.co_code, 0
    for operation, low in zip(words[::2], words[1::2], strict=True):
        if operation == dis.opmap["LOAD_GLOBAL"]:
            names.add(code.co_names[(high | low) >> 1])
        high = (high | low) << 8 if operation == dis.EXTENDED_ARG else 0
    flags = code.co_flags | inspect.CO_OPTIMIZED | inspect.CO_NEWLOCALS  # profiling clears these
    shape = code.co_name, code.co_argcount, flags, code.co_varnames, code.co_exceptiontable
    digest = hashlib.sha256(repr((words, code.co_names, constants, shape)).encode()).hexdigest()
    return digest, tuple(sorted(names)), tuple(sorted(attributes))


def _is_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES


@functools.cache
def _file_digest(value: Any) -> str:
    try:
        return hashlib.sha256(Path(inspect.getfile(value)).read_bytes()).hexdigest()
    except (OSError, TypeError):
        raise _UnnameableError from None


@functools.cache
def _target() -> bytes:
    processor = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    settings = [getattr(numba.config, name, None) for name in _SETTINGS.split()]
    versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
    target = repr((binding.get_process_triple(), processor, settings, versions))
    return hashlib.sha256(target.encode() + _COMPILER).digest()
