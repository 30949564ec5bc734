"""The merit's gradient, and what damps a step."""

import numpy as np

from runtime.arrays import Floats
from runtime.optimisers.fitting.jacobian import sensitivities
from runtime.optimisers.fitting.merit import Merit, Standing


def gradient(merit: Merit, standing: Standing) -> Floats:
    sample, weights = merit.sample, standing.soft.weights @ merit.pieces.weights
    patterns = weights[:, :, None] * np.eye(merit.form.n)
    slopes = sensitivities(merit, standing, slice(None), patterns, weights)
    for ahead, strain in enumerate(standing.strains):
        forces = (0.0 if ahead else 1.0 / strain.roots) - strain.roots
        forces *= 0.5 * merit.prices[:, None]
        slopes[ahead][merit.priced] += (strain.frames * forces[:, None]) @ strain.frames.mT
    pulled = merit.form.pull_back(slopes, standing.here, standing.ahead)
    return sample.gradient(
        weights.sum(axis=1), pulled[0], pulled[1], standing.unknowns.series.shape[1]
    )


def stiffness(merit: Merit, standing: Standing, damping: float) -> Floats:
    """The price's curvature, and a damping of Q's relative change: a matrix in its series."""
    count, size = standing.unknowns.series.shape
    matrix = np.zeros((count, size, count, size))
    for ahead, strain in enumerate(standing.strains):
        table = (merit.sample.ahead if ahead else merit.sample.here)[merit.priced, :size]
        weights = strain.roots[:, 0] + (1.0 if ahead else 1.0 / strain.roots[:, -1])
        local = merit.form.stiffness(strain.frames @ strain.frames.mT)
        local *= (0.5 * weights * (damping / len(table) + merit.prices))[:, None, None]
        for a, b in zip(*np.nonzero(np.triu(local.any(axis=0))), strict=True):
            matrix[a, :, b] += (table * local[:, a, b, None]).T @ table
            matrix[b, :, a] = matrix[a, :, b]
    return matrix.reshape(count * size, -1)


def drag(merit: Merit, standing: Standing, rate: float) -> Floats:
    """The mean square of the drift's change, against `rate` and a point's slack: a matrix in r."""
    sample, rows = merit.sample, merit.priced
    slack = (standing.z.max() - standing.z[rows].max(axis=1)) / merit.pieces.weights.max()
    table = sample.motion.drift(sample.here[rows], sample.ahead[rows]) / (rate + slack)[:, None]
    return np.asarray(table.T @ table / len(rows))
