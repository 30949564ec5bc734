"""Affine forms: first-order Taylor models as the integrator and the cells store them.

A *form* is an array (..., 2 + m) of a centre, an error and m slopes. On a box with coordinates ε in
[-1, 1]^m, it says that |f(ε) - centre - slopes · ε| ≤ error. With no slopes it is a plain interval.
"""

import numpy as np

from runtime.arrays import Corners, Floats
from runtime.intervals import models
from runtime.intervals.rounding import above, down, up

CENTRE, ERROR, SLOPES = range(3)


def corners(forms: Floats) -> Corners:
    """Lower and upper bounds on forms."""
    reach = above(abs(forms[..., ERROR:]).sum(axis=-1))
    return down(forms[..., CENTRE] - reach), up(forms[..., CENTRE] + reach)  # type: ignore[arg-type, return-value]


def intervals(low: Floats, high: Floats) -> Floats:
    """Forms without slopes (..., 2) that hold these intervals."""
    centre = 0.5 * low + 0.5 * high
    return np.stack([centre, up(np.maximum(high - centre, centre - low))], axis=-1)  # type: ignore[arg-type, list-item]


def box_forms(centre: Floats, radius: Floats) -> Floats:
    """Forms (k, m, 2 + m) that take every value in the boxes (k, m)."""
    forms = np.zeros((*centre.shape, SLOPES + centre.shape[1]))
    forms[..., CENTRE], forms[..., ERROR] = centre, radius
    return forms


def with_slopes(forms: Floats, m: int) -> Floats:
    """Forms with m slopes. Any more become part of the error, and any that are missing are 0."""
    if (missing := SLOPES + m - forms.shape[-1]) >= 0:
        return np.pad(forms, [(0, 0)] * (forms.ndim - 1) + [(0, missing)]) if missing else forms
    fewer = forms[..., : SLOPES + m].copy()
    fewer[..., ERROR] = above(forms[..., ERROR] + abs(forms[..., SLOPES + m :]).sum(axis=-1))
    return fewer


def forms_of(batches: Floats) -> Floats:
    """Taylor models (..., k, width) as forms (k, ..., 2 + m)."""
    columns = _columns((batches.shape[-1] - models.SLOPES) // 2)
    return np.ascontiguousarray(np.moveaxis(batches[..., columns], -2, 0))


def models_of(forms: Floats) -> Floats:
    """Forms (k, ..., 2 + m) as Taylor models (..., k, width), on which one can calculate."""
    forms, m = np.moveaxis(forms, 0, -2), forms.shape[-1] - SLOPES
    batches = np.zeros((*forms.shape[:-1], models.SLOPES + 2 * m))
    batches[..., _columns(m)] = forms
    batches[..., models.LOW], batches[..., models.HIGH] = corners(forms)
    return batches


def _columns(m: int) -> list[int]:
    return [models.CENTRE, models.ERROR, *range(models.SLOPES, models.SLOPES + m)]
