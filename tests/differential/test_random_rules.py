import pytest

from tests.differential.trial import trial

QUICK = 24


def test_a_few_rules():
    outcomes = [trial(seed) for seed in range(QUICK)]
    assert outcomes.count("proven") > QUICK / 2
    assert "refused" in outcomes


@pytest.mark.parametrize("seed", [1040, 1667])
def test_a_jump_of_a_mod_whose_argument_has_pieces(seed):
    assert trial(seed) == "refused"


def test_a_jacobian_below_the_floor_refutes_no_proof():
    assert trial(766) in ("proven", "assumed")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(QUICK, 200))
def test_many_rules(seed):
    assert trial(seed) != "unproven"


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_from_a_starting_point(seed):
    trial(seed, attractor=True, iterations=3)


@pytest.mark.parametrize(
    "seed", [2, 5, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (3, 4, 6, 8, 13, 64))]
)
def test_the_checker_agrees(seed):
    assert trial(seed, verified=True) == "confirmed"
