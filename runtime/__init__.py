"""Search, optimise and certify adapted metrics, with the kernels of a generated module.

The names here are the public ones. This package imports neither SymPy nor Jinja.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from runtime.errors import InputError as InputError
    from runtime.errors import NumericalError as NumericalError
    from runtime.results.result import Result as Result
    from runtime.results.stored import load_result as load_result
    from runtime.sr1 import SR1Tracker as SR1Tracker
    from runtime.subgradient.steps import Constant as Constant
    from runtime.subgradient.steps import Exogenous as Exogenous
    from runtime.subgradient.steps import Polyak as Polyak

__version__ = "0.3.0"

# Imported on first use, so that `--help` and refusals do not wait for Numba.
_HOMES = {
    "Constant": "subgradient.steps",
    "Exogenous": "subgradient.steps",
    "InputError": "errors",
    "NumericalError": "errors",
    "Polyak": "subgradient.steps",
    "Result": "results.result",
    "SR1Tracker": "sr1",
    "load_result": "results.stored",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'runtime' has no attribute {name!r}")
    return getattr(importlib.import_module(f"runtime.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
