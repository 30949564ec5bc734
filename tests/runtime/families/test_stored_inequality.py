"""A stored cover satisfies the inequality of docs/cells.md, read with nothing but that page."""

import json
from pathlib import Path

import numpy as np
import pytest
import sympy

import codegen
from codegen import Attractor, Flow
from runtime import load_result
from tests.stored_cover import StoredCover
from tests.systems import HENON, VAN_DER_POL, x, y

FORMATS = Path(__file__).parents[2] / "formats"
MARK = ", between frames"
t = sympy.Symbol("t")
ROUNDING = 1e-7


def stored(name):
    return json.loads((FORMATS / name).read_text(encoding="utf-8"))


@pytest.mark.slow
def test_a_forced_flow_whose_sections_differ_in_size(monkeypatch):
    """Its divergence is constant, so that every edge binds."""
    monkeypatch.setattr("runtime.search.sections.making._PHASES", (2,))
    rule = {x: y, y: x - x**3 - 0.25 * y + 0.3 * sympy.cos(t)}
    system = Flow(rule, time=t, period=2 * sympy.pi, domain=Attractor({x: 0.5, y: 0.5}))
    result = codegen.solve(system, "exponent", k=2, family="cells", certify=True, gap=0.5)
    assert len(result.metric.charts) > 1
    assert abs(StoredCover(result.to_dict()).greatest_excess(20)) < ROUNDING
    assert codegen.evaluate(system, result, certify=True).certified == result.certified


@pytest.mark.slow
def test_an_unmarked_file_needs_the_documented_shift_and_keeps_its_bound():
    old = stored("several-sections-2.json")
    assert StoredCover(old).greatest_excess(12) > 0.01
    assert StoredCover(old).greatest_excess(12, converting=True) < ROUNDING
    again = codegen.evaluate(VAN_DER_POL, old, certify=True)
    assert again.certified == pytest.approx(old["certified"], abs=1e-9)
    assert again.to_dict()["metric"]["purpose"].endswith(MARK)
    assert StoredCover(again.to_dict()).greatest_excess(12) < ROUNDING


def test_a_marked_file_is_proven_again_and_gives_the_same_metric():
    new, old = (load_result(FORMATS / f"{name}-2.json") for name in ("digest", "several-sections"))
    assert stored("digest-2.json")["metric"] == new.metric.to_dict()
    again = codegen.evaluate(VAN_DER_POL, new, certify=True)
    assert again.certified == pytest.approx(new.certified, abs=1e-9)
    assert old.metric(old.orbit["points"]) == pytest.approx(new.metric(old.orbit["points"]))


@pytest.mark.parametrize(
    ("quantity", "k"), [("exponent", 2), ("exponent", 1.5), ("dimension", None), ("entropy", None)]
)
def test_a_map_whose_frames_have_any_determinant(quantity, k):
    metric, random = stored("cells-2.json")["metric"], np.random.default_rng(0)
    factors = random.uniform(0.5, 2, (len(metric["cells"]), 1))
    metric |= {"frames": (factors * metric["frames"]).tolist(), "purpose": ""}
    result = codegen.evaluate(HENON, metric, quantity, k=k, certify=True)
    cover = StoredCover(result.to_dict())
    assert cover.greatest_excess(300) < ROUNDING

    u = cover.corner + cover.side * random.uniform(size=cover.side.shape)
    points = cover.origin + u @ cover.axes[0].T
    images, jacobians = map(np.array, zip(*(cover.rule(0, point) for point in points), strict=True))
    here, there = (np.linalg.cholesky(result.metric(p)).mT for p in (points, images))
    logs = np.log(np.linalg.svd(there @ jacobians @ np.linalg.inv(here), compute_uv=False))
    weights = np.clip(cover.metric["orders"][0] - np.arange(2), 0, 1)
    assert (logs @ weights).max() < cover.rate + ROUNDING
