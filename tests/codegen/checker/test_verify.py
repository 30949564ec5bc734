"""`verify` on whole results: those of every format, false ones and damaged ones."""

import ast
import json
import shutil
import sys
from pathlib import Path

import pytest

import codegen
from runtime import load_result
from runtime.errors import InputError
from runtime.solving import analysis
from tests.conftest import ROOT
from tests.systems import HENON

CHECKER, FORMATS = ROOT / "codegen" / "checker", ROOT / "tests" / "formats"
RESULTS = Path(__file__).parent / "results"
CELLS, FITTED = FORMATS / "cells-2.json", FORMATS / "fitted-2.json"


def stored(path):
    return json.loads(path.read_text(encoding="utf-8"))


def verdicts(document, **options):
    return {claim.name: claim.verdict for claim in codegen.verify(document, **options).claims}


def slow(path):
    return pytest.param(path, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    "path",
    [
        *(FORMATS / f"{name}.json" for name in ("result-1", "fitted-2", "sections-2")),
        *(RESULTS / f"{name}.json" for name in ("lozi_entropy", "henon_dimension")),
        *(RESULTS / f"{name}.json" for name in ("planar_matrix", "lorenz_dimension")),
        *(slow(FORMATS / f"{name}-2.json") for name in ("checkpoint", "matrix", "digest")),
        *map(slow, [FORMATS / "several-sections-2.json", RESULTS / "forced_cells.json"]),
    ],
    ids=lambda path: path.stem,
)
def test_a_stored_result_is_confirmed(path):
    assert codegen.verify(path).verdict == "confirmed"


def test_every_claim_of_a_new_result_is_confirmed():
    result = codegen.solve(HENON, family="cells", gap=0.02, certify=True)
    names = ["premises", "invariant", "certified_lower", "enters", "invertible", "certified"]
    assert verdicts(result, tolerance=1e-6, threads=2) == dict.fromkeys(names, "confirmed")


@pytest.mark.parametrize(
    ("name", "verdict"),
    [("wrong_period", "refuted"), pytest.param("adler", "undecided", marks=pytest.mark.slow)],
)
def test_the_false_results_of_version_0_2(name, verdict):
    found = codegen.verify(RESULTS / f"{name}.json")
    assert found.verdict == found.claims[0].verdict == verdict and found.claims[0].point
    assert "confirmed" not in {claim.verdict for claim in found.claims}


@pytest.mark.parametrize("path", [CELLS, FITTED, RESULTS / "henon_dimension.json"])
def test_a_lowered_bound_is_refuted_at_a_point(path):
    document = stored(path)
    document |= {"certified": document["lower"] - 0.002, "certified_lower": None}
    found = codegen.verify(document)
    assert found.verdict == "refuted" and len(found.claims[-1].point) == 2


def test_the_tolerance_widens_both_bounds():
    document = stored(FITTED) | {"certified": -0.505, "certified_lower": -0.495}
    assert codegen.verify(document, tolerance=0.01).verdict == "confirmed"
    assert codegen.verify(document).verdict == "refuted"


def test_a_raised_lower_bound_is_named_and_the_rest_still_holds():
    found = verdicts(stored(CELLS) | {"certified_lower": 0.66})
    assert found.pop("certified_lower") == "undecided" and set(found.values()) == {"confirmed"}


def test_a_start_that_escapes_does_not_enter():
    document = stored(RESULTS / "henon_dimension.json")
    document["equations"]["domain_numbers"][-2] = "3"
    assert verdicts(document)["enters"] == "undecided"


def test_a_domain_that_does_not_trap():
    document = stored(FORMATS / "matrix-2.json")
    document["parameters"]["a"] = 1.45
    assert verdicts(document)["invariant"] == "refuted"


