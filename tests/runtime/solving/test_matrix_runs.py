"""The matrix family through pictures, exports, checkpoints and sweeps."""

import numpy as np
import pytest

import codegen
from runtime import load_result

OPTIONS = {"family": "matrix", "degree": 2, "certify": True}


@pytest.fixture(scope="module")
def result():
    return codegen.solve("henon", "exponent", gap=0.2, **OPTIONS)


@pytest.mark.slow
def test_exports_and_the_picture(result):
    points, namespace = np.random.default_rng(0).uniform(-1, 1, (5, 2)), {}
    exec(result.export("python"), namespace)
    assert namespace["P"](points) == pytest.approx(result.metric(points), rel=1e-10)
    assert "Q_{1,2} = " in result.export("latex")
    balls = result.plot(panel="metric").get_axes()[0].get_lines()
    assert len({round(float(np.divide(*np.ptp(b.get_xydata(), axis=0))), 2) for b in balls}) > 5


@pytest.mark.slow
def test_a_checkpoint_resumes(workspace):
    first = codegen.solve("henon", "exponent", gap=0.5, checkpoint="c.json", **OPTIONS)
    assert load_result("c.json").metric == first.metric
    resumed = codegen.solve(
        "henon", "exponent", gap=0.2, checkpoint="c.json", resume=True, **OPTIONS
    )
    assert (resumed.family, resumed.status) == ("matrix", "gap_reached")


@pytest.mark.slow
def test_a_sweep(workspace):
    table = codegen.sweep(
        "henon", {"a": [1.3, 1.4]}, "s.csv", quantity="exponent", gap=0.3, **OPTIONS
    )
    assert [(row.family, row.status) for row in table.rows] == [("matrix", "gap_reached")] * 2
