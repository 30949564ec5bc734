"""Closing loops of points into periodic orbits, by Newton's method on all their points at once."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from runtime.arrays import Floats
from runtime.dynamics import Dynamics
from runtime.orbits.trajectories import Paths, integrate, iterate

_ROUNDS = 16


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
    going, closed = np.arange(len(nodes)), np.zeros(len(nodes), dtype=bool)
    record = np.full(len(nodes), np.inf)
    for attempt in range(_ROUNDS):
        legs = legs_of(dynamics, Loops(nodes[going], spans[going]), tolerance)
        misses = region.separation(legs.points, np.roll(nodes[going], -1, axis=1))[..., :n]
        miss, steepness = abs(misses).max(axis=(1, 2)), abs(legs.slopes).max(axis=(1, 2, 3))
        done = (miss <= max(tolerance, 1e-2 * dynamics.resolution) * (1 + steepness)) & (
            steepness < 1e8
        )
        closed[going[done]] = True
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
    found = Loops(nodes[closed], spans[closed])
    return found, legs_of(dynamics, found, tolerance)


def _newton_steps(slopes: Floats, misses: Floats, drift: Floats) -> tuple[Floats, Floats]:
    """Damped least-norm steps for the nodes and the period's logarithm.

    Being of least norm, a step does not slide along the orbit, so no phase condition is needed.
    """
    m, q, n, _ = slopes.shape
    size, legs = m * q * n, np.arange(m * q)
    following = legs - legs % q + (legs + 1) % q
    layout = {"shape": (size, size)}
    starts = np.arange(m * q + 1)
    matrix = sparse.bsr_array(
        (slopes.reshape(-1, n, n), legs, starts), **layout
    ) - sparse.bsr_array((np.tile(np.eye(n), (m * q, 1, 1)), following, starts), **layout)
    ridge = 1e-14 * (1.0 + (slopes**2).sum(axis=(2, 3)))
    gram = sparse.csc_array(matrix @ matrix.T + sparse.diags_array(np.repeat(ridge.ravel(), n)))
    # The period's column would fill the matrix, so it enters by Sherman and Morrison's formula.
    both = splu(gram).solve(np.column_stack([misses.ravel(), drift.ravel()]))
    direct, along = both.T.reshape(2, m, q * n)
    column = drift.reshape(m, -1)
    stretch = -(column * direct).sum(axis=1) / (1.0 + (column * along).sum(axis=1))
    moves = -(matrix.T @ (direct + stretch[:, None] * along).ravel()).reshape(m, q, n)
    damping = np.minimum(1.0, 0.2 / np.maximum(abs(moves).max(axis=(1, 2)), abs(stretch)))
    return moves * damping[:, None, None], stretch * damping
