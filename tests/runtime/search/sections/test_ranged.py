"""A flow's enclosures for ranges of parameters hold what each single value gives."""

import numpy as np
import pytest

import codegen
from runtime.execution.budget import Deadline
from runtime.intervals.forms import CENTRE, ERROR, SLOPES
from runtime.proof.cells.restoring import restore_transition
from runtime.search.sections.making import make_transition, solid_around

CASES = {
    "fitzhugh_nagumo": {"current": (0.49, 0.51)},
    "van_der_pol": {"mu": (0.97, 1.03)},
    "rossler": {"a": (0.199, 0.201), "c": (5.69, 5.71)},
    "shimizu_morioka": {"b": (0.4499, 0.4501)},
}


def at(forms, epsilon):
    """The centres and errors of forms at this ε."""
    return forms[..., CENTRE] + forms[..., SLOPES:] @ epsilon, forms[..., ERROR]


@pytest.mark.parametrize("name", CASES)
def test_tiny_cells_at_single_values_lie_in_the_forms(name):
    """Those have no slopes along parameters, and are tested against mpmath elsewhere."""
    (middle, settled), ranges = codegen.load(name).solver.located(), CASES[name]
    is_solid = name == "shimizu_morioka"
    first = (
        solid_around(middle, settled)
        if is_solid
        else next(make_transition(middle, settled, Deadline()))
    )
    section, u = (part[-16:] for part in first.visits())
    document, dynamics, radius = first.to_dict(), first.dynamics, np.full_like(u, 1e-4)
    wide = restore_transition(dynamics.over(ranges), document).enclose(section, u, radius)
    assert (wide.target >= 0).mean() > 0.7
    random, m = np.random.default_rng(0), u.shape[1]
    for shrunk in (1, 1, 1, 0.4):
        epsilon = shrunk * random.choice([-1, 1], m + len(ranges))
        values = {
            key: np.interp(place, [-1, 1], ranges[key])
            for key, place in zip(ranges, epsilon[m:], strict=True)
        }
        single = restore_transition(dynamics.at(dynamics.parameters | values), document)
        stops = (wide.stop,) if is_solid else ()
        narrow = single.enclose(section, u + radius * epsilon[:m], 1e-6 * radius, *stops)
        rows = (wide.target >= 0) & (narrow.target == wide.target)
        assert rows.mean() > 0.7
        for field in ("image", "jacobian", "time", "volume"):
            centre, error = at(getattr(wide, field)[rows], epsilon)
            own, doubt = at(getattr(narrow, field)[rows], np.zeros(m))
            assert (abs(own - centre) <= error + doubt).all()
