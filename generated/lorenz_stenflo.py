"""The solver for lorenz_stenflo, written by `python -m codegen build`. Do not edit it.

Acoustic gravity waves in a rotating atmosphere.

Source: Stenflo, Physica Scripta (1996).
"""

# ruff: noqa: E402

from runtime.provenance import require_fresh

require_fresh(__file__, protocol=1, source="systems/lorenz_stenflo.py", digest="6a9e1c66ee5a22a9")

from types import SimpleNamespace

import numpy as np

from runtime import intervals as iv
from runtime import kernels
from runtime.jit import inline, kernel, strict_kernel, strict_part
from runtime.protocol import Description
from runtime.solver import Solver

DESCRIPTION = Description(
    name="lorenz_stenflo",
    kind="flow",
    coordinates=("x", "y", "z", "w"),
    spellings=("x", "y", "z", "w"),
    periodic=(False, False, False, False),
    parameters={"a": 2.0, "b": 0.7, "r": 26.0, "s": 1.5},
    rule=("a*(-x + y) + s*w", "r*x - x*z - y", "-b*z + x*y", "-a*w - x"),
    domain="attractor",
    domain_numbers=("2.794", "2.794", "1.668", "1.668", "25.31", "25.31", "-1.918", "-1.918", "2.794", "1.668", "25.31", "-1.918"),
    degree=2,
    steps=1,
    kinks=0,
    family=None,
    assumed={},
    continued=(),
    decisions=(),
    translation=2,
)

STATES = 4
COORDINATES = 4
ENTRIES = 16  # of the Jacobian, row by row
FUNCTIONS = 14  # in the basis of r
STEPS = 1
KINKS = 0
LANES = 64  # points in a block

# Point kernels. Arrays have a row for each number and a lane for each point.
# runtime/protocol.py describes the arguments.


def domain(parameters):
    numbers = np.empty(12)
    t0 = -1.918
    numbers[0] = 2.794
    numbers[1] = 2.794
    numbers[2] = 1.668
    numbers[3] = 1.668
    numbers[4] = 25.31
    numbers[5] = 25.31
    numbers[6] = t0
    numbers[7] = t0
    numbers[8] = 2.794
    numbers[9] = 1.668
    numbers[10] = 25.31
    numbers[11] = t0
    return numbers


@inline
def rule(points, lane, parameters, ties, value, jacobian, sums):
    """The rule and its Jacobian."""
    x = points[0, lane]
    y = points[1, lane]
    z = points[2, lane]
    w = points[3, lane]
    a = parameters[0]
    b = parameters[1]
    r = parameters[2]
    s = parameters[3]
    t0 = -a
    value[0, lane] = w * s + a * (-x + y)
    value[1, lane] = -x * z + x * r - y
    value[2, lane] = x * y - z * b
    value[3, lane] = -x - w * a
    jacobian[0, lane] = t0  # row x, column x
    jacobian[1, lane] = a  # row x, column y
    jacobian[2, lane] = 0.0  # row x, column z
    jacobian[3, lane] = s  # row x, column w
    jacobian[4, lane] = -z + r  # row y, column x
    jacobian[5, lane] = -1.0  # row y, column y
    jacobian[6, lane] = -x  # row y, column z
    jacobian[7, lane] = 0.0  # row y, column w
    jacobian[8, lane] = y  # row z, column x
    jacobian[9, lane] = x  # row z, column y
    jacobian[10, lane] = -b  # row z, column z
    jacobian[11, lane] = 0.0  # row z, column w
    jacobian[12, lane] = -1.0  # row w, column x
    jacobian[13, lane] = 0.0  # row w, column y
    jacobian[14, lane] = 0.0  # row w, column z
    jacobian[15, lane] = t0  # row w, column w


@kernel
def advance(points, parameters, ties):
    count = len(points)
    values, jacobians = np.empty((count, STATES)), np.empty((count, STATES, STATES))
    state, value = kernels.scratch(COORDINATES, 1), kernels.scratch(STATES, 1)
    jacobian, sums = kernels.scratch(ENTRIES, 1), kernels.scratch(STATES, 1)
    for point in range(count):
        for i in range(COORDINATES):
            state[i, 0] = points[point, i]
        rule(state, 0, parameters, ties, value, jacobian, sums)
        for i in range(STATES):
            values[point, i] = value[i, 0]
            for j in range(STATES):
                jacobians[point, i, j] = jacobian[i * STATES + j, 0]
    return values, jacobians


