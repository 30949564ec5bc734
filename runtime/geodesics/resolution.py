"""How many time steps a geodesic needs. An optimiser would exploit too few."""

import math

import numpy as np

from runtime.arrays import Floats
from runtime.errors import NumericalError
from runtime.geodesics.shooting import Shooter, Shot

FIRST_STEPS = 8

_MOST_STEPS = 2048
_MOST_BYTES = 2**31  # for the l × l matrices that a shooter keeps, one per stage
# Halving the time step may change the cost, and the path, by these fractions. The finer shot is
# the one reported, and the error of a fourth-order method there is 15 times smaller again.
_COST_CHANGE, _PATH_CHANGE = 1e-7, 1e-6


def agree(coarse: Shot, fine: Shot) -> bool:
    """Whether halving the time step changed nothing that matters."""
    if math.inf in (coarse.value, fine.value):
        return False
    cost_slack = _COST_CHANGE * max(abs(fine.energy), abs(fine.value))
    extent = np.abs(fine.path - fine.path[0]).max()
    path_slack = _PATH_CHANGE * extent + 1e-12 * np.abs(fine.path).max()
    return bool(
        abs(fine.value - coarse.value) <= cost_slack
        and np.abs(fine.path[::2] - coarse.path).max() <= path_slack
    )


def finer(shooter: Shooter) -> Shooter:
    """A shooter with half the time step."""
    steps = 2 * shooter.steps
    stored = 4 * steps * 8 * len(shooter.problem.constraints.matrix) ** 2
    if steps > _MOST_STEPS or stored > _MOST_BYTES:
        raise NumericalError(
            f"The geodesic overflows, or is not resolved by {shooter.steps} time steps. Check "
            "that the cost is bounded below and the cometric is smooth, or ask for a shorter "
            "path: a nearer target, a smaller weight or a smaller initial momentum."
        )
    return Shooter(shooter.problem, steps, shooter.method)


def resolved(shooter: Shooter, momentum: Floats) -> Shot:
    """The shot from `momentum` with enough time steps for its value to be its true cost."""
    coarse = shooter.shoot(momentum)
    while True:
        shooter = finer(shooter)
        fine = shooter.shoot(momentum)
        if agree(coarse, fine):
            return fine
        coarse = fine
