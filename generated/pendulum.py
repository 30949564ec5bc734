"""The solver for pendulum, written by `python -m codegen build`. Do not edit it.

The damped, driven pendulum.

Source: Baker and Gollub, Chaotic Dynamics (1990). Its divergence is -k, so the two exponents sum to
that.
"""

# ruff: noqa: E402

from runtime.provenance import require_fresh

require_fresh(__file__, protocol=1, source="systems/pendulum.py", digest="2b2906aaf0a3bf6c")

import math
from types import SimpleNamespace

import numpy as np

from runtime import intervals as iv
from runtime import kernels
from runtime.jit import inline, kernel, strict_kernel, strict_part
from runtime.protocol import Description
from runtime.solver import Solver

DESCRIPTION = Description(
    name="pendulum",
    kind="flow",
    coordinates=("x", "y", "t"),
    spellings=("x", "y", "t"),
    periodic=(True, False, True),
    parameters={"k": 0.5, "f": 1.2},
    rule=("y", "f*cos(2*t/3) - k*y - sin(x)"),
    domain="attractor",
    domain_numbers=("-pi", "pi", "0", "0", "0.2", "0", "3*pi"),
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
FUNCTIONS = 18  # in the basis of r
STEPS = 1
KINKS = 0
LANES = 256  # points in a block

# Point kernels. Arrays have a row for each number and a lane for each point.
# runtime/protocol.py describes the arguments.


def domain(parameters):
    numbers = np.empty(7)
    numbers[0] = -3.141592653589793
    numbers[1] = 3.141592653589793
    numbers[2] = 0.0
    numbers[3] = 0.0
    numbers[4] = 0.2
    numbers[5] = 0.0
    numbers[6] = 3.0 * 3.141592653589793
    return numbers


@inline
def rule(points, lane, parameters, ties, value, jacobian, sums):
    """The rule and its Jacobian."""
    x = points[0, lane]
    y = points[1, lane]
    t = points[2, lane]
    k = parameters[0]
    f = parameters[1]
    value[0, lane] = y
    value[1, lane] = -y * k + f * math.cos(0.6666666666666666 * t) - math.sin(x)
    jacobian[0, lane] = 0.0  # row x, column x
    jacobian[1, lane] = 1.0  # row x, column y
    jacobian[2, lane] = -math.cos(x)  # row y, column x
    jacobian[3, lane] = -k  # row y, column y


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
    cos0_1 = math.cos(frame[0] * x0)
    sin0_1 = math.sin(frame[0] * x0)
    cos0_2 = cos0_1**2 - sin0_1**2
    sin0_2 = 2.0 * cos0_1 * sin0_1
    u1 = -frame[1] + x1
    cos2_1 = math.cos(frame[2] * x2)
    sin2_1 = math.sin(frame[2] * x2)
    cos2_2 = cos2_1**2 - sin2_1**2
    sin2_2 = 2.0 * cos2_1 * sin2_1
    q0 = a[11] * cos2_1 + a[12] * sin2_1 + a[1]
    q1 = a[10] * u1 + q0
    q2 = -a[0] - a[8] * cos2_1 - a[9] * sin2_1
    q3 = -a[7] * u1 + q2
    q4 = -2.0 * a[5] * sin0_2 + 2.0 * a[6] * cos0_2 + cos0_1 * q1 + q3 * sin0_1
    q5 = a[14] * cos2_1 + a[15] * sin2_1 + a[2]
    q6 = 2.0 * a[13] * u1 + q5
    q7 = a[10] * sin0_1 + a[7] * cos0_1 + q6
    q8 = -a[8] * sin2_1 + a[9] * cos2_1
    q9 = -a[14] * sin2_1 + a[15] * cos2_1
    q10 = -2.0 * a[16] * sin2_2 + 2.0 * a[17] * cos2_2 - a[3] * sin2_1 + a[4] * cos2_1
    q11 = q10 + q9 * u1
    q12 = -a[11] * sin2_1 + a[12] * cos2_1
    q13 = cos0_1 * q8 + q11 + q12 * sin0_1
    drift[0, lane] += weight * (frame[0] * q4 * v0 + frame[2] * q13 + q7 * v1)


@kernel
def basis_derivatives(points, velocities, frame):
    terms = np.empty((FUNCTIONS, points.shape[1]))
    for lane in range(points.shape[1]):  # noqa: B007
        v0 = velocities[0, lane]
        v1 = velocities[1, lane]
        x0 = points[0, lane]
        x1 = points[1, lane]
        x2 = points[2, lane]
        cos0_1 = math.cos(frame[0] * x0)
        sin0_1 = math.sin(frame[0] * x0)
        cos0_2 = cos0_1**2 - sin0_1**2
        sin0_2 = 2.0 * cos0_1 * sin0_1
        u1 = -frame[1] + x1
        cos2_1 = math.cos(frame[2] * x2)
        sin2_1 = math.sin(frame[2] * x2)
        cos2_2 = cos2_1**2 - sin2_1**2
        sin2_2 = 2.0 * cos2_1 * sin2_1
        terms[0, lane] = -frame[0] * sin0_1 * v0
        terms[1, lane] = cos0_1 * frame[0] * v0
        terms[2, lane] = v1
        terms[3, lane] = -frame[2] * sin2_1
        terms[4, lane] = cos2_1 * frame[2]
        terms[5, lane] = -2.0 * frame[0] * sin0_2 * v0
        terms[6, lane] = 2.0 * cos0_2 * frame[0] * v0
        terms[7, lane] = cos0_1 * v1 - frame[0] * sin0_1 * u1 * v0
        terms[8, lane] = -cos0_1 * frame[2] * sin2_1 - cos2_1 * frame[0] * sin0_1 * v0
        terms[9, lane] = cos0_1 * cos2_1 * frame[2] - frame[0] * sin0_1 * sin2_1 * v0
        terms[10, lane] = cos0_1 * frame[0] * u1 * v0 + sin0_1 * v1
        terms[11, lane] = cos0_1 * cos2_1 * frame[0] * v0 - frame[2] * sin0_1 * sin2_1
        terms[12, lane] = cos0_1 * frame[0] * sin2_1 * v0 + cos2_1 * frame[2] * sin0_1
        terms[13, lane] = 2.0 * u1 * v1
        terms[14, lane] = cos2_1 * v1 - frame[2] * sin2_1 * u1
        terms[15, lane] = cos2_1 * frame[2] * u1 + sin2_1 * v1
        terms[16, lane] = -2.0 * frame[2] * sin2_2
        terms[17, lane] = 2.0 * cos2_2 * frame[2]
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
    iv.store(numbers, 0, iv.neg(iv.near(3.141592653589793, like)))
    iv.store(numbers, 1, iv.near(3.141592653589793, like))
    iv.store(numbers, 4, iv.near(0.2, like))
    iv.store(numbers, 6, iv.mul(iv.exact(3.0, like), iv.near(3.141592653589793, like)))
    return numbers


@strict_part
def enclose_rule(points, parameters, forced):
    like = points[0]
    value, jacobian = iv.zeros(STATES, like), iv.zeros(ENTRIES, like)
    volume, switches = iv.zeros(0, like), iv.zeros(KINKS, like)
    x = points[0]
    y = points[1]
    t = points[2]
    k = parameters[0]
    f = parameters[1]
    iv.store(value, 0, y)
    iv.store(value, 1, iv.sub(iv.mul(f, iv.cos(iv.mul(iv.near(0.6666666666666666, like), t))), iv.add(iv.mul(y, k), iv.sin(x))))
    iv.store(jacobian, 1, iv.exact(1.0, like))  # row x, column y
    iv.store(jacobian, 2, iv.neg(iv.cos(x)))  # row y, column x
    iv.store(jacobian, 3, iv.neg(k))  # row y, column y
    return value, jacobian, volume, switches


@strict_part
def enclose_orbital_derivative(points, velocities, frame, a, like):
    v0 = velocities[0]
    v1 = velocities[1]
    x0 = points[0]
    x1 = points[1]
    x2 = points[2]
    cos0_1 = iv.cos(iv.mul(frame[0], x0))
    sin0_1 = iv.sin(iv.mul(frame[0], x0))
    cos0_2 = iv.sub(iv.square(cos0_1), iv.square(sin0_1))
    sin0_2 = iv.mul(iv.mul(iv.exact(2.0, like), cos0_1), sin0_1)
    u1 = iv.sub(x1, frame[1])
    cos2_1 = iv.cos(iv.mul(frame[2], x2))
    sin2_1 = iv.sin(iv.mul(frame[2], x2))
    cos2_2 = iv.sub(iv.square(cos2_1), iv.square(sin2_1))
    sin2_2 = iv.mul(iv.mul(iv.exact(2.0, like), cos2_1), sin2_1)
    q0 = iv.add(iv.add(iv.mul(a[11], cos2_1), iv.mul(a[12], sin2_1)), a[1])
    q1 = iv.add(iv.mul(a[10], u1), q0)
    q2 = iv.neg(iv.add(iv.add(a[0], iv.mul(a[8], cos2_1)), iv.mul(a[9], sin2_1)))
    q3 = iv.sub(q2, iv.mul(a[7], u1))
    q4 = iv.sub(iv.add(iv.add(iv.mul(iv.mul(iv.exact(2.0, like), a[6]), cos0_2), iv.mul(cos0_1, q1)), iv.mul(q3, sin0_1)), iv.mul(iv.mul(iv.exact(2.0, like), a[5]), sin0_2))
    q5 = iv.add(iv.add(iv.mul(a[14], cos2_1), iv.mul(a[15], sin2_1)), a[2])
    q6 = iv.add(iv.mul(iv.mul(iv.exact(2.0, like), a[13]), u1), q5)
    q7 = iv.add(iv.add(iv.mul(a[10], sin0_1), iv.mul(a[7], cos0_1)), q6)
    q8 = iv.sub(iv.mul(a[9], cos2_1), iv.mul(a[8], sin2_1))
    q9 = iv.sub(iv.mul(a[15], cos2_1), iv.mul(a[14], sin2_1))
    q10 = iv.sub(iv.add(iv.mul(iv.mul(iv.exact(2.0, like), a[17]), cos2_2), iv.mul(a[4], cos2_1)), iv.add(iv.mul(iv.mul(iv.exact(2.0, like), a[16]), sin2_2), iv.mul(a[3], sin2_1)))
    q11 = iv.add(q10, iv.mul(q9, u1))
    q12 = iv.sub(iv.mul(a[12], cos2_1), iv.mul(a[11], sin2_1))
    q13 = iv.add(iv.add(iv.mul(cos0_1, q8), q11), iv.mul(q12, sin0_1))
    return iv.add(iv.add(iv.mul(iv.mul(frame[0], q4), v0), iv.mul(frame[2], q13)), iv.mul(q7, v1))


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
