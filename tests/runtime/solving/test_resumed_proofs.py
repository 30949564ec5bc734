"""A proof goes on from its checkpoint."""

import json
import math
from dataclasses import replace
from pathlib import Path

import pytest

import codegen
from codegen import Ball, Box, Map
from runtime import InputError
from runtime.proof.smooth.evaluator import BoxEvaluator
from runtime.search.maxima import thorough
from runtime.solving import incremental, run
from runtime.solving.incremental import IncrementalProof
from tests.systems import x, y

OPTIONS = {"certify": True, "checkpoint": "c.json", "tolerance": 1e-9}


@pytest.fixture
def examined(monkeypatch, workspace):
    """Counts the boxes. Proofs stop early until the test takes `_PROOF_WORK` back."""
    counts, examine = [], BoxEvaluator.__call__
    monkeypatch.setattr(
        BoxEvaluator, "__call__", lambda *given: counts.append(len(given[1])) or examine(*given)
    )
    for name in ("_FIRST_WORK", "_FURTHER_WORK"):
        monkeypatch.setattr(thorough, name, 0.0)
    for name in ("_PROOF_WORK", "_STINT"):
        monkeypatch.setattr(run, name, 0.01)
    return counts


@pytest.mark.slow
@pytest.mark.parametrize("damaged", [False, True])
def test_no_box_is_examined_twice_unless_the_file_was_changed(examined, monkeypatch, damaged):
    first = codegen.solve("henon", **OPTIONS)
    assert first.status == "proof_incomplete"
    if damaged:
        stored = json.loads(Path("c.json").read_text())
        stored["checkpoint"]["proof"]["closed"] = "0.0"
        Path("c.json").write_text(json.dumps(stored))
    examined.clear()
    monkeypatch.setattr(run, "_PROOF_WORK", 100.0)
    resumed = codegen.solve("henon", resume=True, **OPTIONS)
    assert (resumed.status, resumed.tolerance <= 1e-9) == ("converged", True)
    assert (resumed.boxes == first.boxes + sum(examined)) != damaged
    assert damaged or resumed.metric == first.metric


@pytest.mark.slow
def test_a_proof_on_the_way_to_a_gap_goes_on_too(workspace, monkeypatch):
    options = {"certify": True, "checkpoint": "c.json", "gap": 0.36}
    advance, slices = IncrementalProof.advance, [None] * 3

    def interrupted(self, deadline):
        if not slices:
            raise KeyboardInterrupt
        slices.pop()
        return advance(self, deadline)

    monkeypatch.setattr(incremental, "_SLICE", 1e-4)
    monkeypatch.setattr(IncrementalProof, "advance", interrupted)
    first = codegen.solve("henon", **options)
    resumed = codegen.solve("henon", resume=True, **options)  # with no slice left to it
    assert first.status == "interrupted" and first.certified < math.inf
    assert (resumed.certified, resumed.boxes) == (first.certified, first.boxes)


def test_a_domain_of_another_shape_with_the_same_numbers(workspace):
    system = Map({x: x / 2, y: y / 2}, domain=Box({x: (0, 1), y: (0, 1)}), degree=0)
    codegen.solve(system, **OPTIONS)
    with pytest.raises(InputError, match="made with domain box"):
        codegen.solve(replace(system, domain=Ball((0, 0), 1)), resume=True, **OPTIONS)
