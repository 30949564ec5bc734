"""That the kernels' rule and Jacobian are finite. Intervals see a pole that samples would miss."""

from collections.abc import Sequence

import numpy as np

from runtime.arrays import Floats, Mask
from runtime.errors import InputError
from runtime.intervals.models import ERROR, variables
from runtime.proof.premises.scope import Scope


def unproven_finiteness(scope: Scope) -> list[str]:
    """Raises InputError at a point where either is not."""
    dynamics = scope.dynamics
    n = dynamics.description.n

    def enclosed(x: Floats) -> Floats:
        return np.concatenate(scope.enclose_rule(x)[:2])

    def unbounded(x: Floats) -> tuple[Mask, Floats, Sequence[Floats]]:
        models = enclosed(x)
        failed = ~(models[:, :, ERROR] < np.inf)
        culprits = [
            np.where(row[:, None], m, 0.0)
            for m, row in zip(models, failed, strict=True)
            if row.any()
        ]
        return np.asarray(failed.any(axis=0)), np.zeros(x.shape[1]), culprits

    outcome = scope.search(unbounded, effort=3)
    if not len(outcome.suspects):
        return [
            "The rule and its derivative are taken to be finite. No point was found where they "
            "are not, but that there is none is not proven."
        ] * (not outcome.cleared)
    point = outcome.suspects[:1]
    radius = 2.0**-47 * (scope.widths + abs(point))
    index = int(enclosed(variables(point, radius))[:, 0, ERROR].argmax())
    what, state = (
        ("The rule", index) if index < n else ("The derivative of the rule", index // n - 1)
    )
    raise InputError(
        f"{what} for {dynamics.name_rule(state)} is undefined, complex or infinite at "
        f"{dynamics.name_point(point[0])}. Shrink the domain to leave out all such points, or "
        f"change the rule{' or the ranges' * bool(dynamics.ranges)}."
    )
