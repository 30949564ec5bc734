"""From a box to Taylor models of the matrix M and the drift that its local exponents come from.

With a frame F(x) such that FᵀQF = I, and S as in `motion`,

    flow:  M = FᵀSF,                        μ = λ(M) + drift;
    map:   M = F(φ(x))ᵀ Q(φ(x)) A F(x),     μ = (ln σ(M) + drift) / steps.

The frame of `framing` is not exact, and the drift's error makes up for that. It is infinite on a
box where Q is not proven positive definite.
"""

from dataclasses import dataclass

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.families.basis import Basis
from runtime.families.frames import enclose_frame
from runtime.families.matrix.pencils import diagonalise, whiten
from runtime.intervals.higher import functions
from runtime.intervals.higher.margins import above
from runtime.intervals.higher.models import Models, contract
from runtime.intervals.higher.rules import run_on_models
from runtime.intervals.higher.space import Space, space_of
from runtime.proof.smooth.cholesky import enclose_factors
from runtime.proof.smooth.framing import Frame, at_centres
from runtime.proof.smooth.reexpansion import Reexpansion
from runtime.system.dynamics import Dynamics

_Parts = tuple[Models, Models, list[Frame]]  # M, the drift, and the frames here and ahead


@dataclass(frozen=True)
class Reduced:
    matrix: Models  # (n, n)
    determinant: Models  # (1,), or (0,) if there is none
    drift: Models
    switches: Floats  # of the first order
    # What those are made from: the rule's value and Jacobian, and Q in each constant frame.
    rule: tuple[Models, Models]
    frames: list[Models]


