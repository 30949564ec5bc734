import functools

import pytest

import codegen
from runtime.execution.budget import Deadline
from runtime.orbits.settling import settle
from runtime.sections import make_transition


@pytest.fixture(scope="session")
def transition_of():
    """A bundled flow's dynamics, and its first transition."""

    @functools.cache
    def make(name):
        dynamics = codegen.load(name).solver.dynamics(None)
        settled = settle(dynamics) if dynamics.description.domain == "attractor" else None
        dynamics = dynamics.within(settled.box) if settled else dynamics
        return dynamics, next(make_transition(dynamics, settled, Deadline()))

    return make
