"""The regions that stand for an attractor: where its rule is checked, and K for smooth metrics."""

import numpy as np

from runtime.arrays import Floats
from runtime.dynamics import Dynamics
from runtime.dynamics.quantity import Quantity
from runtime.errors import InputError
from runtime.orbits.pool import OrbitPool
from runtime.orbits.settling import Settled
from runtime.proof.fitness.assumed import require_assumed
from runtime.proof.premises import establish_premises
from runtime.proof.regularity import require_regular
from runtime.proof.trapping import trapping_ellipsoid
from runtime.regions import Fitted

_GRID = 2**14  # about how many cells the orbit is sorted into
_NEAR = 0.07  # of the box's widths: less than its margin
_NO_JUMP = "The rule is taken to be continuous in K. That was checked only along the orbit."


def require_regular_near(dynamics: Dynamics, settled: Settled) -> None:
    """Refuse a rule that is unfit along the orbit itself. The box around it may reach further."""
    require_assumed(dynamics, settled.points.min(axis=0), settled.points.max(axis=0))
    if not _is_regular(dynamics):
        _premises_along(dynamics, settled)


def premises_on_cells(
    dynamics: Dynamics, settled: Settled, boxes: tuple[Floats, Floats]
) -> list[str]:
    """Those left unproven on a cover's K, which the boxes hold."""
    try:
        return establish_premises(dynamics, boxes)
    except InputError:
        if not dynamics.description.is_flow:
            raise
    # A box around a whole leg of a flow may take in a singularity that the leg goes round. On the
    # legs themselves the integrator has proven the rule real and smooth, but for its kinks.
    return _premises_along(dynamics, settled) + [_NO_JUMP] * bool(dynamics.description.kinks)


def _premises_along(dynamics: Dynamics, settled: Settled) -> list[str]:
    points = settled.points
    low, high = points.min(axis=0), points.max(axis=0)
    side = round(_GRID ** (1 / len(low)))
    size = (high - low) / side
    places = np.unique(np.minimum((points - low) // (size + 1e-300), side - 1), axis=0)
    boxes = low + places * size, np.minimum(low + (places + 1) * size, high)
    return establish_premises(dynamics, boxes)


def smooth_region(dynamics: Dynamics, settled: Settled, quantity: Quantity) -> Dynamics:
    """A trapping ellipsoid, unless it takes in an orbit that raises the bound; else a box."""
    box = _regular_box(dynamics, settled)
    trap = trapping_ellipsoid(dynamics, settled.points, settled.kind == "equilibrium")
    if trap is None or not _is_regular(trapped := dynamics.within(trap)):
        return box
    wide, narrow = (OrbitPool(d, quantity, settled, 1).orbits[:1] for d in (trapped, box))
    raised = wide and (not narrow or wide[0].value(quantity) > narrow[0].value(quantity) + 1e-9)
    return box if raised else trapped


def passes_near(dynamics: Dynamics, settled: Settled, points: Floats) -> bool:
    """Whether the settled orbit comes near each of some points (m, d)."""
    samples = points[:: -(-len(points) // 8)]
    apart = (
        abs(dynamics.region.separation(settled.points, point)).max(axis=1) for point in samples
    )
    return all(distances.min() < _NEAR for distances in apart)


def _regular_box(dynamics: Dynamics, settled: Settled) -> Dynamics:
    """The settled box, with less of a margin if the rule fails there."""
    points = settled.points[:, : dynamics.description.n]
    (low, high), first, last = np.transpose(settled.box.pairs), points.min(0), points.max(0)
    for share in (1.0, 2.0**-3, 2.0**-6, 2.0**-12):
        fitted = Fitted.box(first + share * (low - first), last + share * (high - last))
        box = dynamics.within(settled.box if share == 1 else fitted)
        if _is_regular(box):
            return box
    try:
        require_regular(box)
    except InputError as error:
        raise InputError(
            f"A smooth metric needs a box around the attractor, so try --family cells. {error}"
        ) from None
    return box


def _is_regular(dynamics: Dynamics) -> bool:
    try:
        require_regular(dynamics)
    except InputError:
        return False
    return True
