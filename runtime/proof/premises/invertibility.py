"""That a map's Jacobian is invertible on K, as the theory of restoration entropy assumes."""

from collections.abc import Sequence

import numpy as np

from runtime import intervals as iv
from runtime.arrays import Floats, Mask
from runtime.intervals.minors import laplace_minors
from runtime.intervals.models import CENTRE, HIGH, LOW
from runtime.proof.premises.scope import Scope
from runtime.system.dynamics import Dynamics


def is_proven_invertible(dynamics: Dynamics, within: tuple[Floats, Floats] | None = None) -> bool:
    """On the domain, or on the union of the boxes with these corners (m, d). The work is capped."""
    n, scope = dynamics.description.n, Scope(dynamics, within)

    def may_vanish(x: Floats) -> tuple[Mask, Floats, Sequence[Floats]]:
        _, slopes, given, _ = scope.enclose_rule(x)
        determinant = given[0] if len(given) else _determinant(slopes, n)
        is_clear = (determinant[:, LOW] > 0) | (determinant[:, HIGH] < 0)
        return ~is_clear, -abs(determinant[:, CENTRE]), [determinant]

    return scope.search(may_vanish).cleared


def _determinant(entries: Floats, n: int) -> Floats:
    """Of the models (n², boxes, width), by Laplace's expansion."""
    matrix = entries.reshape(n, n, *entries.shape[1:])
    return np.asarray(laplace_minors(matrix, n, iv.mul, (iv.add, iv.sub))[0, 0])
