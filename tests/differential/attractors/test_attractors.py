import numpy as np
import pytest

from tests.differential.attractors import ranges, recipes
from tests.differential.attractors.cases import draw
from tests.differential.attractors.reference import reference_for
from tests.differential.attractors.trial import trial

# Whatever a run reaches within its time limit, it must meet every requirement.
DELICATE = {
    recipes.SLOW_PASSAGE: 27,
    recipes.INTERMITTENCY: 41,
    recipes.TRANSIENT: 6,
    recipes.NEUTRAL: 48,
    recipes.BANDS: 147,
}
# These reach their gap in a second or two, long before the limit that they are given.
PLAIN = {recipes.COEXISTING: 3, recipes.BESIDE_SADDLE: 74, recipes.CHAOS: 23}
WRONG = {recipes.WRONG_PERIOD: 11, recipes.WRONG_TURN: 17}
QUICK = DELICATE | PLAIN | WRONG
# The last five are flows, of kinds that the first seeds lack.
MANY = [seed for seed in range(20) if seed not in QUICK.values()] + [77, 104, 120, 131, 134]


def test_each_quick_seed_is_of_its_kind():
    """A change to the recipes deals the seeds anew."""
    assert [draw(seed).kind for seed in QUICK.values()] == list(QUICK)


def test_the_reference_finds_the_exponent_of_a_known_sink():
    case = draw(DELICATE[recipes.TRANSIENT])
    reference, slope = reference_for(case), case.values["b"]
    assert reference.period == 1
    assert reference.late.states == pytest.approx(case.values["c"] / (slope - 1))
    assert abs(reference.exponents[0] - np.log(abs(slope))) <= reference.errors[0] < 1e-4


@pytest.mark.parametrize("kind", WRONG)
def test_a_wrong_declaration_is_refused(kind):
    verdict = trial(WRONG[kind])
    assert verdict.outcome == "refused", verdict.faults


@pytest.mark.parametrize("kind", DELICATE)
def test_nothing_false_is_said(kind):
    assert trial(DELICATE[kind]).faults == ()


@pytest.mark.parametrize("kind", PLAIN)
def test_a_plain_attractor_is_trapped(kind):
    verdict = trial(PLAIN[kind], time_limit=120)
    assert verdict.outcome in ("traps", "enters"), verdict.faults


@pytest.mark.slow
@pytest.mark.parametrize("seed", MANY)
def test_many_attractors(seed):
    assert trial(seed).faults == ()


@pytest.mark.slow
@pytest.mark.parametrize("kind", list(PLAIN)[:3])
def test_no_single_value_lies_above_its_piece_of_a_range(kind):
    assert ranges.trial(PLAIN[kind])[1] == []
