"""How kernels are compiled and cached.

Kernels are serial and release the GIL; `runtime.execution.threads` runs them side by side. Numba's
own threading layers are avoided: one aborts under concurrent callers, and another breaks on fork.

Numba's disk cache notices neither edited callees nor changed options. So each module's machine
code goes in a folder named by a digest of that module and of the kernel files that it imports,
directly or not: those that use this module, and all in `SHARED_PACKAGES`. A kernel takes its
callees and its constants from nowhere else.

That cache also numbers a function's variants without a lock, so two processes could swap them.
Hence a kernel is only ever called with one signature, and the digest covers the processor too.
"""

import functools
import hashlib
import re
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding
from numba.extending import register_jitable

from runtime.execution.files import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

SHARED_PACKAGES = ("kernels", "intervals")

# Fused multiply-add only. The other fast-math flags would delete checks for NaN.
_FAST: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
# Stated outright, because a callee otherwise inherits its caller's flags.
_STRICT: dict[str, Any] = {"error_model": "numpy", "fastmath": False}

_cache_setting = threading.Lock()
_IMPORT = re.compile(rb"^from runtime([\w.]*) import (\([^)]*|.*)", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile on first call, with fused multiply-add, and cache on disk."""
    return _cached(function, _FAST)


def strict_kernel(function: Function) -> Function:
    """As `kernel`, with every operation rounded as IEEE 754 says. Proofs use only these."""
    return _cached(function, _STRICT)


def inline(function: Function) -> Function:
    """A part of a `kernel`, always inlined so that the loop around it can be vectorised."""
    return cast(Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_FAST)(function))


def strict_part(function: Function) -> Function:
    """A part of a `strict_kernel`. Called from Python, it stays Python and compiles nothing."""
    return cast(Function, register_jitable(**_STRICT)(function))


def _cached(function: Function, options: dict[str, Any]) -> Function:
    folder = cache_folder() / "kernels" / _digest(function)
    with _cache_setting:
        # Numba reads this setting once, while it decorates.
        setting, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            return cast(Function, numba.njit(cache=True, nogil=True, **options)(function))
        finally:
            numba.config.CACHE_DIR = setting


def _digest(function: Callable[..., Any]) -> str:
    source = Path(function.__code__.co_filename).read_bytes()
    return _source_digest(function.__module__, source)


@functools.lru_cache(maxsize=64)
def _source_digest(module: str, source: bytes) -> str:
    sources, waiting = {}, [source]
    while waiting:
        for package, names in _IMPORT.findall(waiting.pop()):
            for name in (package, *(package + b"." + n for n in re.findall(rb"\w+", names))):
                if name not in sources and (text := _kernel_file(name.decode())):
                    sources[name] = text
                    waiting.append(text)
    shared = b"".join(sources[name] for name in sorted(sources))
    return hashlib.sha256(_target() + shared + module.encode() + source).hexdigest()[:24]


@functools.cache
def _kernel_file(name: str) -> bytes:
    """The text of the module runtime + `name`, if kernels may depend on it."""
    parts = name.split(".")[1:]
    place = Path(__file__).parent.joinpath(*parts)
    path = place / "__init__.py" if place.is_dir() else place.with_suffix(".py")
    text = path.read_bytes() if parts and path.is_file() else b""
    return text if text and (parts[0] in SHARED_PACKAGES or b"runtime.jit" in text) else b""


@functools.cache
def _target() -> bytes:
    processor = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    target = *processor, numba.config.CPU_NAME, numba.config.CPU_FEATURES, numba.__version__
    return repr(target).encode() + Path(__file__).read_bytes()
