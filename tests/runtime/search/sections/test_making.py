"""Which sections a flow gets, and how they are stored."""

import json

import numpy as np
import pytest

from runtime.errors import InputError
from runtime.proof.cells.restoring import restore_transition
from runtime.proof.integration.crossings import orbit_arcs
from runtime.search.sections import choice


def test_one_plane_cuts_each_of_rosslers_turns(transition_of):
    transition = transition_of("rossler")[1]
    section, u = transition.visits()
    step = transition.advance(section[-200:], u[-200:])
    assert len(transition.charts) == 1 and len(u) > 1500 and abs(u - 0.5).max() < 0.3
    assert (step.target == 0).all() and step.time.min() > 4.5 and step.time.max() < 7
    assert step.image[:-1] == pytest.approx(u[-199:], abs=1e-3)


def circles(centres, visits):
    """An orbit that goes once round a small circle about each centre that it visits."""
    angles = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    states, velocities = [], []
    for visit in visits:
        plane = np.roll(np.eye(3), visit, axis=0)[:2]
        states.append(
            centres[visit] + 0.05 * np.column_stack([np.cos(angles), np.sin(angles)]) @ plane
        )
        velocities.append(0.05 * np.column_stack([-np.sin(angles), np.cos(angles)]) @ plane)
    times = np.arange(40 * len(visits)) * angles[1]
    arcs = orbit_arcs(times, np.concatenate(states), np.concatenate(velocities), np.zeros(3))
    return arcs[np.linalg.norm(arcs.states[1] - arcs.states[0], axis=1) < 0.02]


def test_parts_that_no_one_plane_meets_each_get_a_section():
    centres = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]])
    orbit = circles(centres, np.repeat(np.arange(5), 12))
    chosen = choice.pick(orbit, choice.candidates(orbit, np.zeros(3)), 1.5)
    crossings = choice.lay_out(chosen, orbit, np.zeros(3)).along(orbit, np.zeros(3))
    assert 2 <= len(chosen) <= 5 and np.diff(crossings.time).max() < 2.1 * 2 * np.pi


@pytest.mark.parametrize("name", ["rossler", "duffing"])
def test_a_stored_transition_encloses_to_the_bit(transition_of, name):
    dynamics, transition = transition_of(name)
    again = restore_transition(dynamics, json.loads(json.dumps(transition.to_dict())))
    section, u = (part[:8] for part in transition.visits())
    first, second = (one.enclose(section, u, 0 * u + 1e-4) for one in (transition, again))
    assert np.array_equal(first.target, second.target) and (first.target >= 0).any()
    assert np.array_equal(first.jacobian[first.target >= 0], second.jacobian[first.target >= 0])


@pytest.mark.parametrize(
    "change",
    [{"widths": [[1, -1]]}, {"scale": [1, 1]}, {"points": []}, {"times": [0, None]}, {"frames": 3}],
)
def test_a_damaged_document_is_refused(transition_of, change):
    dynamics, transition = transition_of("rossler")
    with pytest.raises(InputError, match="Solve again"):
        restore_transition(dynamics, transition.to_dict() | change)


def test_a_frame_that_is_not_orthogonal_encloses_nothing(transition_of):
    dynamics, transition = transition_of("rossler")
    document = transition.to_dict()
    document["frames"] = (np.array(document["frames"]) * [1, 1, 1.3]).tolist()
    section, u = (part[:4] for part in transition.visits())
    assert (restore_transition(dynamics, document).enclose(section, u, 0 * u).target < 0).all()


def test_stored_cubes_cannot_shrink_a_given_domain(transition_of):
    dynamics, transition = transition_of("duffing")
    document = transition.to_dict()
    document["boxes"] = (0.5 * np.array(document["boxes"])).tolist()
    assert restore_transition(dynamics, document).to_dict() == transition.to_dict()
