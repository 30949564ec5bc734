"""The solver for brusselator, written by `python -m codegen build`. Do not edit it.

The forced Brusselator.

Source: Tomita and Kai (1978). Without forcing it has a limit cycle for b > 1 + a².
"""

# ruff: noqa: E402

from runtime.provenance import require_fresh

require_fresh(__file__, protocol=1, source="systems/brusselator.py", digest="1cacb70dd5d71a49")

import math
from types import SimpleNamespace

import numpy as np

from runtime import intervals as iv
from runtime import kernels
from runtime.jit import inline, kernel, strict_kernel, strict_part
from runtime.protocol import Description
from runtime.solver import Solver

DESCRIPTION = Description(
    name="brusselator",
    kind="flow",
    coordinates=("x", "y", "t"),
    spellings=("x", "y", "t"),
    periodic=(False, False, True),
    parameters={"a": 0.4, "b": 1.2, "f": 0.05, "omega": 0.81},
    rule=("a + f*cos(omega*t) + x**2*y - x*(b + 1)", "b*x - x**2*y"),
    domain="attractor",
    domain_numbers=("0.3", "0.3", "2", "2", "0.3", "2", "2*pi/omega"),
    degree=2,
    steps=1,
    kinks=0,
    family=None,
    assumed={},
    continued=(),
    decisions=(),
    translation=2,
)

STATES = 2
COORDINATES = 3
ENTRIES = 4  # of the Jacobian, row by row
FUNCTIONS = 13  # in the basis of r
STEPS = 1
KINKS = 0
LANES = 256  # points in a block

# Point kernels. Arrays have a row for each number and a lane for each point.
# runtime/protocol.py describes the arguments.


def domain(parameters):
    numbers = np.empty(7)
    omega = parameters[3]
    numbers[0] = 0.3
    numbers[1] = 0.3
    numbers[2] = 2.0
    numbers[3] = 2.0
    numbers[4] = 0.3
    numbers[5] = 2.0
    numbers[6] = 2.0 * 3.141592653589793 / omega
    return numbers


@inline
def rule(points, lane, parameters, ties, value, jacobian, sums):
    """The rule and its Jacobian."""
    x = points[0, lane]
    y = points[1, lane]
    t = points[2, lane]
    a = parameters[0]
    b = parameters[1]
    f = parameters[2]
    omega = parameters[3]
    t0 = x**2
    t1 = t0 * y
    t2 = b + 1.0
    t3 = 2.0 * x * y
    value[0, lane] = t1 - t2 * x + a + f * math.cos(t * omega)
    value[1, lane] = -t1 + x * b
    jacobian[0, lane] = -t2 + t3  # row x, column x
    jacobian[1, lane] = t0  # row x, column y
    jacobian[2, lane] = -t3 + b  # row y, column x
    jacobian[3, lane] = -t0  # row y, column y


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
    x0 = points[0, lane]
    x1 = points[1, lane]
    x2 = points[2, lane]
    u0 = -frame[0] + x0
    u1 = -frame[1] + x1
    cos2_1 = math.cos(frame[2] * x2)
    sin2_1 = math.sin(frame[2] * x2)
    cos2_2 = cos2_1**2 - sin2_1**2
    sin2_2 = 2.0 * cos2_1 * sin2_1
    q0 = a[0] + a[6] * cos2_1 + a[7] * sin2_1
    q1 = a[5] * u1 + q0
    q2 = 2.0 * a[4] * u0 + q1
    q3 = a[10] * sin2_1 + a[1] + a[9] * cos2_1
    q4 = 2.0 * a[8] * u1 + q3
    q5 = a[5] * u0 + q4
    q6 = -a[6] * sin2_1 + a[7] * cos2_1
    q7 = a[10] * cos2_1 - a[9] * sin2_1
    q8 = -2.0 * a[11] * sin2_2 + 2.0 * a[12] * cos2_2 - a[2] * sin2_1 + a[3] * cos2_1
    q9 = q7 * u1 + q8
    q10 = q6 * u0 + q9
    drift[0, lane] += weight * (frame[2] * q10 + q2 * v0 + q5 * v1)


