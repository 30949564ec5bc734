"""The transition of a map: the map itself, on one cube."""

from typing import Any, Self, final

import numpy as np

from runtime import intervals as iv
from runtime.arrays import Floats, Integers, joined_rows
from runtime.errors import InputError
from runtime.execution.threads import in_parallel, slices
from runtime.families.cells.charts import Charts
from runtime.intervals import models
from runtime.intervals.forms import CENTRE, ERROR, forms_of
from runtime.intervals.rounding import TINY, above, library_up
from runtime.proof.cells.compounds import enclose_compound
from runtime.proof.cells.domains import bounding_ends, domain_numbers, misses
from runtime.proof.cells.transition import LEAVES, Images, Transition
from runtime.proof.orbits.enclosed import EnclosedOrbit
from runtime.system.dynamics import Dynamics

# Bounds ln |det| where the determinant is exactly zero.
_NO_VOLUME = -1e6


class MapTransition(Transition):
    neutral = 0

    def __init__(self, dynamics: Dynamics, box: Floats | None) -> None:
        """The cube is the `box` (n, 2) but for the periodic states, or holds the given domain."""
        self.dynamics, self.box = dynamics, box
        periodic = np.array(dynamics.description.periodic)
        if box is None:
            ends = bounding_ends(dynamics)
        else:
            ends = models.exact_constants(box, len(box))
            ends[periodic] = domain_numbers(dynamics)[periodic]
        self._low, self._width = ends[:, 0], np.array([iv.sub(high, low) for low, high in ends])
        low, width = self._low[:, 0, models.CENTRE], self._width[:, 0, models.CENTRE]
        cube = low[None], np.diag(width)[None], periodic[None]
        self.charts = Charts(*cube, width * periodic, np.zeros_like(periodic))

    @classmethod
    def restored(cls, dynamics: Dynamics, document: dict[str, Any]) -> Self:
        if dynamics.description.domain != "attractor":
            return cls(dynamics, None)
        try:
            box = np.array(document["box"], dtype=float).reshape(dynamics.description.n, 2)
            if (box[:, 0] < box[:, 1]).all() and np.isfinite(box).all():
                return cls(dynamics, box)
        except (KeyError, TypeError, ValueError):
            pass
        raise InputError("The cover of this metric has no box for its cells. Solve again.")

    @property
    def cost(self) -> float:
        return 2.0

    def to_dict(self) -> dict[str, Any]:
        return {} if self.box is None else {"box": self.box.tolist()}

    @final
    def enclose(
        self, section: Integers, centre: Floats, radius: Floats, stops: Floats | None = None
    ) -> Images:
        pieces = slices(len(centre), 2048)
        return joined_rows(in_parallel(lambda s: self._enclose(centre[s], radius[s]), pieces))

    @final
    def enclose_crossings(self, orbit: EnclosedOrbit) -> tuple[Integers, Floats, Floats]:
        m = self.charts.m
        low, high = (
            self._in_cube(models.exact_constants(corner.T, m)[:, :, 0].copy())
            for corner in orbit.nodes
        )
        section = np.zeros(low.shape[1], dtype=int)
        return section, low[..., models.LOW].T, high[..., models.HIGH].T

    def _cube(self, d: int) -> tuple[Floats, Floats]:
        """Models in d coordinates of its lower corner and its widths."""
        return models.widened(self._low, d), models.widened(self._width, d)

    def _in_cube(self, x: Floats) -> Floats:
        parts = zip(x, *self._cube((x.shape[-1] - models.SLOPES) // 2), strict=True)
        return np.array([iv.div(iv.sub(state, low), width) for state, low, width in parts])

    def _enclose(self, centre: Floats, radius: Floats) -> Images:
        dynamics, (count, m) = self.dynamics, centre.shape
        (lows, widths), d = self._cube(dynamics.variables), dynamics.variables
        parts = zip(models.widened(models.variables(centre, radius), d), lows, widths, strict=True)
        x = np.array([iv.add(low, iv.mul(width, u)) for u, low, width in parts])
        sides = np.zeros((dynamics.description.kinks, count), dtype=np.int8)
        value, slopes, determinant, _ = dynamics.kernels.enclose_rule(x, dynamics.sloped[0], sides)
        image = self._in_cube(value)
        for i, j in np.argwhere(~np.eye(m, dtype=bool)):
            ratio = iv.div(widths[j], widths[i])
            slopes[i * m + j] = iv.mul(slopes[i * m + j], ratio)
        jacobian = forms_of(slopes).reshape(count, m, m, -1)
        with np.errstate(all="ignore"):
            volume = _log_size(determinant[0]) if len(determinant) else _log_determinant(jacobian)
            blame = np.concatenate([image, slopes])[..., models.SLOPES + d :].sum(axis=0)[:, :m]
        target = np.zeros(count, dtype=int)
        if self.box is None:
            target[misses(dynamics, x) | misses(dynamics, value)] = LEAVES
        time = np.zeros_like(volume)
        time[:, CENTRE] = 1.0
        tube = x[..., [models.LOW, models.HIGH]].transpose(1, 2, 0)
        return Images(
            target, forms_of(image), jacobian, volume, time, tube, blame, np.zeros((count, 3))
        )


def _log_size(model: Floats) -> Floats:
    """Forms whose upper sides bound ln |f|, from models of f."""
    negative = model[:, models.CENTRE, None] < 0
    forms = forms_of(iv.log(np.where(negative, iv.neg(model), model)))
    size = np.maximum(-model[:, models.LOW], model[:, models.HIGH])
    flat = np.where(size == 0, _NO_VOLUME, library_up(np.log(size + TINY)))  # type: ignore[arg-type]
    poor = ~(forms[:, ERROR] < 0.1)
    forms[poor] = 0.0
    forms[poor, CENTRE] = flat[poor]
    return forms


def _log_determinant(jacobian: Floats) -> Floats:
    determinant = enclose_compound(jacobian, jacobian.shape[1])[:, 0, 0]
    forms = np.zeros_like(determinant)
    forms[:, CENTRE] = library_up(np.log(above(abs(determinant).sum(axis=1))))
    return forms
