"""How kernels are compiled and cached.

Kernels are serial and release the GIL; `runtime.execution.threads` runs them side by side. Numba's
own threading layers are avoided: one aborts under concurrent callers, and another breaks on fork.

Numba translates each function to LLVM's language once (`translation`), and only what Python calls
is optimised and turned into machine code (`machine`). Both are kept on disk under a digest of the
function and of everything that it uses (`fingerprint`), so a change recompiles only what it
affects, and two modules share the kernels that they have in common.
"""

from collections.abc import Callable
from types import FunctionType, SimpleNamespace
from typing import Any, TypeVar, cast

import numba
from numba.core.typing.templates import infer_global

from runtime.jit.dispatchers import Kernel, Part

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-add only. The other fast-math flags would delete checks for NaN.
_FAST: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract"},
    "forceinline": False,
    "vectorised": True,
}
# Stated outright, because a callee otherwise inherits its caller's flags.
_STRICT: dict[str, Any] = _FAST | {"fastmath": False, "vectorised": False}


def kernel(function: Function) -> Function:
    """Compile on first call, with fused multiply-add, and cache on disk."""
    return _compiled(Kernel, function, _FAST)


def scalar_kernel(function: Function) -> Function:
    """A `kernel` whose loops are short. Vectorising them would only slow compilation."""
    return _compiled(Kernel, function, _FAST | {"vectorised": False})


def strict_kernel(function: Function) -> Function:
    """A `scalar_kernel` with every operation rounded as IEEE 754 says. Proofs use only these."""
    return _compiled(Kernel, function, _STRICT)


def strict_vector_kernel(function: Function) -> Function:
    """A `strict_kernel` whose inner loops are long, or of a constant length."""
    return _compiled(Kernel, function, _STRICT | {"vectorised": True})


def inline(function: Function) -> Function:
    """A part of a `kernel`, always inlined so that the loop around it can be vectorised."""
    return _compiled(Part, function, _FAST | {"forceinline": True})


def strict_part(function: Function) -> Function:
    """A part of a `strict_kernel`. Called from Python, it stays Python and compiles nothing."""
    part = vars(function)["part"] = Part(function, _STRICT)
    infer_global(function, part._numba_type_)
    return function


def _compiled(kind: type[Kernel | Part], function: Function, options: dict[str, Any]) -> Function:
    return function if numba.config.DISABLE_JIT else cast(Function, kind(function, options))


def pin(kernels: Any) -> None:
    """Give the kernels of a generated module their own copy of its globals.

    `importlib.reload` refills a module's globals in place. A solver from before it would
    otherwise go on with its own description and a mixture of old and new formulas.
    """
    if not isinstance(kernels, SimpleNamespace) or not isinstance(kernels.advance, Kernel):
        return
    module = kernels.advance.py_func.__globals__
    if module["__name__"] == __name__:
        return
    own = module | {"__name__": __name__}
    copies = {}
    for name, value in module.items():
        function = value.py_func if isinstance(value, Kernel | Part) else value
        if isinstance(function, FunctionType) and function.__globals__ is module:
            own[name] = copies[value] = _bound_to(own, value, function)
    module.update({name: own[name] for name in module if isinstance(own[name], Kernel)})
    for name, value in vars(kernels).items():
        if isinstance(value, Kernel | FunctionType):
            setattr(kernels, name, copies.get(value, value))


def rebound(value: Function, changes: dict[str, Any]) -> Function:
    """A kernel or a strict part, in which and in whose parts these globals have other values."""
    function: Any = getattr(value, "py_func", value)
    own = dict(function.__globals__)
    for name in set(function.__code__.co_names) & set(own):
        if name in changes:
            own[name] = changes[name]
        elif isinstance(own[name], FunctionType) and hasattr(own[name], "part"):
            own[name] = rebound(own[name], changes)
    # Under another name, or the linker might take the original for it.
    name = f"{function.__name__}_rebound"
    code = function.__code__.replace(co_name=name, co_qualname=name)
    renamed = FunctionType(code, own)
    vars(renamed).update(vars(function))
    return cast(Function, _bound_to(own, value, renamed))


def _bound_to(namespace: dict[str, Any], value: Any, function: FunctionType) -> Any:
    copy = FunctionType(
        function.__code__, namespace, None, function.__defaults__, function.__closure__
    )
    if isinstance(value, Kernel | Part):
        return type(value)(copy, value.options)
    return strict_part(copy) if hasattr(function, "part") else copy
