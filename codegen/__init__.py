"""Describe a system in SymPy, and generate the solver that bounds it.

The names here are the public ones.
"""

import importlib
from typing import TYPE_CHECKING, Any

from runtime import __version__ as __version__

if TYPE_CHECKING:
    from codegen.compiler.geodesics import Geodesic as Geodesic
    from codegen.compiler.geodesics import Landmarks as Landmarks
    from codegen.compiler.metrics.system import Attractor as Attractor
    from codegen.compiler.metrics.system import Ball as Ball
    from codegen.compiler.metrics.system import Box as Box
    from codegen.compiler.metrics.system import Ellipsoid as Ellipsoid
    from codegen.compiler.metrics.system import Flow as Flow
    from codegen.compiler.metrics.system import Map as Map
    from codegen.compiler.metrics.system import Polygon as Polygon
    from codegen.jobs.solving import evaluate as evaluate
    from codegen.jobs.solving import solve as solve
    from codegen.jobs.sweeps import sweep as sweep
    from codegen.jobs.verification import verify as verify
    from codegen.workspace.building import build as build
    from codegen.workspace.building import load as load
    from codegen.workspace.systems import list_systems as list_systems
    from codegen.workspace.systems import new as new

# Imported on first use, so that `__main__` can first stop a user's numpy.py from shadowing NumPy.
_HOMES = {
    **dict.fromkeys(
        ("Attractor", "Ball", "Box", "Ellipsoid", "Flow", "Map", "Polygon"),
        "compiler.metrics.system",
    ),
    **dict.fromkeys(("Geodesic", "Landmarks"), "compiler.geodesics"),
    **dict.fromkeys(("evaluate", "solve"), "jobs.solving"),
    **dict.fromkeys(("build", "load"), "workspace.building"),
    **dict.fromkeys(("list_systems", "new"), "workspace.systems"),
    "sweep": "jobs.sweeps",
    "verify": "jobs.verification",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'codegen' has no attribute {name!r}")
    return getattr(importlib.import_module(f"codegen.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
