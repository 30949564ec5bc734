"""Between a section's cube and the scaled states, rounded outward."""

from dataclasses import dataclass

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.intervals import models
from runtime.intervals.forms import CENTRE, ERROR, SLOPES
from runtime.intervals.rounding import EPSILON, above
from runtime.proof.integration.field import VectorField


@dataclass(frozen=True)
class Cubes:
    """Section s is point[s] + frame[s, :, :m] · v, with v = width[s] · (u - ½) for u in the cube.

    These doubles are exact, except that a width may stand for a whole turn of a periodic state.
    """

    point: Floats  # (sections, n)
    frame: Floats  # (sections, n, n), orthogonal but for rounding
    width: Floats  # (sections, m)
    doubt: float = 0.0  # the relative error of a width

    @property
    def m(self) -> int:
        return int(self.width.shape[1])

    def states(self, section: Integers, u: Floats) -> Floats:
        offsets = self.width[section] * (u - 0.5)
        return self.point[section] + (self.axes(section) * offsets[:, None]).sum(axis=2)

    def axes(self, section: Integers) -> Floats:
        return self.frame[section, :, : self.m]

    def places(self, section: Integers, displacements: Floats) -> Floats:
        """The u (k, m) at these displacements (k, n) from the sections' points, about."""
        offsets = (self.axes(section) * displacements[..., None]).sum(axis=1)
        return offsets / self.width[section] + 0.5

    def enclose_states(self, section: Integers, centre: Floats, radius: Floats) -> Floats:
        """Forms (k, n, 2 + m) of the cells' states."""
        axes, width = self.axes(section), self.width[section]
        extent = (abs(axes) * (width * (abs(centre - 0.5) + radius))[:, None]).sum(axis=2)
        forms = np.empty((*extent.shape, SLOPES + self.m))
        forms[..., CENTRE] = self.states(section, centre)
        forms[..., ERROR] = self._rounding * extent + EPSILON * abs(forms[..., CENTRE])
        forms[..., SLOPES:] = axes * (width * radius)[:, None]
        return forms

    def enclose_places(self, section: Integers, offsets: Floats) -> Floats:
        """Forms of u, from those of v: (k, m, 2 + m)."""
        return shifted(self._times(offsets, 1 / self.width[section]), 0.5)

    def enclose_jacobian(self, source: Integers, target: Integers, derivative: Floats) -> Floats:
        """Forms of ∂u′/∂u, from those of ∂v′/∂v: (k, m, m, 2 + m)."""
        return self._times(derivative, self.width[source, None] / self.width[target, :, None])

    @property
    def _rounding(self) -> float:
        return (self.m + 4) * EPSILON + 4 * self.doubt

    def _times(self, forms: Floats, factors: Floats) -> Floats:
        product = forms * factors[..., None]
        rounding = self._rounding * abs(product).sum(axis=-1)
        product[..., ERROR] = above(product[..., ERROR] + rounding)
        return product


def shifted(forms: Floats, shift: Floats | float) -> Floats:
    """The forms plus exact numbers."""
    total = forms.copy()
    total[..., CENTRE] += shift
    total[..., ERROR] = above(total[..., ERROR] + EPSILON * abs(total[..., CENTRE]))  # type: ignore[arg-type]
    return total


def enclose_turns(field: VectorField) -> Floats:
    """Centres and errors (d, 2) of each coordinate's scaled period; zeros if it has none."""
    turns = field.dynamics.enclosed_turns[2, :, 0][:, [models.CENTRE, models.ERROR]]
    turns[: field.n] /= field.scale[:, None]
    return turns
