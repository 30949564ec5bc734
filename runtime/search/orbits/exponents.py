"""Lyapunov exponents from the derivatives along an orbit, in floating point."""

import itertools
import math

import numpy as np

from runtime.arrays import Floats
from runtime.jit import scalar_kernel
from runtime.system.orbit import COLLAPSED

_PARTS, _LEAD = 32, 200
_SWING = 2.0  # nats, by which a vector's length may differ between two places on the attractor


def log_multipliers(factors: Floats, volume: float) -> Floats:
    """ln |eigenvalue| of the product of matrices (q, n, n), first factor rightmost; decreasing.

    `volume` is the product's ln |det|. The product would lose its small eigenvalues to rounding,
    but that of the k-th compound matrices has the k largest ones' product as its largest.
    """
    n = factors.shape[1]
    sums = [0.0, *(_log_radius(_compound(factors, k)) for k in range(1, n)), volume]
    logs = np.diff(sums)
    # A zero, but for the rounding of the orbit.
    collapsed = np.logical_or.accumulate(~(logs > len(factors) * np.log(1e-14)))
    return np.sort(np.where(collapsed, COLLAPSED, logs))[::-1]


def _compound(matrices: Floats, k: int) -> Floats:
    rows = np.array(list(itertools.combinations(range(matrices.shape[1]), k)))
    return np.linalg.det(matrices[:, rows[:, None, :, None], rows[None, :, None, :]])


def _log_radius(factors: Floats) -> float:
    """Neighbours are multiplied in pairs, so that NumPy does a whole round at once."""
    scale = 0.0
    while True:
        sizes = abs(factors).max(axis=(1, 2))
        if not ((sizes > 0) & (sizes < np.inf)).all():
            return -np.inf
        factors, scale = factors / sizes[:, None, None], scale + np.log(sizes).sum()
        if (count := len(factors)) == 1:
            return float(scale + np.log(abs(np.linalg.eigvals(factors[0])).max()))
        factors = np.concatenate(
            [factors[1::2] @ factors[: count - 1 : 2], factors[count - count % 2 :]]
        )


def log_growth(slopes: Floats) -> Floats:
    """By how much each of m paths stretches a generic vector, from derivatives (m, q, n, n)."""
    m, q, n, _ = slopes.shape
    vectors, growth = np.tile(np.sqrt(np.arange(1.0, n + 1)), (m, 1)), np.zeros(m)
    for leg in range(q):
        vectors = np.einsum("mij,mj->mi", slopes[:, leg], vectors)
        lengths = np.sqrt(np.einsum("mi,mi->m", vectors, vectors)) + 1e-300
        vectors, growth = vectors / lengths[:, None], growth + np.log(lengths)
    return growth


def mean_exponents(slopes: Floats, spans: Floats, volumes: Floats) -> tuple[Floats, Floats]:
    """The spectrum along one long path, from its legs' derivatives (q, n, n), times and ln |det|;
    and each exponent's standard error, by the method of batch means.

    The QR method first has a lead, in which its frame settles.
    """
    q, n, _ = slopes.shape
    length = (q - min(_LEAD, q // 20)) // _PARTS
    frame = np.linalg.qr(np.random.default_rng(0).normal(size=(n, n)))[0].copy()
    growth = _stretches(np.ascontiguousarray(slopes), frame, length)
    times, volumes = (
        x[-_PARTS * length :].reshape(_PARTS, -1).sum(axis=1) for x in (spans, volumes)
    )
    growth[:, -1] = volumes - growth[:, :-1].sum(axis=1)
    rates = growth.sum(axis=0) / times.sum()
    excess = growth - rates * times[:, None]
    # Longer parts too, since the orbit may remember its past for longer than a short one lasts.
    batches = (excess.reshape(count, -1, n).sum(axis=1) for count in (_PARTS, _PARTS // 4))
    spread = np.max([np.sqrt(len(sums) * sums.var(axis=0, ddof=1)) for sums in batches], axis=0)
    is_finite, order = rates > COLLAPSED, np.argsort(-rates, kind="stable")
    errors = np.hypot(spread, _SWING) / times.sum()
    return np.where(is_finite, rates, COLLAPSED)[order], np.where(is_finite, errors, 0.0)[order]


@scalar_kernel
def _stretches(slopes: Floats, frame: Floats, length: int) -> Floats:
    """ln of how much each column of a frame grows, across the earlier ones, in each of the last
    parts of this length. By the method of Gram and Schmidt."""
    q, n, _ = slopes.shape
    growth, moved = np.zeros((_PARTS, n)), np.zeros((n, n))
    for leg in range(q):
        part = _PARTS - 1 - (q - 1 - leg) // length
        for j in range(n):
            for i in range(n):
                moved[i, j] = 0.0
                for k in range(n):
                    moved[i, j] += slopes[leg, i, k] * frame[k, j]
        for j in range(n):
            for turn in range(2 * j):  # twice over, since a column may all but vanish
                earlier, along = turn if turn < j else turn - j, 0.0
                for i in range(n):
                    along += frame[i, earlier] * moved[i, j]
                for i in range(n):
                    moved[i, j] -= along * frame[i, earlier]
            square = 0.0
            for i in range(n):
                square += moved[i, j] * moved[i, j]
            for i in range(n):
                frame[i, j] = moved[i, j] / math.sqrt(square) if square > 0.0 else 1.0 * (i == j)
            if part >= 0:
                growth[part, j] += 0.5 * math.log(square) if square > 0.0 else COLLAPSED * 1e10
    return growth
