"""A family of solutions, as it is carried from step to step.

The family is X(ε) = φ(τ(ε), x₀ + B u), for u = radius · ε and an affine time τ. What is kept is its
derivative V = ∂X/∂u, as a first-order Taylor model, and its middle X(0):

    V(ε) ∈ tangent(ε) + Q · errors[:, :m],        X(0) ∈ centre + Q · errors[:, m].

X itself is X(0) + ∫₀¹ V(sε) u ds. All errors are thus of second order in the radius, and the
orthogonal frame Q turns with the flow so that they are not wrapped (Lohner's method).

Each parameter that has a range has an ε of its own, after the family's. All this then holds for
every value, and the centre, the tangent and the time have slopes along those ε.
"""

from dataclasses import dataclass

import numpy as np

from runtime.intervals.rounding import EPSILON
from runtime.proof.integration import forms
from runtime.proof.integration.field import VectorField
from runtime.proof.integration.forms import Form, Forms, ball, settled, share
from runtime.proof.integration.program import Field, Layout


class Record(Layout):
    """The fields of one family of n states with m offsets, and so many `ranges` of parameters."""

    def __init__(self, n: int, m: int, ranges: int = 0) -> None:
        super().__init__(m + ranges)
        self.m, self.ranges, self.is_solid = m, ranges, m == n
        self.parameters = self.field(ranges, sloped=True)
        self.centre, self.tangent = self.field(n, sloped=ranges > 0), self.field(n, m, sloped=True)
        self.errors, self.frame = self.field(n, m + 1), self.field(n, n)
        self.offsets = self.field(m, sloped=True)  # u
        self.start = self.field()  # the clock of a forced flow, at τ = 0
        self.elapsed = self.field(sloped=True)  # τ
        self.lag = self.field(m)  # ∂τ/∂u, of a solid family, which is never aligned
        self.volume = self.field(sloped=True)  # ∫ div f dt
        # Given to a step: it lasts step + shear · u, with these remainders in X and in ∂φ/∂x.
        # `step` may have slopes along the parameters' ε, but none along the family's.
        self.step = self.field(sloped=ranges > 0)
        self.shear, self.tolerances = self.field(m), self.field(2)
        # Left by a step, which is valid only if its share is below 1.
        self.share, self.path, self.velocity = self.field(), self.field(n), self.field(n)

    def flat(self, x: Forms) -> Forms:
        """Its affine part at u = 0: one exact number for each value of the parameters."""
        return forms.along_last(x, self.m, with_error=False) if self.ranges else forms.centre(x)

    def middle(self, x: Forms) -> Forms:
        """Its values at u = 0."""
        return forms.along_last(x, self.m, with_error=True) if self.ranges else forms.middle(x)


class Bundle:
    """The forms of a record, as a program finds them."""

    def __init__(self, record: Record) -> None:
        self.record = record
        self.centre, self.tangent = record.centre.read(), record.tangent.read()
        self.errors, self.frame = record.errors.read(), record.frame.read()
        self.offsets, self.volume = record.offsets.read(), record.volume.read()
        self.elapsed = record.elapsed.read()
        self.clock = (record.start.read() + self.elapsed).settled()
        self.state = self.seen(np.eye(len(self.centre), dtype=int).astype(object), self.centre)

    def seen(self, matrix: Forms, middle: Forms) -> Forms:
        """middle + matrix · (X - centre), with the errors taken in their own frame."""
        u, flat = self.offsets, self.record.flat(self.tangent)
        # The mean of tangent(sε) over s has the same centre, and half the slopes.
        chord = settled(settled(matrix @ settled((self.tangent + flat) * 0.5)) @ u)
        return settled(middle + chord + self.doubt(matrix))

    def doubt(self, matrix: Forms) -> Forms:
        """The part of matrix · X that comes from the errors."""
        errors = settled(self.errors[:, -1] + self.errors[:, :-1] @ self.offsets)
        return settled(matrix @ self.frame) @ errors

    def derivative(self, matrix: Forms) -> Forms:
        """matrix · V."""
        return settled(matrix @ self.tangent + settled(matrix @ self.frame) @ self.errors[:, :-1])

    def moved(
        self, middle: Forms, tangent: Forms, matrix: Forms, guide: Forms | None = None
    ) -> tuple[dict[Field, Forms], Form]:
        """The fields after a move, and a form that has to be below 1.

        The move takes the centre to `middle` and the tangent to `tangent`, and multiplies the
        errors of both by `matrix`. The frame turns with that, or else follows the `guide`.
        """
        tangent, turned = settled(tangent), settled(matrix @ self.frame)
        frame = forms.orthonormalise(turned if guide is None else guide)
        inverse, doubt = forms.invert(frame)
        fresh = forms.error(np.column_stack([tangent, middle]))
        errors = settled(inverse @ turned) @ self.errors + inverse @ fresh
        record = self.record
        return {
            record.centre: record.flat(middle),
            record.tangent: forms.affine(tangent),
            record.errors: ball(errors),
            record.frame: frame,
        }, doubt


@dataclass(frozen=True)
class Sweep:
    """First-order enclosures over a short time either way. They need no series, only a Lipschitz
    rule, and hold if `share` is below 1."""

    path: Forms  # (n,): the states passed through
    velocity: Forms  # (n,): f there
    rate: Forms  # (n, n): d/dt of the flow's derivative
    divergence: Form
    share: Form


def sweep(field: VectorField, state: Forms, clock: Form, reach: Form) -> Sweep:
    """For the solutions from `state`, over the times in the ball `reach`."""
    clock, path = (clock + reach).settled(), state
    for growth in (1.25, 1.25):
        room = ball(field.at(path, clock)[0] * reach * growth)
        # A state that is at rest is soon moved by the others.
        room = ball(room + ball(room.sum()) * 2.0**-10 + Form.interval(0.0, EPSILON**2))
        path = settled(state + room)
    velocity, jacobian = field.at(path, clock)
    # With ρ = Σ |t Jᵢⱼ| < 1, no entry of the flow's derivative strays by more than e^ρ - 1 ≤ 2ρ.
    rho = ball(jacobian * reach).sum().settled()
    rate = settled(jacobian + (ball(jacobian).sum(axis=1) * (2 * rho))[:, None])
    rate = settled(jacobian + jacobian @ settled(rate * reach))
    doubt = share((velocity * reach, room), rho)
    return Sweep(path, velocity, rate, np.trace(jacobian), doubt)
