"""Krawczyk's test, and the parts that the equations of a closed orbit are made of."""

import itertools
from collections.abc import Callable

import numpy as np

from runtime.arrays import Corners, Floats
from runtime.intervals.balls import Balls
from runtime.intervals.models import CENTRE, ERROR, HIGH, LOW, exact_constants
from runtime.system.dynamics import Dynamics

MOST_UNKNOWNS = 1500

# On a box of the unknowns, as its corners: enclosures of the equations, and of their Jacobian.
Equations = Callable[[Floats, Floats], tuple[Balls, Balls]]


def zero_near(equations: Equations, centre: Floats) -> Balls | None:
    """A tiny box that holds a zero: one that x - C·F(x) is proven to take into its interior."""
    values, slopes = equations(centre, centre)
    if not (np.isfinite(values.size).all() and np.isfinite(slopes.size).all()):
        return None
    try:
        inverse = Balls.exact(np.linalg.inv(slopes.mid))
    except np.linalg.LinAlgError:
        return None
    step, identity = -(inverse @ values), Balls.exact(np.eye(len(centre)))
    radius = step.size
    for _ in range(4):
        # A zero at the origin would otherwise get a box as small as the margin for underflow.
        offsets = Balls(np.zeros(len(centre)), 1.5 * radius + 1e-3 * radius.max() + 1e-200)
        box = Balls.exact(centre) + offsets
        image = step + (identity - inverse @ equations(box.low, box.high)[1]) @ offsets
        if (image.size < offsets.rad).all():
            return Balls.exact(centre) + image
        if not (radius := image.size).max() < 1e-3 * (1.0 + abs(centre).max()):
            break
    return None


def cyclic(blocks: Balls, shift: bool = True) -> Balls:
    """The Jacobian of F(xᵢ) - xᵢ₊₁ round a loop, from those of F (q, n, n); or of F(xᵢ) alone."""
    q, n, _ = blocks.mid.shape
    parts, legs = np.zeros((3, q, n, q, n)), np.arange(q)
    parts[0, legs, :, legs], parts[1, legs, :, legs] = blocks.mid, blocks.rad
    parts[2, legs, :, (legs + 1) % q] = np.eye(n) * shift
    mid, rad, following = parts.reshape(3, q * n, q * n)
    return Balls(mid, rad) - Balls.exact(following)


def turn_ends(dynamics: Dynamics) -> tuple[Balls, Balls]:
    """Where each coordinate's turn begins and ends (d,); 0 for one that is not periodic."""
    first, last = dynamics.enclosed_turns[:2, :, 0][..., [LOW, HIGH]]
    return Balls.between(*first.T), Balls.between(*last.T)


def whole_turns(dynamics: Dynamics, differences: Floats) -> Balls:
    """The whole turns nearest to some differences of states (q, n)."""
    region, n = dynamics.region, dynamics.description.n
    first, last = turn_ends(dynamics)
    counts = np.rint(differences / region.widths[:n]) * region.periodic[:n]
    return Balls.exact(counts) * (last - first)[:n]


def spans_between(dynamics: Dynamics, starts: Floats, ends: Floats, about: Floats) -> Balls:
    """The times from phases of the forcing to others, with as many whole periods as in `about`."""
    first, last = turn_ends(dynamics)
    turns = np.rint((about - ends + starts) / dynamics.region.widths[-1])
    return Balls.exact(ends) - Balls.exact(starts) + Balls.exact(turns) * (last - first)[-1]


def with_times(
    dynamics: Dynamics, nodes: Corners, times: Floats, tube: Corners
) -> tuple[Corners, Corners]:
    """A forced flow's nodes at these phases, and its tube at every phase."""
    (low, high), period = tube, turn_ends(dynamics)[1].high[-1]
    return (
        (np.column_stack([nodes[0], times]), np.column_stack([nodes[1], times])),
        (np.insert(low, low.shape[1], 0.0, axis=1), np.insert(high, low.shape[1], period, axis=1)),
    )


def off_the_seams(dynamics: Dynamics, points: Floats) -> Floats:
    """The points (q, d), each certainly on its declared turns."""
    region, (first, last) = dynamics.region, turn_ends(dynamics)
    return np.where(region.periodic, np.clip(region.wrap(points), first.high, last.low), points)


def rule_on(dynamics: Dynamics, low: Floats, high: Floats) -> tuple[Balls, Balls]:
    """The rule (q, n) and Jacobian (q, n, n) on boxes, which hold both sides of any seam.

    A map's image is that of the side on the declared turn, since the other's is turns away.
    """
    (q, n), (first, last) = low.shape, turn_ends(dynamics)
    across = 1.0 * (low < first.high) - 1.0 * (high > last.low)
    crossed, copies = np.flatnonzero(dynamics.region.periodic & (across != 0).any(axis=0)), []
    for chosen in itertools.product(*((0, 1) if axis in crossed else (0,) for axis in range(n))):
        moved = Balls.between(low, high) + Balls.exact(across * chosen) * (last - first)
        copies.append((moved.low, moved.high) if any(chosen) else (low, high))
    x = box_models(*map(np.concatenate, zip(*copies, strict=True)))
    forced = np.zeros((dynamics.description.kinks, x.shape[1]), dtype=np.int8)
    values, jacobians = dynamics.kernels.enclose_rule(x, dynamics.enclosed_numbers, forced)[:2]
    slopes = jacobians.reshape(n, n, len(copies), q, -1).transpose(2, 3, 0, 1, 4)
    sides = values.reshape(n, len(copies), q, -1)[:, : None if dynamics.description.is_flow else 1]
    return (
        Balls.between(sides[..., LOW].min(axis=1).T, sides[..., HIGH].max(axis=1).T),
        Balls.between(slopes[..., LOW].min(axis=0), slopes[..., HIGH].max(axis=0)),
    )


def box_models(low: Floats, high: Floats) -> Floats:
    """Boxes (m, d) as models (d, m, width)."""
    balls = Balls.between(low.T, high.T)
    models = exact_constants(balls.mid, low.shape[1])[:, :, 0]
    models[..., CENTRE], models[..., ERROR] = balls.mid, np.where(low.T == high.T, 0.0, balls.rad)
    models[..., LOW], models[..., HIGH] = low.T, high.T
    return models
