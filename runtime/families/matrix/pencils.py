"""Factors and eigenvectors of many small symmetric matrices (m, n, n). Nothing here is a proof."""

import math

import numpy as np

from runtime.arrays import Floats
from runtime.jit import kernel


@kernel
def whiten(matrices: Floats) -> Floats:
    """Upper triangular W with WᵀQW = I. It holds NaN where Q is not positive definite."""
    count, n, _ = matrices.shape
    frames, lower = np.zeros((count, n, n)), np.empty((n, n))
    for point in range(count):
        for i in range(n):
            for j in range(i + 1):
                entry = matrices[point, i, j]
                for k in range(j):
                    entry -= lower[i, k] * lower[j, k]
                if j < i:
                    lower[i, j] = entry * frames[point, j, j]
                else:
                    frames[point, i, i] = 1.0 / math.sqrt(entry) if entry > 0.0 else math.nan
            for j in range(i):
                entry = 0.0
                for k in range(j, i):
                    entry -= lower[i, k] * frames[point, j, k]
                frames[point, j, i] = entry * frames[point, i, i]
    return frames


@kernel
def diagonalise(matrices: Floats, frames: Floats) -> tuple[Floats, Floats]:
    """The decreasing eigenvalues (m, n) of the symmetric part of WᵀSW, for each S and its frame W;
    and W times the eigenvectors. By Jacobi's rotations, which keep NaN."""
    count, n, _ = matrices.shape
    values, turned = np.empty((count, n)), np.empty((count, n, n))
    a, w = np.empty((n, n)), np.empty((n, n))
    for point in range(count):
        for i in range(n):
            for j in range(n):
                entry = 0.0
                for k in range(n):
                    entry += (matrices[point, i, k] + matrices[point, k, i]) * frames[point, k, j]
                w[i, j] = 0.5 * entry
        for i in range(n):
            for j in range(i + 1):
                entry = 0.0
                for k in range(n):
                    entry += frames[point, k, i] * w[k, j]
                a[i, j] = a[j, i] = entry
        for i in range(n):
            for j in range(n):
                w[i, j] = frames[point, i, j]
        for _ in range(30):
            rotated = False
            for p in range(n):
                for q in range(p + 1, n):
                    first, last, off = a[p, p], a[q, q], a[p, q]
                    if not off * off > 1e-30 * abs(first * last) + 1e-300:
                        continue
                    rotated = True
                    half = 0.5 * (last - first)
                    t = off / (half + math.copysign(math.sqrt(half * half + off * off), half))
                    c = 1.0 / math.sqrt(1.0 + t * t)
                    for k in range(n):
                        x, y = w[k, p], w[k, q]
                        w[k, p], w[k, q] = c * (x - t * y), c * (y + t * x)
                        if k != p and k != q:
                            x, y = a[k, p], a[k, q]
                            a[k, p] = a[p, k] = c * (x - t * y)
                            a[k, q] = a[q, k] = c * (y + t * x)
                    a[p, p], a[q, q] = first - t * off, last + t * off
                    a[p, q] = a[q, p] = 0.0
            if not rotated:
                break
        total = 0.0
        for i in range(n):
            for j in range(n):
                total += 0.0 * a[i, j]
        for i in range(n):
            rank = 0
            for j in range(n):
                rank += a[j, j] > a[i, i] or (a[j, j] == a[i, i] and j < i)
            rank = rank if total == 0.0 else i
            values[point, rank] = a[i, i] + total
            for k in range(n):
                turned[point, k, rank] = w[k, i]
    return values, turned
