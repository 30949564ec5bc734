import pytest

from tests.differential.certificates.stated import falsehoods
from tests.differential.certificates.trial import RESULTS, TOLERANCE, stored, trial


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(set(RESULTS)))
def test_the_reference_accepts_a_true_result_and_sees_a_false_one(name):
    document = stored(name)
    assert not falsehoods(document, TOLERANCE)
    lower = document["certified_lower"]
    document |= {"certified": lower - 0.002, "certified_lower": lower + 0.002}
    assert falsehoods(document, TOLERANCE) == ["certified_lower", "certified"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(46))
def test_many_changes(seed):
    assert trial(seed)[1] in ("confirmed", "refuted", "undecided", "refused")
