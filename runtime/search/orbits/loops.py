"""Closing loops of points into periodic orbits, by Newton's method on all their points at once."""

from dataclasses import dataclass

import numpy as np

from runtime.arrays import Floats, Integers, joined_rows
from runtime.search.orbits.trajectories import Paths, integrate, iterate
from runtime.system.dynamics import Dynamics

_ROUNDS = 16
_MOST_DENSE = 100  # unknowns in a loop; longer ones are solved as sparse matrices


@dataclass(frozen=True)
class Loops:
    nodes: Floats  # (m, q, d)
    spans: Floats  # (m, q): the time from each node to the next; 1 for a map


def legs_of(dynamics: Dynamics, loops: Loops, tolerance: float) -> Paths:
    """Each node followed for its span. `points` (m, q, d) holds only the ends."""
    m, q, d = loops.nodes.shape
    starts, spans = loops.nodes.reshape(-1, d), loops.spans.reshape(-1, 1)
    if dynamics.description.is_flow:
        legs = integrate(dynamics, starts, spans, tolerance, round(40 * tolerance**-0.2))
        legs.points[(legs.spans != spans)[:, 0]] = np.nan
    else:
        legs = iterate(dynamics, starts, 1)
    slopes = legs.slopes.reshape(m, q, *legs.slopes.shape[2:])
    return Paths(
        legs.points[:, 1].reshape(m, q, d), loops.spans, slopes, legs.volumes.reshape(m, q)
    )


def close(dynamics: Dynamics, loops: Loops, tolerance: float) -> tuple[Loops, Paths]:
    """The loops that close to within `tolerance` of the widths, and their legs.

    An autonomous flow's spans all stretch by one factor. A forced flow's times stay as they are.
    """
    region, description = dynamics.region, dynamics.description
    n, free = description.n, description.is_flow and description.d == description.n
    nodes, spans = loops.nodes.copy(), loops.spans.copy()
    going, closed = np.arange(len(nodes)), list[tuple[Integers, Paths]]()
    record = np.full(len(nodes), np.inf)
    for attempt in range(_ROUNDS):
        legs = legs_of(dynamics, Loops(nodes[going], spans[going]), tolerance)
        misses = region.separation(legs.points, np.roll(nodes[going], -1, axis=1))[..., :n]
        miss, steepness = abs(misses).max(axis=(1, 2)), abs(legs.slopes).max(axis=(1, 2, 3))
        done = (miss <= max(tolerance, 1e-2 * dynamics.resolution) * (1 + steepness)) & (
            steepness < 1e8
        )
        closed.append((going[done], legs[done]))
        # One that has not halved its miss in the last rounds is on its way nowhere.
        hopeful = ~done & (miss < 10.0) & (steepness < 1e8)
        if attempt % 4 == 0:
            hopeful &= miss < 0.5 * record[going]
            record[going] = miss
        going, legs, misses = going[hopeful], legs[hopeful], misses[hopeful]
        if not len(going):
            break
        drift = np.zeros_like(misses)
        if free:
            velocities = dynamics.advance(legs.points.reshape(-1, n))[0].reshape(misses.shape)
            drift = np.nan_to_num(velocities) / region.widths * legs.spans[..., None]
        moves, stretch = _newton_steps(legs.slopes, misses, drift)
        nodes[going, :, :n] += moves * region.widths[:n]
        nodes[going] = region.wrap(nodes[going])
        spans[going] *= 1.0 + stretch[:, None]
    rows, parts = np.concatenate([rows for rows, _ in closed]), [legs for _, legs in closed]
    return Loops(nodes[np.sort(rows)], spans[np.sort(rows)]), joined_rows(parts)[np.argsort(rows)]


def _newton_steps(slopes: Floats, misses: Floats, drift: Floats) -> tuple[Floats, Floats]:
    """Damped least-norm steps for the nodes and the period's logarithm.

    Being of least norm, a step does not slide along the orbit, so no phase condition is needed.
    """
    m, q, n, _ = slopes.shape
    ridge = np.repeat(1e-14 * (1.0 + (slopes**2).sum(axis=(2, 3))), n, axis=1)
    # The period's column would fill the matrix, so it enters by Sherman and Morrison's formula.
    sides = np.stack([misses, drift], axis=-1).reshape(m, q * n, 2)
    direct, along = np.moveaxis(_solve_gram(slopes, ridge, sides), -1, 0)
    column = drift.reshape(m, -1)
    stretch = -(column * direct).sum(axis=1) / (1.0 + (column * along).sum(axis=1))
    weights = (direct + stretch[:, None] * along).reshape(m, q, n)
    moves = np.roll(weights, 1, axis=1) - np.einsum("mqij,mqi->mqj", slopes, weights)
    damping = np.minimum(1.0, 0.2 / np.maximum(abs(moves).max(axis=(1, 2)), abs(stretch)))
    return moves * damping[:, None, None], stretch * damping


def _solve_gram(slopes: Floats, ridge: Floats, sides: Floats) -> Floats:
    """(J Jᵀ + ridge)⁻¹ · sides for each loop, where J is the Jacobian of F(xᵢ) - xᵢ₊₁."""
    m, q, n, _ = slopes.shape
    legs = np.arange(q)
    if q * n <= _MOST_DENSE:
        blocks = np.zeros((m, q, n, q, n))
        blocks[:, legs, :, legs] = slopes.swapaxes(0, 1)
        matrix = blocks.reshape(m, q * n, q * n) - np.roll(np.eye(q * n), n, axis=1)
        return np.linalg.solve(matrix @ matrix.mT + ridge[:, None] * np.eye(q * n), sides)
    from scipy import sparse
    from scipy.sparse.linalg import splu

    starts, following = np.arange(m * q + 1), (q * np.arange(m)[:, None] + (legs + 1) % q).ravel()
    whole = sparse.bsr_array((slopes.reshape(-1, n, n), starts[:-1], starts))
    whole -= sparse.bsr_array((np.tile(np.eye(n), (m * q, 1, 1)), following, starts))
    gram = sparse.csc_array(whole @ whole.T + sparse.diags_array(ridge.ravel()))
    return np.asarray(splu(gram).solve(sides.reshape(-1, 2))).reshape(sides.shape)
