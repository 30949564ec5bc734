"""Geodesics that are known exactly."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import null_space
from sympy import Matrix, diag, exp, symbols

import codegen
from codegen import Geodesic, Landmarks

EXAMPLE = Path(__file__).parents[3] / "examples" / "hyperbolic_geodesic.py"
x, y, z, r = symbols("x y z r")


def times(result):
    return np.linspace(0, 1, len(result.path))


@pytest.mark.parametrize("inverse", ["exact", "sr1"])
def test_a_constant_cometric_gives_a_straight_line(inverse):
    cometric = np.array([[2, 0.5, 0], [0.5, 1, 0.25], [0, 0.25, 3]])
    start, target, row = np.array([1, 0, 1]), np.array([2, -1, 4]), [[1, 2, -3]]
    system = Geodesic(
        cometric,
        start=dict(zip((x, y, z), start, strict=True)),
        cost=5 * sum(([x, y, z] - target) ** 2) / 2,
        constraints=row,
        levels=[-2],
    )
    result = codegen.load(system).solve(inverse=inverse)
    # The displacement d = F c minimises ½ dᵀK⁻¹d + 5/2 |start + d − target|², where F spans ker C.
    free, metric = null_space(row), np.linalg.inv(cometric)
    hessian = free.T @ (metric + 5 * np.eye(3)) @ free
    d = free @ np.linalg.solve(hessian, 5 * free.T @ (target - start))
    assert result.status == "converged" and result.inverse == inverse
    np.testing.assert_allclose(result.path, start + np.outer(times(result), d), atol=1e-7)
    assert result.energy == pytest.approx(d @ metric @ d / 2)
    cost = d @ metric @ d / 2 + 2.5 * sum((start + d - target) ** 2)
    assert result.value == pytest.approx(cost, rel=1e-12)


def test_the_half_plane_gives_a_circular_arc_at_constant_speed():
    result = codegen.load(runpy.run_path(str(EXAMPLE))["system"]).solve()
    arc = np.arccosh(3) * (times(result) - 0.5)
    expected = np.sqrt(2) * np.column_stack([np.tanh(arc), 1 / np.cosh(arc)])
    np.testing.assert_allclose(result.path, expected, atol=1e-6)
    assert result.value == pytest.approx(np.arccosh(3) ** 2 / 2, rel=1e-7)


def test_the_example_runs(capsys):
    runpy.run_path(str(EXAMPLE), run_name="__main__")
    length = capsys.readouterr().out.split("length ")[1].split(",")[0]
    assert float(length) == pytest.approx(np.arccosh(3))


@pytest.mark.parametrize("inverse", ["exact", "sr1"])
def test_a_constraint_to_a_ray_of_the_half_plane(inverse):
    # On y = x the line element is √2 dy/y, so y grows exponentially: no free geodesic does that.
    system = Geodesic(
        diag(y**2, y**2), start={x: 1, y: 1}, cost=1e8 * (y - 3) ** 2, constraints=[[1, -1]]
    )
    result = codegen.load(system).solve(inverse=inverse)
    np.testing.assert_allclose(result.path.T, [3 ** times(result)] * 2, atol=1e-6)
    assert result.value == pytest.approx(np.log(3) ** 2, rel=1e-7)


@pytest.fixture(scope="module")
def heisenberg():
    """Rising by z takes a loop around the area z: n turns of a circle have the energy 2πnz."""
    fields = Matrix([[1, 0], [0, 1], [-y / 2, x / 2]])
    cost = 1e5 * (x**2 + y**2 + (z - 1) ** 2)
    return codegen.load(Geodesic(fields * fields.T, start={x: 0, y: 0, z: 0}, cost=cost))


def test_the_heisenberg_group_rises_along_a_circle(heisenberg):
    result = heisenberg.solve(momentum=[3, 0, 6])
    assert result.value == pytest.approx(2 * np.pi, rel=1e-4)
    loop = result.path[:-1, :2]
    np.testing.assert_allclose(np.hypot(*(loop - loop.mean(axis=0)).T), np.pi**-0.5, rtol=1e-3)


def test_a_singular_cometric_does_not_trap_the_search_at_rest(heisenberg):
    turns = heisenberg.solve().value / (2 * np.pi)
    assert turns < 20 and turns == pytest.approx(round(turns), rel=1e-3)


def test_a_landmark_beside_a_held_one():
    # Holding the first leaves the cometric 1 − k² for the second. With k = exp(−r), distance is
    # then arcosh(exp(r)).
    system = Landmarks(
        exp(-r), distance=r, points=[[0], [1]], target=[[0], [2]], weight=1e9, held=[0]
    )
    result = codegen.load(system).solve()
    first, last = np.arccosh(np.exp([1, 2]))
    expected = np.log(np.cosh(first + (last - first) * times(result)))
    np.testing.assert_allclose(result.path[:, 1, 0], expected, atol=1e-6)
    assert result.value == pytest.approx((last - first) ** 2 / 2, rel=1e-7)