@inline
def add_orbital_derivative(points, velocities, lane, frame, a, weight, drift):
    """drift += weight · ṙ."""
    v0 = velocities[0, lane]
    v1 = velocities[1, lane]
    v2 = velocities[2, lane]
    v3 = velocities[3, lane]
    x0 = points[0, lane]
    x1 = points[1, lane]
    x2 = points[2, lane]
    x3 = points[3, lane]
    u0 = -frame[0] + x0
    u1 = -frame[1] + x1
    u2 = -frame[2] + x2
    u3 = -frame[3] + x3
    q0 = a[0] + a[7] * u3
    q1 = a[6] * u2 + q0
    q2 = a[5] * u1 + q1
    q3 = 2.0 * a[4] * u0 + q2
    q4 = a[10] * u3 + a[1]
    q5 = a[9] * u2 + q4
    q6 = 2.0 * a[8] * u1 + q5
    q7 = a[5] * u0 + q6
    q8 = a[12] * u3 + a[2]
    q9 = 2.0 * a[11] * u2 + q8
    q10 = a[9] * u1 + q9
    q11 = a[6] * u0 + q10
    q12 = 2.0 * a[13] * u3 + a[3]
    q13 = a[12] * u2 + q12
    q14 = a[10] * u1 + q13
    q15 = a[7] * u0 + q14
    drift[0, lane] += weight * (q11 * v2 + q15 * v3 + q3 * v0 + q7 * v1)


@kernel
def basis_derivatives(points, velocities, frame):
    terms = np.empty((FUNCTIONS, points.shape[1]))
    for lane in range(points.shape[1]):  # noqa: B007
        v0 = velocities[0, lane]
        v1 = velocities[1, lane]
        v2 = velocities[2, lane]
        v3 = velocities[3, lane]
        x0 = points[0, lane]
        x1 = points[1, lane]
        x2 = points[2, lane]
        x3 = points[3, lane]
        u0 = -frame[0] + x0
        u1 = -frame[1] + x1
        u2 = -frame[2] + x2
        u3 = -frame[3] + x3
        terms[0, lane] = v0
        terms[1, lane] = v1
        terms[2, lane] = v2
        terms[3, lane] = v3
        terms[4, lane] = 2.0 * u0 * v0
        terms[5, lane] = u0 * v1 + u1 * v0
        terms[6, lane] = u0 * v2 + u2 * v0
        terms[7, lane] = u0 * v3 + u3 * v0
        terms[8, lane] = 2.0 * u1 * v1
        terms[9, lane] = u1 * v2 + u2 * v1
        terms[10, lane] = u1 * v3 + u3 * v1
        terms[11, lane] = 2.0 * u2 * v2
        terms[12, lane] = u2 * v3 + u3 * v2
        terms[13, lane] = 2.0 * u3 * v3
    return terms


def orbital_terms(points, velocities, frame):
    """The orbital derivative of each basis function."""
    return basis_derivatives(points.T.copy(), velocities.T.copy(), frame).T


@kernel
def objective(points, count, parameters, ties, frame, a, factors, target, values):
    """μᵢ = λᵢ(sym(L A L⁻¹)) + ½ ṙ(x), where A is the Jacobian."""
    state, velocity = kernels.scratch(COORDINATES, LANES), kernels.scratch(STATES, LANES)
    jacobian, sums = kernels.scratch(ENTRIES, LANES), kernels.scratch(STATES, LANES)
    drift = kernels.scratch(1, LANES)
    for start in range(0, count, LANES):
        size = min(LANES, count - start)
        kernels.begin_block(points, start, size, state, drift, sums)
        for lane in range(size):
            rule(state, lane, parameters, ties, velocity, jacobian, sums)
        for lane in range(size):
            add_orbital_derivative(state, velocity, lane, frame, a, 0.5, drift)
        kernels.flow_sums(jacobian, factors, size, sums)
        kernels.quantity(sums, drift, target, size, values[start:])


@kernel
def scan(starts, ends, first, last, divisions, parameters, ties, frame, a, factors, target):
    points, values = kernels.scratch(COORDINATES, 1024), kernels.scratch(1, 1024)[0]
    best, best_row, best_column = -np.inf, 0, first
    for row in range(len(starts)):
        for column in range(first, last, 1024):
            size = min(1024, last - column)
            kernels.along_segment(starts[row], ends[row], column, size, divisions, points)
            objective(points, size, parameters, ties, frame, a, factors, target, values)
            lane = kernels.greatest(values, size, best)
            if lane >= 0:
                best, best_row, best_column = values[lane], row, column + lane
                if np.isnan(best):
                    return best, best_row, best_column
    return best, best_row, best_column


# Interval kernels: the same formulas on Taylor models, rounded outward.


def enclose_domain(parameters, like):
    numbers = iv.zeros(12, like)
    t0 = iv.neg(iv.near(1.918, like))
    iv.store(numbers, 0, iv.near(2.794, like))
    iv.store(numbers, 1, iv.near(2.794, like))
    iv.store(numbers, 2, iv.near(1.668, like))
    iv.store(numbers, 3, iv.near(1.668, like))
    iv.store(numbers, 4, iv.near(25.31, like))
    iv.store(numbers, 5, iv.near(25.31, like))
    iv.store(numbers, 6, t0)
    iv.store(numbers, 7, t0)
    iv.store(numbers, 8, iv.near(2.794, like))
    iv.store(numbers, 9, iv.near(1.668, like))
    iv.store(numbers, 10, iv.near(25.31, like))
    iv.store(numbers, 11, t0)
    return numbers