class Reduction:
    def __init__(
        self, dynamics: Dynamics, space: Space, basis: Basis, potential: Floats, shape: Floats
    ) -> None:
        """`shape` holds the coefficients of Q (n, n, N + 1), or is a constant p (n, n) exactly."""
        self._dynamics, self._space = dynamics, space
        self._frame, self._periodic = enclose_frame(dynamics, basis.frame), basis.frequencies
        self._factors = enclose_factors(shape, space.d) if shape.ndim == 2 else None
        series, upper = potential[None], np.triu_indices(len(shape))
        if self._factors is None:
            series = np.concatenate([series, shape[upper]])
        self._places = np.empty(shape.shape[:2], dtype=int)
        self._places[upper] = self._places.T[upper] = np.arange(1, len(upper[0]) + 1)
        own = space_of(dynamics.description.d, space.order)  # without the ranges of parameters
        self.series = Reexpansion(basis, own, series, dynamics.description.is_flow)

    def __call__(self, x: Floats, forced: Integers, k: int) -> Reduced:
        """For first-order models x (d, boxes, width) of the points, and the k largest exponents."""
        points = self._lifted(x, x.shape[1])
        moved, jacobian, determinant, switches = self._advance(x, points, forced)
        here = self.series(self._arguments(points))
        if self._dynamics.description.is_flow:
            ahead = contract("i,is->s", self._rates(moved), here[1:])
            drift = ahead[0].times(0.5)
        else:
            ahead = self.series(self._arguments(moved))[0]
            drift = (ahead[0] - here[0, 0]).times(0.5)
        if self._factors is not None:
            left, right = (
                self._lifted(f, points.boxes).reshape(*jacobian.shape) for f in self._factors
            )
            matrix = left @ jacobian @ right
            if self._dynamics.description.is_flow:
                matrix = (matrix + matrix.transposed()).times(0.5)
            return Reduced(matrix, determinant, drift, switches, (moved, jacobian), [])
        parts = here[0][self._places], ahead[self._places], jacobian, drift
        is_flow = self._dynamics.description.is_flow
        matrix, drift, frames = _flow_matrix(*parts, k) if is_flow else _map_matrix(*parts)
        if len(determinant):
            determinant = determinant * (
                frames[0].volume() * functions.reciprocal(frames[1].volume())
            )
        near_ones = [frame.near_one for frame in frames]
        return Reduced(matrix, determinant, drift, switches, (moved, jacobian), near_ones)

    def metric(self, x: Floats) -> tuple[Models, Models]:
        """r and Q themselves, at the same. Q must not be a constant p."""
        here = self.series(self._arguments(self._lifted(x, x.shape[1])))[0]
        return here[0], here[self._places]

    def _advance(
        self, x: Floats, points: Models, forced: Integers
    ) -> tuple[Models, Models, Models, Floats]:
        """The rule over all steps. The first order stands in wherever it has the smaller error."""
        dynamics, description = self._dynamics, self._dynamics.description
        rule, parameters, n = (
            dynamics.kernels.enclose_rule,
            dynamics.sloped[0],
            description.n,
        )
        switches, steps = [], []
        for step in range(description.steps):
            sides = forced[step * description.kinks :]
            *rough, switch = rule(x, parameters, sides)
            fine = run_on_models(rule, points, parameters, sides)
            points, *derivatives = map(self._better, rough, fine)
            x = rough[0]
            switches.append(switch)
            steps.append(derivatives)
        jacobian, determinant = steps[0][0].reshape(n, n), steps[0][1]
        for latest, factor in steps[1:]:
            jacobian = latest.reshape(n, n) @ jacobian
            determinant = determinant * factor if len(factor) else factor
        return points, jacobian, determinant, np.concatenate(switches)

    def _better(self, rough: Floats, fine: list[Models]) -> Models:
        first = self._lifted(rough, rough.shape[1])
        if not fine:
            return first
        higher = Models.stack(fine)
        return first.unless((higher.error < first.error) & (higher.magnitude() < np.inf), higher)

    def _lifted(self, models: Floats, boxes: int) -> Models:
        return Models.from_first_order(self._space, models, boxes)

    def _arguments(self, points: Models) -> Models:
        """What the basis is a function of: x - centre, or ωx."""
        frame = self._lifted(self._frame, points.boxes)
        axes = enumerate(self._periodic)
        return Models.stack(
            [frame[i] * points[i] if wave else points[i] - frame[i] for i, wave in axes]
        )

    def _rates(self, velocity: Models) -> Models:
        """The derivatives of `_arguments` along a flow."""
        frame, rates = self._lifted(self._frame, velocity.boxes), []
        for i, wave in enumerate(self._periodic):
            speed = velocity[i] if i < len(velocity) else functions.number(1.0, velocity)
            rates.append(frame[i] * speed if wave else speed)
        return Models.stack(rates)


def _flow_matrix(q: Models, rate: Models, jacobian: Models, drift: Models, k: int) -> _Parts:
    """Good for the k largest exponents.

    The centre's largest eigenvalue moves from M to the drift, where no frame can distort it.
    """
    product = jacobian.transposed() @ q
    pencil = (product + product.transposed() + rate).times(0.5)
    values, frames = diagonalise(at_centres(pencil), whiten(at_centres(q)))
    frame = Frame.of(q, frames)
    matrix = frame.between(pencil - q.times(values[:, 0]), frame)
    # By Weyl's inequality, each eigenvalue of M is within `spread` of a diagonal entry.
    diagonal = (values - values[:, :1]).T
    centre = Models.constant(q.space, np.eye(len(q))[:, :, None] * diagonal)
    spread = above((matrix - centre).magnitude().sum(axis=1)).max(axis=0)
    sizes = spread + abs(np.sort(diagonal, axis=0)[-k:]).max(axis=0)
    drift = (drift + functions.number(values[:, 0], drift)).widened(above(frame.doubt * sizes))
    return matrix, drift, [frame]


def _map_matrix(q: Models, ahead: Models, jacobian: Models, drift: Models) -> _Parts:
    """-½ ln(1 - η) is at most half of a frame's doubt."""
    frame, image = (Frame.of(matrix, whiten(at_centres(matrix))) for matrix in (q, ahead))
    drift = drift.widened(above(0.5 * (frame.doubt + image.doubt)))
    return image.between(ahead @ jacobian, frame), drift, [frame, image]