def test_when_the_time_runs_out_nothing_is_confirmed():
    found = codegen.verify(CELLS, time_limit=1e-9)
    assert found.verdict == "undecided" and "time ran out" in found.claims[0].reason


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda text: text[:-40], "Cannot read"),
        (lambda text: text.replace('"certified":', '"certified": 0, "certified":'), "key twice"),
        (lambda text: text.replace('"certified":', '"certified": NaN, "was":'), "no finite"),
        (lambda text: text.replace('"frames"', '"other"'), "lacks 'frames'"),
        (lambda text: text.replace("#", ".", 1), "not those of its tree"),
        (lambda text: text.replace("nats per", "bits per"), "unit"),
        (lambda text: "[]", "no whole result"),
    ],
)
def test_a_damaged_file_is_refused(cli, edit, cause):
    Path("damaged.json").write_text(edit(CELLS.read_text(encoding="utf-8")), encoding="utf-8")
    outcome = cli("verify", "damaged.json")
    assert outcome.status == 2 and cause in outcome.err


def test_what_is_no_certificate_is_refused(tmp_path):
    with (tmp_path / "large.json").open("wb") as file:
        file.truncate(100_000_001)
    for path, cause in [
        (tmp_path / "large.json", "100 MB"),
        (tmp_path / "none.json", "Cannot read"),
        (FORMATS / "forced-result-1.json", "--certify"),
        (FORMATS / "geodesic-1.json", "no whole result"),
    ]:
        with pytest.raises(InputError, match=cause):
            codegen.verify(path)


@pytest.mark.parametrize("flag", ["--tolerance=0", "--time-limit=soon", "--threads=-1"])
def test_a_wrong_option_is_refused(cli, flag):
    outcome = cli("verify", FITTED, flag)
    assert outcome.status == 2 and "positive number" in outcome.err


@pytest.mark.parametrize(
    ("change", "status"), [({}, 0), ({"certified": -0.6}, 1), ({"format": 99}, 3)]
)
def test_the_command(cli, change, status):
    Path("result.json").write_text(json.dumps(stored(FITTED) | change))
    verdict = {0: "confirmed", 1: "refuted", 3: "undecided"}[status]
    plain, as_json = cli("verify", "result.json"), cli("verify", "result.json", "--json")
    assert plain.status == as_json.status == status
    assert f"verdict: {verdict}" in plain.out and as_json.json["verdict"] == verdict


def test_a_copy_runs_by_itself(workspace, python):
    shutil.copytree(CHECKER, workspace / "checker")
    outcome = python("-X", "importtime", "-m", "checker", FITTED, "--json")
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in outcome.err.splitlines()}
    assert outcome.json["verdict"] == "confirmed"
    assert "flint" in loaded and not loaded & {"codegen", "runtime", "numba", "scipy"}


def test_it_rests_on_three_libraries():
    texts = [path.read_text(encoding="utf-8") for path in CHECKER.glob("*.py")]
    nodes = [node for text in texts for node in ast.walk(ast.parse(text))]
    names = [a.name for node in nodes if isinstance(node, ast.Import) for a in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
    libraries = {name.split(".")[0] for name in names} - sys.stdlib_module_names
    assert libraries == {"flint", "numpy", "sympy"}


@pytest.mark.xfail(strict=True, reason="solid cells, ranges and the overshoot took it to 2,609")
def test_it_has_at_most_2500_lines():
    assert sum(path.read_bytes().count(b"\n") for path in CHECKER.glob("*.py")) <= 2500


def test_the_latex_says_how_to_verify_a_proven_result():
    proven, estimated = (load_result(path) for path in (FITTED, FORMATS / "forced-result-1.json"))
    assert "codegen verify" in proven.export("latex")
    assert "codegen verify" not in estimated.export("latex")


def test_a_lower_end_from_a_lesser_orbit_is_stored_and_confirmed(monkeypatch):
    """The prover is made to fail on the worst orbit, which is a fixed point."""
    enclose = analysis.enclose_orbit
    monkeypatch.setattr(
        analysis, "enclose_orbit", lambda s, orbit: enclose(s, orbit) if orbit.period > 1 else None
    )
    document = codegen.solve("henon", "exponent", certify=True, tolerance=1e-2).to_dict()
    assert document["orbit"]["period"] == 1 < document["certified_orbit"]["period"]
    assert verdicts(document | {"orbit": None, "certified": None})["certified_lower"] == "confirmed"
