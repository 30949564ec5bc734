"""Equilibria and periodic orbits in the domain. No metric's bound lies below their values."""

import numpy as np

from runtime.dynamics import Dynamics
from runtime.dynamics.quantity import Quantity
from runtime.orbits.newton import equilibria, periodic_points
from runtime.orbits.orbit import Orbit
from runtime.orbits.shooting import closed_orbits

__all__ = ["Orbit", "find_orbits"]


def find_orbits(dynamics: Dynamics, quantity: Quantity) -> list[Orbit]:
    """The distinct orbits found, the one with the greatest value first."""
    description = dynamics.description
    with np.errstate(all="ignore"):
        if not description.is_flow:
            orbits = periodic_points(dynamics)
        else:
            orbits = equilibria(dynamics) if description.d == description.n else []
            orbits += closed_orbits(dynamics, quantity, orbits)
    # Rounded, so that among equals the shortest orbit stays first.
    return sorted(orbits, key=lambda orbit: -float(f"{orbit.value(quantity):.12e}"))
