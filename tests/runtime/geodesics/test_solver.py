"""Solving the bundled landmarks, building, and the ways that a run can stop."""

import ast
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from sympy import exp, symbols

import codegen
from codegen import Geodesic, Landmarks
from codegen.workspace.building import generate
from codegen.workspace.sources import source_of
from runtime.errors import NumericalError
from runtime.execution.progress import Progress

ROOT = Path(__file__).parents[3]
x, r, a, b = symbols("x r a b")


def row_of(count):
    points = np.column_stack([np.arange(count), np.zeros(count)])
    return Landmarks(
        exp(-(r**2)), distance=r, points=points, target=points + 0.1, held=range(count - 1)
    )


def test_the_two_inverses_agree(landmarks, matched):
    tracked = landmarks.solve(inverse="sr1")
    assert (matched.inverse, tracked.inverse) == ("exact", "sr1")
    assert tracked.value == pytest.approx(matched.value, rel=1e-9)
    held = list(landmarks.HELD)
    for result in (matched, tracked):
        assert result.status == "converged"
        drift = np.abs(result.path[:, held] - landmarks.POINTS[held]).max()
        assert result.constraint_violation == pytest.approx(drift, abs=1e-16) and drift < 1e-10


def test_the_value_is_the_cost_of_the_path(landmarks, matched):
    path = matched.path
    velocities, middles = np.diff(path, axis=0) * (len(path) - 1), (path[1:] + path[:-1]) / 2
    scaled = np.linalg.norm(middles[:, None] - middles[:, :, None], axis=3) / 0.4
    momenta = np.linalg.solve((1 + scaled) * np.exp(-scaled), velocities)
    energy = np.vdot(momenta, velocities) / len(velocities) / 2
    assert matched.energy == pytest.approx(energy, rel=1e-4)
    misfit = np.sum((path[-1] - landmarks.TARGET) ** 2)
    assert matched.value == pytest.approx(matched.energy + 10 * misfit, rel=1e-12)
    # The maximum principle: each free landmark ends with the momentum −∇g.
    free = [i for i in range(len(path[0])) if i not in landmarks.HELD]
    last = 1.5 * momenta[-1] - 0.5 * momenta[-2]
    np.testing.assert_allclose(last[free], 20 * (landmarks.TARGET - path[-1])[free], atol=2e-3)


def test_parameters_change_without_a_rebuild(landmarks):
    result = landmarks.solve(parameters={"weight": 0})
    assert (result.value, result.parameters) == (0, {"sigma": 0.4, "weight": 0})


def test_many_constraints_default_to_sr1():
    assert codegen.load(row_of(40)).solve().inverse == "sr1"


def test_the_code_does_not_grow_with_the_landmarks():
    def functions(count):
        tree = ast.parse(generate(source_of(row_of(count))))
        return [ast.dump(node) for node in tree.body if isinstance(node, ast.FunctionDef)]

    assert functions(3) == functions(300)


def test_the_committed_module_is_what_build_writes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert codegen.build("landmarks").read_text() == (ROOT / "generated/landmarks.py").read_text()


def test_a_generated_module_needs_no_sympy():
    code = "import sys, generated.landmarks; sys.exit('sympy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


def test_a_run_stops_at_its_iteration_limit_and_resumes(landmarks, matched):
    first = landmarks.solve(iterations=3)
    assert (first.status, first.iterations, len(first.history)) == ("iteration_limit", 3, 4)
    assert matched.value < first.value < first.history[0]
    second = landmarks.solve(momentum=first.momentum)
    assert second.history[0] == pytest.approx(first.value, rel=1e-7)
    assert second.value == pytest.approx(matched.value, rel=1e-7)


def test_a_run_stops_at_its_time_limit(landmarks):
    result = landmarks.solve(time_limit=1e-9)
    assert (result.status, result.iterations) == ("time_limit", 0)


def test_an_interrupt_keeps_the_progress_made(landmarks, monkeypatch):
    def show(self, done, note):
        if done == 4:
            raise KeyboardInterrupt

    monkeypatch.setattr(Progress, "show", show)
    result = landmarks.solve()
    assert (result.status, result.iterations) == ("interrupted", 4)
    assert result.value == pytest.approx(landmarks.solve(iterations=4).value)


def test_progress_goes_to_stderr(landmarks, capsys):
    landmarks.solve(iterations=1, progress=True)
    printed = capsys.readouterr()
    assert "geodesic" in printed.err and not printed.out


@pytest.fixture(scope="module")
def quartic():
    system = Geodesic([[1]], start={x: b}, cost=a * x**4 - x**2, parameters={a: 1, b: 0})
    return codegen.load(system)


def test_a_start_on_a_saddle_is_left(quartic):
    # x²/2 + x⁴ − x² has a maximum at 0, and minima at ±1/2.
    assert quartic.solve().value == pytest.approx(-1 / 16)


@pytest.mark.parametrize("a", [0, -1])
def test_an_unbounded_cost_is_a_numerical_failure(quartic, a):
    with pytest.raises(NumericalError, match="bounded below") as caught:
        quartic.solve(parameters={"a": a, "b": 1})
    assert caught.value.result.status == "numerical_failure"


@pytest.mark.slow
def test_the_benchmark_runs():
    command = [sys.executable, "-m", "benchmarks.geodesics", "--landmarks", "8", "12"]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert "| 12 | 18 |" in printed
