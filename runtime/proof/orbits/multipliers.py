"""Proven lower bounds on the sums of an orbit's exponents, from enclosures of its derivatives."""

import itertools
import math

import numpy as np
from scipy.sparse.csgraph import connected_components

from runtime.arrays import Floats
from runtime.intervals.balls import Balls, lower_each, raise_each
from runtime.intervals.rounding import CHAIN, above, down, library_down
from runtime.system.quantity import Quantity


def growth_sums(factors: Balls) -> Floats:
    """For the product of matrices (q, n, n), first factor rightmost: below the sum of the k
    largest ln |eigenvalue|, for each k. That is ln of the k-th compound's spectral radius."""
    n = factors.mid.shape[1]
    minors, sums = factors, [log_radius(factors)]
    for k in range(2, n + 1):
        minors = _larger_minors(factors, minors, k)
        sums.append(log_radius(minors))
    return np.array(sums)


def real_part_sums(matrix: Balls) -> Floats:
    """Below the sum of the k largest real parts of a matrix's eigenvalues, for each k."""
    n = len(matrix.mid)
    parts = np.sort(_least_in_component(matrix, real=True))[::-1]
    sums = np.array(list(itertools.accumulate(parts, lambda a, b: down(a + b))))
    sums[-1] = (matrix[np.arange(n), np.arange(n)][None] @ Balls.exact(np.ones(n))).low[0]
    return sums


def _larger_minors(matrices: Balls, minors: Balls, k: int) -> Balls:
    """Those of order k from those of order k - 1, by expansion along the first row."""
    n = matrices.mid.shape[1]
    place = {rows: i for i, rows in enumerate(itertools.combinations(range(n), k - 1))}
    sets = list(itertools.combinations(range(n), k))
    members = np.array(sets).T
    without = np.array([[place[s[:j] + s[j + 1 :]] for s in sets] for j in range(k)])
    total = Balls.exact(0.0)
    for j in range(k):
        term = (
            matrices[:, members[0][:, None], members[j]]
            * minors[:, without[0][:, None], without[j]]
        )
        total = total - term if j % 2 else total + term
    return total


def log_radius(factors: Balls) -> float:
    """Below ln of the spectral radius of the product of matrices (q, n, n)."""
    product, doublings = _product(factors)
    radius = float(_least_in_component(product, real=False).max())
    if not radius > 0.0:
        return -math.inf
    return down(library_down(math.log(radius)) + library_down(doublings * math.log(2.0)))


def _product(factors: Balls) -> tuple[Balls, int]:
    """It is the matrix times 2 to the number. Multiplying in pairs keeps the radii small."""
    doublings = 0
    while True:
        shifts = np.clip(np.frexp(factors.size.max(axis=(1, 2)))[1], -900, 900)
        factors = factors * Balls.exact(np.ldexp(1.0, -shifts)[:, None, None])
        doublings += int(shifts.sum())
        if len(shifts) == 1:
            return factors[0], doublings
        pairs, odd = factors[1::2] @ factors[:-1:2], factors[len(shifts) // 2 * 2 :]
        factors = Balls.joined(pairs, odd)


def _least_in_component(matrix: Balls, real: bool) -> Floats:
    """Lower bounds on the real parts, or else the moduli, of the eigenvalues in some order.

    Gershgorin's discs are drawn in an approximate eigenbasis. Each connected group of them holds
    as many eigenvalues as it has discs.
    """
    n = len(matrix.mid)
    nothing = np.full(n, -np.inf)
    if not np.isfinite(matrix.size).all():
        return nothing
    # A nudge splits a defective eigenvalue, at the price of radii near its root.
    noise = np.random.default_rng(0).normal(size=(n, n)) * abs(matrix.mid).max()
    best = nothing
    for nudge in (0.0, 1e-14):
        vectors = np.linalg.eig(matrix.mid + nudge * noise)[1].astype(complex)
        inverse, basis = Balls.exact(np.linalg.pinv(vectors)), Balls.exact(vectors)
        similar = inverse @ matrix @ basis
        # With E = I - inverse · basis, the true similar matrix is (I - E)⁻¹ times this one.
        defect = above((Balls.exact(np.eye(n)) - inverse @ basis).size.sum(axis=1).max())
        if not defect < 0.5:
            continue
        centres, sizes = np.diag(similar.mid), similar.size
        others = np.where(np.eye(n, dtype=bool), similar.rad, sizes).sum(axis=1)
        radii = raise_each(others + 2.0 * defect * sizes.sum(axis=1).max())
        touching = lower_each(abs(centres[:, None] - centres)) <= raise_each(radii[:, None] + radii)
        groups = connected_components(touching)[1]
        least = np.nextafter((centres.real if real else lower_each(abs(centres))) - radii, -np.inf)
        bounds = np.array([least[groups == group].min() for group in groups])
        best = np.fmax(best, np.sort(bounds))
    return best


def proven_value(growth: Floats, quantity: Quantity) -> float | None:
    """From lower bounds on the sums of exponents; so low that its decimal is a bound too."""
    n, last = quantity.n, float(growth[-1])
    # The sums are concave in k, so none lies below the chord to the last.
    chord = last * np.arange(1, n + 1) / n
    sums = [
        0.0,
        *np.nan_to_num(
            np.fmax(growth, chord - CHAIN * abs(chord)), nan=-np.inf, neginf=-np.inf
        ).tolist(),
    ]
    if quantity.name == "entropy":
        return max(lower_each(max(sums) / math.log(2)), 0.0)
    if quantity.name == "dimension":
        k = max(k for k, total in enumerate(sums) if total >= 0)
        return (
            max(lower_each(k + sums[k] / (sums[k] - sums[k + 1])), float(k))
            if 0 < k < n
            else float(k)
        )
    fraction, whole = math.modf(quantity.k or 0)
    before, after = sums[int(whole)], sums[int(whole) + (fraction > 0)]
    if not math.isfinite(before + after):
        return None
    if before == after == 0.0:
        return 0.0
    return down(before + fraction * (after - before) - above(CHAIN * (abs(before) + abs(after))))