@kernel
def basis_derivatives(points, velocities, frame):
    terms = np.empty((FUNCTIONS, points.shape[1]))
    for lane in range(points.shape[1]):  # noqa: B007
        v0 = velocities[0, lane]
        v1 = velocities[1, lane]
        x0 = points[0, lane]
        x1 = points[1, lane]
        x2 = points[2, lane]
        u0 = -frame[0] + x0
        u1 = -frame[1] + x1
        cos2_1 = math.cos(frame[2] * x2)
        sin2_1 = math.sin(frame[2] * x2)
        cos2_2 = cos2_1**2 - sin2_1**2
        sin2_2 = 2.0 * cos2_1 * sin2_1
        terms[0, lane] = v0
        terms[1, lane] = v1
        terms[2, lane] = -frame[2] * sin2_1
        terms[3, lane] = cos2_1 * frame[2]
        terms[4, lane] = 2.0 * u0 * v0
        terms[5, lane] = u0 * v1 + u1 * v0
        terms[6, lane] = cos2_1 * v0 - frame[2] * sin2_1 * u0
        terms[7, lane] = cos2_1 * frame[2] * u0 + sin2_1 * v0
        terms[8, lane] = 2.0 * u1 * v1
        terms[9, lane] = cos2_1 * v1 - frame[2] * sin2_1 * u1
        terms[10, lane] = cos2_1 * frame[2] * u1 + sin2_1 * v1
        terms[11, lane] = -2.0 * frame[2] * sin2_2
        terms[12, lane] = 2.0 * cos2_2 * frame[2]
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
        kernels.flow_sums_2(jacobian, factors, size, sums)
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
    numbers = iv.zeros(7, like)
    omega = parameters[3]
    iv.store(numbers, 0, iv.near(0.3, like))
    iv.store(numbers, 1, iv.near(0.3, like))
    iv.store(numbers, 2, iv.exact(2.0, like))
    iv.store(numbers, 3, iv.exact(2.0, like))
    iv.store(numbers, 4, iv.near(0.3, like))
    iv.store(numbers, 5, iv.exact(2.0, like))
    iv.store(numbers, 6, iv.div(iv.mul(iv.exact(2.0, like), iv.near(3.141592653589793, like)), omega))
    return numbers


@strict_part
def enclose_rule(points, parameters, forced):
    like = points[0]
    value, jacobian = iv.zeros(STATES, like), iv.zeros(ENTRIES, like)
    volume, switches = iv.zeros(0, like), iv.zeros(KINKS, like)
    x = points[0]
    y = points[1]
    t = points[2]
    a = parameters[0]
    b = parameters[1]
    f = parameters[2]
    omega = parameters[3]
    t0 = iv.square(x)
    t1 = iv.mul(t0, y)
    t2 = iv.add(b, iv.exact(1.0, like))
    t3 = iv.mul(iv.mul(iv.exact(2.0, like), x), y)
    iv.store(value, 0, iv.sub(iv.add(iv.add(t1, a), iv.mul(f, iv.cos(iv.mul(t, omega)))), iv.mul(t2, x)))
    iv.store(value, 1, iv.sub(iv.mul(x, b), t1))
    iv.store(jacobian, 0, iv.sub(t3, t2))  # row x, column x
    iv.store(jacobian, 1, t0)  # row x, column y
    iv.store(jacobian, 2, iv.sub(b, t3))  # row y, column x
    iv.store(jacobian, 3, iv.neg(t0))  # row y, column y
    return value, jacobian, volume, switches


@strict_part
def enclose_orbital_derivative(points, velocities, frame, a, like):
    v0 = velocities[0]
    v1 = velocities[1]
    x0 = points[0]
    x1 = points[1]
    x2 = points[2]
    u0 = iv.sub(x0, frame[0])
    u1 = iv.sub(x1, frame[1])
    cos2_1 = iv.cos(iv.mul(frame[2], x2))
    sin2_1 = iv.sin(iv.mul(frame[2], x2))
    cos2_2 = iv.sub(iv.square(cos2_1), iv.square(sin2_1))
    sin2_2 = iv.mul(iv.mul(iv.exact(2.0, like), cos2_1), sin2_1)
    q0 = iv.add(iv.add(a[0], iv.mul(a[6], cos2_1)), iv.mul(a[7], sin2_1))
    q1 = iv.add(iv.mul(a[5], u1), q0)
    q2 = iv.add(iv.mul(iv.mul(iv.exact(2.0, like), a[4]), u0), q1)
    q3 = iv.add(iv.add(iv.mul(a[10], sin2_1), a[1]), iv.mul(a[9], cos2_1))
    q4 = iv.add(iv.mul(iv.mul(iv.exact(2.0, like), a[8]), u1), q3)
    q5 = iv.add(iv.mul(a[5], u0), q4)
    q6 = iv.sub(iv.mul(a[7], cos2_1), iv.mul(a[6], sin2_1))
    q7 = iv.sub(iv.mul(a[10], cos2_1), iv.mul(a[9], sin2_1))
    q8 = iv.sub(iv.add(iv.mul(iv.mul(iv.exact(2.0, like), a[12]), cos2_2), iv.mul(a[3], cos2_1)), iv.add(iv.mul(iv.mul(iv.exact(2.0, like), a[11]), sin2_2), iv.mul(a[2], sin2_1)))
    q9 = iv.add(iv.mul(q7, u1), q8)
    q10 = iv.add(iv.mul(q6, u0), q9)
    return iv.add(iv.add(iv.mul(frame[2], q10), iv.mul(q2, v0)), iv.mul(q5, v1))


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
