"""Nothing that was edited comes out as proven."""

import copy
import json
import pickle
from dataclasses import replace
from pathlib import Path

import pytest

import codegen
from runtime import load_result
from runtime.results.digest import digest_of
from runtime.results.integrity import Integrity

FORMATS = Path(__file__).parents[2] / "formats"
WITHOUT_DIGEST = [
    path.name
    for path in sorted(FORMATS.glob("*.json"))
    if not path.name.startswith(("geodesic", "digest", "observer"))
]
EDITS = {
    "upper": {"certified": 0.5},
    "lower": {"certified_lower": 5.0},
    "both lower ends": {"certified_lower": 1.0, "lower": 1.0},
    "all upper ends": {"certified": 1.0, "value": 1.0, "tolerance": 0.0},
    "parameter": {"parameters/a": 1.3999},
    "rule": {"equations/rule/1": "2*x"},
    "domain": {"equations/domain_numbers/0": "-3.5"},
    "metric": {"metric/r": "3*x"},
    "unit": {"unit": "nats per iteration"},
    "quantity": {"quantity": "exponent", "k": 1, "unit": "nats per iteration"},
}
UNNOTICED_WITHOUT_DIGEST = {
    "last digit": {"parameters/a": 1.4000000000000001},
    "assumption": {"assumptions": ["Any."]},
    "steps": {"steps": 2},
    "note": {"notes": ["Any."]},
    "invariance": {"invariant": "sampled"},
    "hypothesis": {"invertible": None},
}


@pytest.fixture(scope="module")
def henon():
    return codegen.solve("henon", certify=True)


@pytest.fixture
def reloaded(tmp_path):
    def reload(document, changes=None, encoding="utf-8"):
        document = copy.deepcopy(document)
        for path, value in (changes or {}).items():
            *outer, last = (int(key) if key.isdigit() else key for key in path.split("/"))
            part = document
            for key in outer:
                part = part[key]
            part[last] = value
        (tmp_path / "r.json").write_text(json.dumps(document, indent=1), encoding=encoding)
        return load_result(tmp_path / "r.json")

    return reload


def labels(result):
    legend = result.plot(panel="convergence").get_axes()[0].get_legend()
    return " ".join(text.get_text() for text in legend.get_texts())


@pytest.mark.parametrize("edit", EDITS | UNNOTICED_WITHOUT_DIGEST)
def test_an_edit_is_not_proven_even_after_saving(henon, reloaded, edit):
    result = reloaded(reloaded(henon.to_dict(), (EDITS | UNNOTICED_WITHOUT_DIGEST)[edit]).to_dict())
    texts = result.summary(), result._repr_html_(), result.export("latex"), result.export("python")
    assert all("was changed" in text and "prove" not in text for text in texts)


def test_pictures_of_an_edit(henon):
    result = replace(henon, certified=0.5)
    assert "proven" in labels(henon) and "proven" not in labels(result)
    assert "was changed" in result.plot().get_suptitle()


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_without_a_digest_is_found_out(henon, reloaded, edit):
    result = reloaded(henon.to_dict(), EDITS[edit] | {"digest": None})
    assert "contradicts itself" in result.export("latex")
    assert "prove" not in result.export("latex") + result.export("python")


def test_a_cover_without_a_digest_is_proven_again(reloaded):
    document = json.loads((FORMATS / "cells-2.json").read_text(encoding="utf-8"))
    result = reloaded(document, {"certified": 0.655, "value": 0.655, "tolerance": 0})
    assert "its cells give more" in result.export("latex")
    assert "proven" not in labels(result)


def test_without_a_digest_every_proof_is_the_files_word(henon, reloaded):
    result = reloaded(reloaded(henon.to_dict(), {"digest": None}).to_dict())
    for text in (result.summary(), result.export("latex"), labels(result)):
        claims = [line for line in text.lower().splitlines() if "prove" in line]
        assert claims and all("according to the file" in line for line in claims)
    assert "evaluate SYSTEM --metric FILE --certify" in result.summary()


@pytest.mark.parametrize("name", WITHOUT_DIGEST)
def test_released_files_pass_every_check(name):
    result = load_result(FORMATS / name)
    assert "contradicts" not in result.export("latex")


def test_a_stored_digest_still_matches():
    assert Integrity.of(load_result(FORMATS / "digest-2.json")).state == "intact"


def test_what_is_no_edit(henon, reloaded):
    text = json.dumps(henon.to_dict() | {"remark": "mine"}, sort_keys=True)
    whole = json.loads(text, parse_float=lambda x: int(v) if (v := float(x)).is_integer() else v)
    for result in (reloaded(whole, encoding="utf-16"), pickle.loads(pickle.dumps(henon))):
        assert result.summary() == henon.summary()
        assert result.export("latex") == henon.export("latex")


def test_a_digest_over_other_keys_than_ours(henon, reloaded):
    document = henon.to_dict() | {"later": [1, "key"]}
    del document["invertible"]
    document["digest"] = digest_of(document)
    assert Integrity.of(reloaded(document)).state == "intact"
    assert Integrity.of(reloaded(document, {"invertible": True})).is_broken


@pytest.mark.parametrize("digest", ["", 0, [[None]], {}, {"keys": [1]}, {"keys": [], "sha256": ""}])
def test_a_damaged_digest_loads(henon, reloaded, digest):
    assert Integrity.of(reloaded(henon.to_dict(), {"digest": digest})).is_broken


def test_an_edited_file_is_rechecked(henon, reloaded):
    again = codegen.evaluate("henon", reloaded(henon.to_dict(), EDITS["upper"]), certify=True)
    assert again.certified == pytest.approx(henon.certified, abs=1e-5)
    assert "proven on both sides" in again.summary()


def test_a_sweep_out_of_order_is_not_drawn_as_proven(tmp_path):
    path = tmp_path / "s.csv"
    path.write_text("a,value,lower,certified,status\n1,2,2,0.5,optimal\n2,2,2,2,optimal\n")
    legend = load_result(path).plot().get_axes()[0].get_legend()
    assert not any("proven" in text.get_text() for text in legend.get_texts())