@strict_part
def enclose_rule(points, parameters, forced):
    like = points[0]
    value, jacobian = iv.zeros(STATES, like), iv.zeros(ENTRIES, like)
    volume, switches = iv.zeros(0, like), iv.zeros(KINKS, like)
    x = points[0]
    y = points[1]
    z = points[2]
    w = points[3]
    a = parameters[0]
    b = parameters[1]
    r = parameters[2]
    s = parameters[3]
    t0 = iv.neg(a)
    iv.store(value, 0, iv.add(iv.mul(w, s), iv.mul(a, iv.sub(y, x))))
    iv.store(value, 1, iv.sub(iv.mul(x, r), iv.add(iv.mul(x, z), y)))
    iv.store(value, 2, iv.sub(iv.mul(x, y), iv.mul(z, b)))
    iv.store(value, 3, iv.neg(iv.add(x, iv.mul(w, a))))
    iv.store(jacobian, 0, t0)  # row x, column x
    iv.store(jacobian, 1, a)  # row x, column y
    iv.store(jacobian, 3, s)  # row x, column w
    iv.store(jacobian, 4, iv.sub(r, z))  # row y, column x
    iv.store(jacobian, 5, iv.exact(-1.0, like))  # row y, column y
    iv.store(jacobian, 6, iv.neg(x))  # row y, column z
    iv.store(jacobian, 8, y)  # row z, column x
    iv.store(jacobian, 9, x)  # row z, column y
    iv.store(jacobian, 10, iv.neg(b))  # row z, column z
    iv.store(jacobian, 12, iv.exact(-1.0, like))  # row w, column x
    iv.store(jacobian, 15, t0)  # row w, column w
    return value, jacobian, volume, switches


@strict_part
def enclose_orbital_derivative(points, velocities, frame, a, like):
    v0 = velocities[0]
    v1 = velocities[1]
    v2 = velocities[2]
    v3 = velocities[3]
    x0 = points[0]
    x1 = points[1]
    x2 = points[2]
    x3 = points[3]
    u0 = iv.sub(x0, frame[0])
    u1 = iv.sub(x1, frame[1])
    u2 = iv.sub(x2, frame[2])
    u3 = iv.sub(x3, frame[3])
    q0 = iv.add(a[0], iv.mul(a[7], u3))
    q1 = iv.add(iv.mul(a[6], u2), q0)
    q2 = iv.add(iv.mul(a[5], u1), q1)
    q3 = iv.add(iv.mul(iv.mul(iv.exact(2.0, like), a[4]), u0), q2)
    q4 = iv.add(iv.mul(a[10], u3), a[1])
    q5 = iv.add(iv.mul(a[9], u2), q4)
    q6 = iv.add(iv.mul(iv.mul(iv.exact(2.0, like), a[8]), u1), q5)
    q7 = iv.add(iv.mul(a[5], u0), q6)
    q8 = iv.add(iv.mul(a[12], u3), a[2])
    q9 = iv.add(iv.mul(iv.mul(iv.exact(2.0, like), a[11]), u2), q8)
    q10 = iv.add(iv.mul(a[9], u1), q9)
    q11 = iv.add(iv.mul(a[6], u0), q10)
    q12 = iv.add(iv.mul(iv.mul(iv.exact(2.0, like), a[13]), u3), a[3])
    q13 = iv.add(iv.mul(a[12], u2), q12)
    q14 = iv.add(iv.mul(a[10], u1), q13)
    q15 = iv.add(iv.mul(a[7], u0), q14)
    return iv.add(iv.add(iv.mul(q11, v2), iv.mul(q15, v3)), iv.add(iv.mul(q3, v0), iv.mul(q7, v1)))


@strict_kernel
def enclose(points, parameters, frame, a, forced):
    like = points[0]
    velocities, jacobian, volume, switches = enclose_rule(points, parameters, forced)
    drift = iv.zeros(1, like)
    rate = enclose_orbital_derivative(points, velocities, frame, a, like)
    iv.store(drift, 0, iv.mul(iv.exact(0.5, like), rate))
    return jacobian, volume, drift, switches


solver = Solver(
    DESCRIPTION,
    SimpleNamespace(
        domain=domain,
        advance=advance,
        orbital_terms=orbital_terms,
        objective=objective,
        scan=scan,
        enclose_domain=enclose_domain,
        enclose_rule=enclose_rule,
        enclose=enclose,
    ),
    __name__,
    __file__,
)
solve, evaluate, check = solver.solve, solver.evaluate, solver.check
trajectory, observer = solver.trajectory, solver.observer

__all__ = ["check", "evaluate", "observer", "solve", "trajectory"]
