"""From a box to Taylor models of the matrix M and the drift that its local exponents come from.

With a frame F(x) such that FᵀQF = I, and S as in `motion`,

    flow:  M = FᵀSF,                        μ = λ(M) + drift;
    map:   M = F(φ(x))ᵀ Q(φ(x)) A F(x),     μ = (ln σ(M) + drift) / steps.

F is found by Cholesky's method in Taylor models. That succeeds only if every pivot is positive on
the whole box, so a finite M also proves Q positive definite there.
"""

from dataclasses import dataclass

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.dynamics import Dynamics
from runtime.families.basis import Basis
from runtime.families.conformal.factor import enclose_factors
from runtime.families.frames import enclose_frame
from runtime.families.matrix.pencils import whiten
from runtime.families.matrix.reexpansion import Reexpansion
from runtime.intervals.higher import functions
from runtime.intervals.higher.models import Models, contract
from runtime.intervals.higher.rules import run_on_models
from runtime.intervals.higher.space import Space


@dataclass(frozen=True)
class Reduced:
    matrix: Models  # (n, n)
    determinant: Models  # (1,), or (0,) if there is none
    drift: Models
    switches: Floats  # of the first order
    influence: Floats  # (d, boxes): how much each coordinate moves what M is made from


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
        self.series = Reexpansion(basis, space, series, dynamics.description.is_flow)

    def __call__(self, x: Floats, forced: Integers) -> Reduced:
        """For first-order models x (d, boxes, width) of the points."""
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
            return Reduced(matrix, determinant, drift, switches, _influence(jacobian))
        frame, q_ahead = _Frame.of(here[0][self._places]), ahead[self._places]
        influence = frame.influence + 0.1 * _influence(jacobian)
        if self._dynamics.description.is_flow:
            product = jacobian.transposed() @ here[0][self._places]
            pencil = (product + product.transposed() + q_ahead).times(0.5)
            return Reduced(frame.between(pencil, frame), determinant, drift, switches, influence)
        image = _Frame.of(q_ahead)
        matrix = image.between(q_ahead @ jacobian, frame)
        if len(determinant):
            determinant = determinant * (frame.volume() * functions.reciprocal(image.volume()))
        return Reduced(matrix, determinant, drift, switches, influence + image.influence)

    def _advance(
        self, x: Floats, points: Models, forced: Integers
    ) -> tuple[Models, Models, Models, Floats]:
        """The rule over all steps. The first order stands in wherever it has the smaller error."""
        dynamics, description = self._dynamics, self._dynamics.description
        rule, parameters, n = (
            dynamics.kernels.enclose_rule,
            dynamics.enclosed_numbers,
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


@dataclass(frozen=True)
class _Frame:
    """F = W·V, both upper triangular. W serves the box's centre, and V, near I, the rest of it."""

    constant: Floats  # W (n, n, boxes)
    varying: Models  # V
    influence: Floats

    @classmethod
    def of(cls, q: Models) -> "_Frame":
        n, matrices = len(q), np.ascontiguousarray(np.moveaxis(q.centre, -1, 0))
        constant = whiten(matrices).transpose(1, 2, 0)
        near_one = contract(
            "ki,kj->ij", constant, contract("kj,ik->ij", constant, q), symmetric=True
        )
        # near_one = RᵀR, row by row, and V = R⁻¹, column by column.
        factor, inverse = (Models(q.space, np.zeros_like(q.data)) for _ in range(2))
        for i in range(n):
            row = near_one[i, i:]
            if i:
                row = row - contract("k,kj->j", factor[:i, i], factor[:i, i:])
            scale = functions.root(row[0], -0.5)
            inverse.data[i, i] = scale.data
            if i + 1 < n:
                factor.data[i, i + 1 :] = (scale * row[1:]).data
            if i:
                column = contract("k,jk->j", factor[:i, i], inverse[:i, :i])
                inverse.data[:i, i] = (-scale * column).data
        return cls(constant, inverse, np.nan_to_num(near_one.influence().sum(axis=(0, 1))))

    def between(self, matrix: Models, right: "_Frame") -> Models:
        """Fᵀ · matrix · F′. If the two frames are one, the matrix must be symmetric."""
        for first, second in ((self.constant, right.constant), (self.varying, right.varying)):
            matrix = contract("kj,ik->ij", second, matrix)
            matrix = contract("ki,kj->ij", first, matrix, symmetric=right is self)
        # A product with an exact zero is zero even where the frame failed.
        failed = ~np.isfinite(
            (self.varying.magnitude() + right.varying.magnitude()).sum(axis=(0, 1))
        )
        return matrix.widened(np.where(failed, np.inf, 0.0))

    def volume(self) -> Models:
        """det F."""
        volume = functions.number(1.0, self.varying)
        for i in range(len(self.varying)):
            volume = (self.varying[i, i] * volume).times(self.constant[i, i])
        return volume


def _influence(jacobian: Models) -> Floats:
    """How much each coordinate moves the Jacobian, relative to its size."""
    influence = np.nan_to_num(jacobian.influence().sum(axis=(0, 1)), posinf=0.0)
    return np.asarray(influence / (np.nan_to_num(jacobian.magnitude().sum(axis=(0, 1))) + 1e-300))
