"""What a settled orbit seems to do, and its exponents with their errors."""

from typing import Any

import numpy as np

from runtime.search.orbits.settling import SettledOrbit
from runtime.system.orbit import finite_or_none

_CLEAR = 3.0  # errors, by which an exponent must differ from zero for its sign to count


def motion_of(settled: SettledOrbit) -> str:
    """One of `runtime.results.typical.MOTIONS`."""
    system = settled.stretches[0].dynamics.description
    if settled.unsettled:
        return "unsettled"
    if settled.kind == "cycle" and not system.is_flow:
        last, region = settled.points[-2:], settled.stretches[0].dynamics.region
        return "equilibrium" if abs(region.separation(*last)).max() < 1e-9 else "cycle"
    if settled.kind != "other":
        return settled.kind
    signs = np.sign(settled.exponents) * (abs(settled.exponents) > _CLEAR * settled.errors)
    if signs.max() > 0:
        return "chaotic"
    along = int(system.is_flow and system.d == system.n)  # the zero of the flow's own direction
    # By the theorem of Poincaré and Bendixson, a plane or a cylinder holds no torus.
    is_planar = system.is_flow and system.d <= 2 and not all(system.periodic)
    return "cycle" if is_planar or (signs == 0).sum() <= along else "torus"


def spectrum_of(settled: SettledOrbit) -> dict[str, Any]:
    return {
        "exponents": [finite_or_none(rate) for rate in settled.exponents.tolist()],
        "errors": settled.errors.tolist(),
    }
