"""Frames from Lyapunov's norm, in which no step grows faster than a given rate λ.

It is the solution of Pᵢ = τ I + exp(-2λτ) AᵀP̄A, where A is the Jacobian on cell i, τ its time, and
P̄ the mean of P over the cells that it goes to. Balancing would take many sweeps to get there
through a long chain of short legs. Nothing here proves anything.
"""

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.intervals.forms import CENTRE
from runtime.jit import kernel
from runtime.proof.cells.compounds import cofactors
from runtime.proof.cells.cover import Cover
from runtime.proof.cells.graph import Graph

_SWEEPS = 24
_ROUNDNESS = 1e-5  # the least eigenvalue of P, as a share of its trace


def lyapunov_frames(cover: Cover, graph: Graph, order: float, rate: float) -> Floats:
    """For each cell of the graph. For an order nearer to 2 than to 1, A is its cofactors."""
    known, cells, edges = cover.enclosures, graph.cells, graph.inner
    is_dual = graph.m > 2 and order > 1.5
    matrices = known.compounds[is_dual][cells][..., CENTRE]
    # A cell that leaves the domain has neither, and lies on no cycle.
    times, volumes = (np.nan_to_num(part[cells][:, CENTRE]) for part in (known.time, known.volume))
    if order > graph.m - 1 and is_dual:  # the rest of the order is the volume's
        share = order - (graph.m - 1)
        growth = (rate * times - share * volumes) / max(1 - share, 0.05)
    else:
        growth = rate * times
    matrices = np.nan_to_num(cofactors(matrices) if is_dual else matrices)
    matrices *= np.exp(-growth.clip(-30, 30))[:, None, None]
    start = np.searchsorted(edges.source, np.arange(len(cells) + 1))
    squares = _summed(start, edges.target, matrices, times.clip(1e-100))
    squares /= np.einsum("kii->k", squares)[:, None, None]
    squares += _ROUNDNESS * np.eye(graph.m)
    frames = np.linalg.cholesky(np.linalg.inv(squares) if is_dual else squares).transpose(0, 2, 1)
    sizes = np.einsum("kii->ki", frames).prod(axis=1) ** (1 / graph.m)
    return np.asarray(frames / sizes[:, None, None])


@kernel
def _summed(start: Integers, target: Integers, matrices: Floats, times: Floats) -> Floats:
    """By Gauss and Seidel's iteration. The edges from cell i are start[i] to start[i + 1]."""
    count, m = matrices.shape[:2]
    squares, mean, half = np.zeros((count, m * m)), np.empty(m * m), np.empty((m, m))
    for sweep in range(_SWEEPS):
        for turn in range(count):
            cell = turn if sweep % 2 else count - 1 - turn
            mean[:] = 0.0
            for edge in range(start[cell], start[cell + 1]):
                for entry in range(m * m):
                    mean[entry] += squares[target[edge], entry]
            share = 1.0 / max(start[cell + 1] - start[cell], 1)
            share /= max(1e-60 * (mean[0] + mean[-1]), 1.0)  # where the sum diverges
            for i in range(m):
                for j in range(m):
                    half[i, j] = 0.0
                    for k in range(m):
                        half[i, j] += share * mean[i * m + k] * matrices[cell, k, j]
            for i in range(m):
                for j in range(m):
                    total = times[cell] if i == j else 0.0
                    for k in range(m):
                        total += matrices[cell, k, i] * half[k, j]
                    squares[cell, i * m + j] = total
    return squares.reshape(count, m, m)
