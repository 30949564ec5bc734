"""What users stored with a release must open, whole, in every later one."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import sympy

import codegen
from runtime import InputError, load_result
from tests.systems import HENON, VAN_DER_POL

FORMATS = Path(__file__).parents[2] / "formats"
CONTRACT = "format system parameters quantity k degree steps unit value certified lower invariant metric history status iterations"  # noqa: E501


@pytest.mark.parametrize("name", ["result-1.json", "forced-result-1.json", "checkpoint-1.json"])
def test_samples_open_whole(name):
    stored = json.loads((FORMATS / name).read_text(encoding="utf-8"))
    stored.pop("checkpoint", None)
    assert set(CONTRACT.split()) <= set(stored)
    assert stored.items() <= load_result(FORMATS / name).to_dict().items()


def test_a_stored_bound_is_proved_again_for_a_stored_system_file():
    stored = load_result(FORMATS / "result-1.json")
    again = codegen.evaluate(FORMATS / "system-1.py", FORMATS / "result-1.json", certify=True)
    assert (again.degree, again.steps, again.metric) == (6, 3, stored.metric)
    assert again.certified == pytest.approx(stored.certified, abs=1e-6)


def test_a_stored_checkpoint_resumes(workspace):
    shutil.copy(FORMATS / "checkpoint-1.json", "c.json")
    result = codegen.solve("henon", checkpoint="c.json", resume=True, iterations=8)
    assert result.history[:6] == load_result(FORMATS / "checkpoint-1.json").history
    unbroken = codegen.solve("henon", step="exogenous:16", grid="100x100", iterations=8)
    assert result.history == pytest.approx(unbroken.history, rel=1e-6)


def test_a_stored_sweep_goes_on(workspace):
    for name in ("sweep-1.csv", "sweep-1.csv.settings"):
        shutil.copy(FORMATS / name, name)
    stored = load_result("sweep-1.csv").rows
    table = codegen.sweep("logistic", {"mu": [3, 4, 3.5]}, "sweep-1.csv", certify=True)
    assert (table.rows[:2], len(table.rows)) == (stored, 3)


@pytest.mark.parametrize("name", ["result-1.json", "forced-result-1.json"])
def test_sympy_reads_the_metric(name):
    result = load_result(FORMATS / name)
    point = dict(zip(result.equations.coordinates, (0.5, 0.1, 2.0), strict=False))
    scale = float(sympy.exp(sympy.sympify(result.metric.r).subs(point)))
    assert result.metric(list(point.values())) == pytest.approx(scale * result.metric.p, rel=1e-12)


def test_every_damaged_key_is_refused_or_harmless(tmp_path):
    stored, path = json.loads((FORMATS / "result-1.json").read_text()), tmp_path / "damaged.json"
    for key in set(stored) - {"kind"}:
        path.write_text(json.dumps({**stored, key: [[None]]}))
        with pytest.raises(InputError, match=r"damaged\.json"):
            load_result(path)
    path.write_text(json.dumps({**stored, "format": 99}))
    with pytest.raises(InputError, match="Upgrade"):
        load_result(path)


def test_a_notebook_shows_a_table():
    result = load_result(FORMATS / "result-1.json")
    assert "proven upper bound" in result._repr_html_()
    assert isinstance(result.metric(np.zeros((5, 2))), np.ndarray)


@pytest.mark.parametrize(
    ("name", "system"),
    [("cells", HENON), ("sections", VAN_DER_POL), ("matrix", "henon"), ("fitted", VAN_DER_POL)],
)
def test_samples_of_format_2_open_whole_and_are_proved_again(name, system):
    stored = json.loads((path := FORMATS / f"{name}-2.json").read_text(encoding="utf-8"))
    stored.pop("checkpoint", None)
    assert stored.items() <= load_result(path).to_dict().items()
    again = codegen.evaluate(system, path, certify=True, tolerance=1e-3)
    assert again.certified == pytest.approx(stored["certified"], abs=2e-3)


@pytest.mark.slow
def test_a_stored_checkpoint_of_cells_is_proved_again_and_resumes(workspace):
    """Its claim is refused if the integrator has become any less sharp."""
    stored = load_result(path := shutil.copy(FORMATS / "checkpoint-2.json", "c.json"))
    again = codegen.evaluate("rossler", path, certify=True)
    assert again.certified == pytest.approx(stored.certified, abs=1e-9)
    options = {"checkpoint": path, "resume": True, "gap": 5e-4, "certify": True}
    resumed = codegen.solve("rossler", "exponent", **options)
    assert resumed.history[: len(stored.history)] == stored.history
    assert stored.certified_lower < resumed.certified <= stored.certified_lower + 5e-4
