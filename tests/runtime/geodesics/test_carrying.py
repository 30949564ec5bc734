"""Points carried along a deformation, and how well the landmarks match."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

from runtime import InputError


def test_landmarks_are_carried_along_their_own_paths(matched):
    assert np.allclose(matched.carry(matched.path[0]), matched.path, atol=1e-7)


def test_other_points_follow_the_interpolated_velocity(matched):
    """The field is the kernel interpolant of the landmarks' velocities, here from a spline."""
    spline = CubicSpline(np.linspace(0, 1, len(matched.path)), matched.path)

    def matern(a, b):
        r = np.linalg.norm(a[:, None] - b, axis=2) / matched.parameters["sigma"]
        return (1 + r) * np.exp(-r)

    def field(t, y):
        x = spline(t)
        return (matern(y.reshape(-1, 2), x) @ np.linalg.solve(matern(x, x), spline(t, 1))).ravel()

    points = np.random.default_rng(0).uniform(-1.5, 1.5, (50, 2))
    ends = solve_ivp(field, (0, 1), points.ravel(), rtol=1e-8, atol=1e-8).y[:, -1].reshape(-1, 2)
    assert abs(ends - points).max() > 0.3
    assert np.allclose(matched.carry(points)[-1], ends, atol=1e-4)


def test_a_stored_result_needs_its_own_system(matched, landmarks):
    stored = pickle.loads(pickle.dumps(matched))
    with pytest.raises(InputError, match=r'codegen.load\("landmarks"\).solver.carry'):
        stored.carry([[0, 0]])
    assert np.array_equal(landmarks.solver.carry(stored, [[0, 0]]), matched.carry([[0, 0]]))
    with pytest.raises(InputError, match="not a geodesic of this system"):
        landmarks.solver.carry(replace(stored, parameters={"sigma": 0.5}), [[0, 0]])
    with pytest.raises(InputError, match="one row of 2"):
        matched.carry([0, 0, 0])


def test_the_summary_and_display_give_the_matching_error(matched):
    """The terminal cost is weight/2 times the sum of the squared errors."""
    error = np.sqrt(2 * (matched.value - matched.energy) / matched.parameters["weight"] / 40)
    assert f"matching error        {error:.4g} root mean square" in matched.summary()
    assert f"{error:.4g} root mean square" in matched._repr_html_()
