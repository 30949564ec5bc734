"""Damped Gauss-Newton steps on a merit."""

import functools
import math
from collections.abc import Callable

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import LinearOperator, cg

from runtime.arrays import Floats
from runtime.search.fitting.curvature import drag, gradient, stiffness
from runtime.search.fitting.jacobian import Jacobian
from runtime.search.fitting.merit import Merit, MeritValue

_GOLDEN = (math.sqrt(5) - 1) / 2
_RIDGE = 1e-11
_ITERATIONS = 12  # of conjugate gradients
_PROBE = 0.2  # the share of a step at which its bend is measured


class Newton:
    def __init__(self, rate: float) -> None:
        """`rate` is the typical size of an exponent."""
        self._rate, self._steps = rate, 0
        self._damping = 10.0  # the cost of a unit relative change of Q, in units of the softness

    def step(self, merit: Merit, merit_value: MeritValue) -> MeritValue:
        """A value of the merit that is no worse."""
        self._steps += 1
        slope = gradient(merit, merit_value)
        jacobian = Jacobian(merit, merit_value, self._steps * _GOLDEN % 1.0)
        damping = self._damping * merit.softness
        blocks = (
            damping * drag(merit, merit_value, self._rate),
            stiffness(merit, merit_value, damping),
        )
        matrix = linalg.block_diag(*blocks)
        if merit.spread and merit_value.spread:
            size = merit_value.unknowns.series.shape[1]
            force, bends = merit.spread.derivatives(merit_value.spread, size)
            slope, matrix = slope + force, matrix + bends
        solve = _solver(jacobian, matrix)
        direction = solve(-slope, _ITERATIONS)
        # The step is bent by what the Jacobian misses of it, to second order, so that it can
        # follow the curved valleys along which r and the size of Q trade off.
        bend = np.zeros_like(direction)
        if near := merit(merit_value.unknowns.moved(_PROBE * direction)):
            pull = jacobian.pull_of(near.z - merit_value.z, _PROBE * direction)
            bend = solve(-pull / _PROBE**2, _ITERATIONS // 2)
        promised, length = max(float(-slope @ direction), 0.0), 1.0
        while length > 1e-4:
            trial = merit(merit_value.unknowns.moved(length * direction + length**2 * bend))
            gain = merit_value.value - trial.value if trial else -math.inf
            if trial and gain > 0.05 * length * promised:
                eased = 0.3 if gain > 0.3 * promised else 1.0
                self._damp(eased if length == 1.0 else 2.0 if length > 0.2 else 4.0)
                return trial
            length *= 0.4
        self._damp(100.0)
        return merit_value

    def _damp(self, factor: float) -> None:
        self._damping = min(max(self._damping * factor, 1e-2), 1e9)


def _solver(jacobian: Jacobian, damping: Floats) -> Callable[[Floats, int], Floats]:
    """Some iterations of conjugate gradients on JᵀJ + damping, preconditioned by its rough form."""
    matrix = jacobian.rough_normal()
    matrix += damping
    diagonal = np.diag(matrix)
    scales = np.where(diagonal > 0.0, 1.0 / np.sqrt(diagonal), 0.0)  # idle unknowns stay put
    matrix *= scales
    matrix *= scales[:, None]
    for ridge in (_RIDGE, 1e-7, 1e-3, 1.0):
        matrix[np.diag_indices_from(matrix)] += ridge
        try:
            factor = linalg.cho_factor(matrix.T, check_finite=False)
            break
        except linalg.LinAlgError:
            continue
    else:
        return lambda right, iterations: np.zeros_like(right)

    def times(scaled: Floats) -> Floats:
        step = scales * scaled
        return np.asarray(scales * (jacobian.normal_times(step) + damping @ step) + _RIDGE * scaled)

    inverse = functools.partial(linalg.cho_solve, factor, check_finite=False)
    exact, rough = (LinearOperator(matrix.shape, f, dtype=float) for f in (times, inverse))

    def solve(right: Floats, iterations: int) -> Floats:
        return np.asarray(
            scales * cg(exact, scales * right, rtol=0.01, maxiter=iterations, M=rough)[0]
        )

    return solve
