"""The regions that stand for an attractor: where its rule is checked, and K for smooth metrics.

A premise that is refuted on K is final. A refusal is passed over here only where it was found on
a set larger than K, and the same premises are then established on a smaller set that holds K.
"""

import numpy as np

from runtime.arrays import Corners, Floats
from runtime.errors import InputError
from runtime.proof.premises.assumed import require_assumed
from runtime.proof.premises.establish import establish_premises
from runtime.proof.premises.forcing import unproven_period
from runtime.proof.premises.regularity import is_regular, require_regular
from runtime.proof.premises.scope import Scope
from runtime.search.ellipsoid import trapping_ellipsoid
from runtime.search.invariance import check_invariance
from runtime.search.orbits.newton import equilibria_around
from runtime.search.orbits.recurrence import is_on_attractor
from runtime.search.orbits.settling import SettledOrbit, also_holding
from runtime.system.dynamics import Dynamics
from runtime.system.regions import FittedRegion

_GRID = 2**14  # about how many cells the orbit is sorted into
_AT_SEAM = 2.0**-10  # of a turn


def with_its_equilibria(dynamics: Dynamics, settled: SettledOrbit) -> SettledOrbit:
    """An orbit closes in on an equilibrium so slowly that its box may have left that out."""
    system, boxed = dynamics.description, dynamics.within(settled.box)
    if not system.is_flow or system.d > system.n or settled.kind != "other" or settled.unsettled:
        return settled
    outside = (o for o in equilibria_around(boxed) if boxed.region.excess(o.points)[0] > -0.01)
    missed = [orbit.points for orbit in outside if is_on_attractor(settled, orbit)]
    return also_holding(settled, np.concatenate(missed)) if missed else settled


def require_regular_near(dynamics: Dynamics, settled: SettledOrbit) -> None:
    """Refuse at once a rule that is unfit wherever K may be laid. Proofs check it on K itself."""
    require_assumed(dynamics, settled.points.min(axis=0), settled.points.max(axis=0))
    region = dynamics.region
    # The orbit may end where a forcing cannot be seen, but it got there under that forcing.
    reach = np.minimum(region.low, dynamics.start), np.maximum(region.high, dynamics.start)
    unproven_period(Scope(dynamics, (reach[0][None], reach[1][None])))
    if not is_regular(dynamics):
        establish_premises(dynamics, _boxes_along(dynamics, settled))


def smooth_region(
    dynamics: Dynamics, settled: SettledOrbit, others: Floats | None = None
) -> Dynamics:
    """An ellipsoid that traps, however wide; else a box that holds the whole long orbit.

    The ellipsoid is laid around any `others` (k, d) as well.
    """
    points = settled.points if others is None else np.vstack([settled.points, others])
    trap = trapping_ellipsoid(dynamics, points, settled.kind == "equilibrium")
    if trap is None or not is_regular(trapped := dynamics.within(trap)):
        return _regular_box(dynamics, settled)
    # The guess has looked only at the boundary, and a map may throw inner points out.
    is_left = check_invariance(trapped, prove=False).invariant == "violated"
    return _regular_box(dynamics, settled) if is_left else trapped


def holds_long_orbit(dynamics: Dynamics, settled: SettledOrbit) -> bool:
    """Whether the region does."""
    region, (low, high) = dynamics.region, settled.hull
    if dynamics.fitted and dynamics.fitted.shape == "box":
        return bool(region.excess(np.array([low, high])).max() <= 0)
    return all(region.excess(stretch.points.T).max() <= 0 for stretch in settled.everywhere())


def _boxes_along(dynamics: Dynamics, settled: SettledOrbit) -> Corners:
    """The cells of a grid that the orbit visits. Those at a seam that it comes to reach across."""
    region, points = dynamics.region, settled.points
    low, high = points.min(axis=0), points.max(axis=0)
    side = round(_GRID ** (1 / len(low)))
    size = (high - low) / side
    places = np.unique(np.minimum((points - low) // (size + 1e-300), side - 1), axis=0)
    lows, highs = low + places * size, np.minimum(low + (places + 1) * size, high)
    if dynamics.description.is_flow:
        meets_seam = (abs(np.diff(points, axis=0)) > 0.5 * region.widths).any(axis=0)
    else:  # a cycle may hop over it for ever, but an orbit that wanders this near will not
        room = np.minimum(low - region.low, region.high - high) / region.widths
        meets_seam = (room < _AT_SEAM) & (settled.kind != "cycle")
    meets_seam &= region.periodic
    return (
        np.where(meets_seam & (places == 0), region.low - 1e-9 * region.widths, lows),
        np.where(meets_seam & (places == side - 1), region.high + 1e-9 * region.widths, highs),
    )


def _regular_box(dynamics: Dynamics, settled: SettledOrbit) -> Dynamics:
    """The settled box, with less of a margin if the rule fails there."""
    region, n = dynamics.region, dynamics.description.n
    pairs, hull = np.transpose(settled.box.pairs), settled.hull
    for share in (1.0, 2.0**-3, 2.0**-6, 2.0**-12):
        ends = pairs if share == 1 else hull + share * (pairs - hull)
        turns = [region.low[:n], region.high[:n]]
        box = dynamics.within(FittedRegion.box(*np.where(region.periodic[:n], turns, ends)))
        if is_regular(box):
            return box
    try:
        require_regular(box)
    except InputError as error:
        raise InputError(
            f"A smooth metric needs a box around the attractor, so try --family cells. {error}"
        ) from None
    return box
