"""The solver for duffing, written by `python -m codegen build`. Do not edit it.

The forced Duffing oscillator ẍ + δẋ - x + x³ = γ cos t.

Source: Duffing (1918), at Guckenheimer and Holmes' forcing. At the defaults a saddle orbit through
(-0.1498426, 0.0151955) at t = 0 gives λ = 0.8878974, which `--family auto` attains. The box holds
the attractor but is not forward-invariant, so bounds are for the invariant sets inside it.
"""

# ruff: noqa: E402

from runtime.provenance import require_fresh

require_fresh(__file__, protocol=1, source="systems/duffing.py", digest="2b50f64467061032")

import math
from types import SimpleNamespace

import numpy as np

from runtime import intervals as iv
from runtime import kernels
from runtime.jit import inline, kernel, strict_kernel, strict_part
from runtime.protocol import Description
from runtime.solver import Solver

DESCRIPTION = Description(
    name="duffing",
    kind="flow",
    coordinates=("x", "y", "t"),
    spellings=("x", "y", "t"),
    periodic=(False, False, True),
    parameters={"delta": 0.2, "gamma": 0.3},
    rule=("y", "-delta*y + Symbol('gamma')*cos(t) - x**3 + x"),
    domain="box",
    domain_numbers=("-2", "2", "-1.5", "1.5", "2*pi"),
    degree=4,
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
FUNCTIONS = 54  # in the basis of r
STEPS = 1
KINKS = 0
LANES = 256  # points in a block

# Point kernels. Arrays have a row for each number and a lane for each point.
# runtime/protocol.py describes the arguments.


def domain(parameters):
    numbers = np.empty(5)
    numbers[0] = -2.0
    numbers[1] = 2.0
    numbers[2] = -1.5
    numbers[3] = 1.5
    numbers[4] = 2.0 * 3.141592653589793
    return numbers


@inline
def rule(points, lane, parameters, ties, value, jacobian, sums):
    """The rule and its Jacobian."""
    x = points[0, lane]
    y = points[1, lane]
    t = points[2, lane]
    delta = parameters[0]
    gamma = parameters[1]
    value[0, lane] = y
    value[1, lane] = -x**3 + x - y * delta + gamma * math.cos(t)
    jacobian[0, lane] = 0.0  # row x, column x
    jacobian[1, lane] = 1.0  # row x, column y
    jacobian[2, lane] = 1.0 - 3.0 * x**2  # row y, column x
    jacobian[3, lane] = -delta  # row y, column y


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
    cos2_3 = cos2_1 * cos2_2 - sin2_1 * sin2_2
    sin2_3 = cos2_1 * sin2_2 + cos2_2 * sin2_1
    cos2_4 = cos2_2**2 - sin2_2**2
    sin2_4 = 2.0 * cos2_2 * sin2_2
    q0 = 3.0 * a[13] + 3.0 * a[31] * cos2_1 + 3.0 * a[32] * sin2_1
    q1 = 3.0 * a[30] * u1 + q0
    q2 = 2.0 * a[14] + 2.0 * a[34] * cos2_1 + 2.0 * a[35] * sin2_1
    q3 = 2.0 * a[15] * cos2_1 + 2.0 * a[16] * sin2_1 + 2.0 * a[36] * cos2_2 + 2.0 * a[37] * sin2_2 + 2.0 * a[4]
    q4 = q3 + u1 * (2.0 * a[33] * u1 + q2)
    q5 = a[17] + a[39] * cos2_1 + a[40] * sin2_1
    q6 = a[18] * cos2_1 + a[19] * sin2_1 + a[41] * cos2_2 + a[42] * sin2_2 + a[5]
    q7 = a[0] + a[20] * cos2_2 + a[21] * sin2_2 + a[43] * cos2_3 + a[6] * cos2_1 + a[7] * sin2_1
    q8 = a[44] * sin2_3 + q7
    q9 = q8 + u1 * (q6 + u1 * (a[38] * u1 + q5))
    q10 = q9 + u0 * (q4 + u0 * (4.0 * a[29] * u0 + q1))
    q11 = a[14] + a[34] * cos2_1 + a[35] * sin2_1
    q12 = 2.0 * a[33] * u1 + q11
    q13 = 2.0 * a[17] + 2.0 * a[39] * cos2_1 + 2.0 * a[40] * sin2_1
    q14 = a[18] * cos2_1 + a[19] * sin2_1 + a[41] * cos2_2 + a[42] * sin2_2 + a[5]
    q15 = q14 + u1 * (3.0 * a[38] * u1 + q13)
    q16 = 3.0 * a[22] + 3.0 * a[46] * cos2_1 + 3.0 * a[47] * sin2_1
    q17 = 2.0 * a[23] * cos2_1 + 2.0 * a[24] * sin2_1 + 2.0 * a[48] * cos2_2 + 2.0 * a[49] * sin2_2 + 2.0 * a[8]
    q18 = a[10] * sin2_1 + a[1] + a[25] * cos2_2 + a[26] * sin2_2 + a[50] * cos2_3 + a[9] * cos2_1
    q19 = a[51] * sin2_3 + q18
    q20 = q19 + u1 * (q17 + u1 * (4.0 * a[45] * u1 + q16))
    q21 = q20 + u0 * (q15 + u0 * (a[30] * u0 + q12))
    q22 = -a[31] * sin2_1 + a[32] * cos2_1
    q23 = -a[34] * sin2_1 + a[35] * cos2_1
    q24 = -a[15] * sin2_1 + a[16] * cos2_1 - 2.0 * a[36] * sin2_2 + 2.0 * a[37] * cos2_2
    q25 = q23 * u1 + q24
    q26 = -a[39] * sin2_1 + a[40] * cos2_1
    q27 = -a[18] * sin2_1 + a[19] * cos2_1 - 2.0 * a[41] * sin2_2 + 2.0 * a[42] * cos2_2
    q28 = -2.0 * a[20] * sin2_2 + 2.0 * a[21] * cos2_2 - 3.0 * a[43] * sin2_3 + 3.0 * a[44] * cos2_3 - a[6] * sin2_1 + a[7] * cos2_1
    q29 = q28 + u1 * (q26 * u1 + q27)
    q30 = -a[46] * sin2_1 + a[47] * cos2_1
    q31 = -a[23] * sin2_1 + a[24] * cos2_1 - 2.0 * a[48] * sin2_2 + 2.0 * a[49] * cos2_2
    q32 = a[10] * cos2_1 - 2.0 * a[25] * sin2_2 + 2.0 * a[26] * cos2_2 - 3.0 * a[50] * sin2_3 + 3.0 * a[51] * cos2_3 - a[9] * sin2_1
    q33 = -2.0 * a[11] * sin2_2 + 2.0 * a[12] * cos2_2 + 3.0 * a[28] * cos2_3 - a[2] * sin2_1 + a[3] * cos2_1 + 4.0 * a[53] * cos2_4
    q34 = -3.0 * a[27] * sin2_3 - 4.0 * a[52] * sin2_4 + q33
    q35 = q34 + u1 * (q32 + u1 * (q30 * u1 + q31))
    q36 = q35 + u0 * (q29 + u0 * (q22 * u0 + q25))
    drift[0, lane] += weight * (frame[2] * q36 + q10 * v0 + q21 * v1)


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
        cos2_3 = cos2_1 * cos2_2 - sin2_1 * sin2_2
        sin2_3 = cos2_1 * sin2_2 + cos2_2 * sin2_1
        cos2_4 = cos2_2**2 - sin2_2**2
        sin2_4 = 2.0 * cos2_2 * sin2_2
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
        terms[13, lane] = 3.0 * u0**2 * v0
        terms[14, lane] = u0**2 * v1 + 2.0 * u0 * u1 * v0
        terms[15, lane] = 2.0 * cos2_1 * u0 * v0 - frame[2] * sin2_1 * u0**2
        terms[16, lane] = cos2_1 * frame[2] * u0**2 + 2.0 * sin2_1 * u0 * v0
        terms[17, lane] = 2.0 * u0 * u1 * v1 + u1**2 * v0
        terms[18, lane] = cos2_1 * u0 * v1 + cos2_1 * u1 * v0 - frame[2] * sin2_1 * u0 * u1
        terms[19, lane] = cos2_1 * frame[2] * u0 * u1 + sin2_1 * u0 * v1 + sin2_1 * u1 * v0
        terms[20, lane] = cos2_2 * v0 - 2.0 * frame[2] * sin2_2 * u0
        terms[21, lane] = 2.0 * cos2_2 * frame[2] * u0 + sin2_2 * v0
        terms[22, lane] = 3.0 * u1**2 * v1
        terms[23, lane] = 2.0 * cos2_1 * u1 * v1 - frame[2] * sin2_1 * u1**2
        terms[24, lane] = cos2_1 * frame[2] * u1**2 + 2.0 * sin2_1 * u1 * v1
        terms[25, lane] = cos2_2 * v1 - 2.0 * frame[2] * sin2_2 * u1
        terms[26, lane] = 2.0 * cos2_2 * frame[2] * u1 + sin2_2 * v1
        terms[27, lane] = -3.0 * frame[2] * sin2_3
        terms[28, lane] = 3.0 * cos2_3 * frame[2]
        terms[29, lane] = 4.0 * u0**3 * v0
        terms[30, lane] = u0**3 * v1 + 3.0 * u0**2 * u1 * v0
        terms[31, lane] = 3.0 * cos2_1 * u0**2 * v0 - frame[2] * sin2_1 * u0**3
        terms[32, lane] = cos2_1 * frame[2] * u0**3 + 3.0 * sin2_1 * u0**2 * v0
        terms[33, lane] = 2.0 * u0**2 * u1 * v1 + 2.0 * u0 * u1**2 * v0
        terms[34, lane] = cos2_1 * u0**2 * v1 + 2.0 * cos2_1 * u0 * u1 * v0 - frame[2] * sin2_1 * u0**2 * u1
        terms[35, lane] = cos2_1 * frame[2] * u0**2 * u1 + sin2_1 * u0**2 * v1 + 2.0 * sin2_1 * u0 * u1 * v0
        terms[36, lane] = 2.0 * cos2_2 * u0 * v0 - 2.0 * frame[2] * sin2_2 * u0**2
        terms[37, lane] = 2.0 * cos2_2 * frame[2] * u0**2 + 2.0 * sin2_2 * u0 * v0
        terms[38, lane] = 3.0 * u0 * u1**2 * v1 + u1**3 * v0
        terms[39, lane] = 2.0 * cos2_1 * u0 * u1 * v1 + cos2_1 * u1**2 * v0 - frame[2] * sin2_1 * u0 * u1**2
        terms[40, lane] = cos2_1 * frame[2] * u0 * u1**2 + 2.0 * sin2_1 * u0 * u1 * v1 + sin2_1 * u1**2 * v0
        terms[41, lane] = cos2_2 * u0 * v1 + cos2_2 * u1 * v0 - 2.0 * frame[2] * sin2_2 * u0 * u1
        terms[42, lane] = 2.0 * cos2_2 * frame[2] * u0 * u1 + sin2_2 * u0 * v1 + sin2_2 * u1 * v0
        terms[43, lane] = cos2_3 * v0 - 3.0 * frame[2] * sin2_3 * u0
        terms[44, lane] = 3.0 * cos2_3 * frame[2] * u0 + sin2_3 * v0
        terms[45, lane] = 4.0 * u1**3 * v1
        terms[46, lane] = 3.0 * cos2_1 * u1**2 * v1 - frame[2] * sin2_1 * u1**3
        terms[47, lane] = cos2_1 * frame[2] * u1**3 + 3.0 * sin2_1 * u1**2 * v1
        terms[48, lane] = 2.0 * cos2_2 * u1 * v1 - 2.0 * frame[2] * sin2_2 * u1**2
        terms[49, lane] = 2.0 * cos2_2 * frame[2] * u1**2 + 2.0 * sin2_2 * u1 * v1
        terms[50, lane] = cos2_3 * v1 - 3.0 * frame[2] * sin2_3 * u1
        terms[51, lane] = 3.0 * cos2_3 * frame[2] * u1 + sin2_3 * v1
        terms[52, lane] = -4.0 * frame[2] * sin2_4
        terms[53, lane] = 4.0 * cos2_4 * frame[2]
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
    numbers = iv.zeros(5, like)
    iv.store(numbers, 0, iv.exact(-2.0, like))
    iv.store(numbers, 1, iv.exact(2.0, like))
    iv.store(numbers, 2, iv.exact(-1.5, like))
    iv.store(numbers, 3, iv.exact(1.5, like))
    iv.store(numbers, 4, iv.mul(iv.exact(2.0, like), iv.near(3.141592653589793, like)))
    return numbers


@strict_part
def enclose_rule(points, parameters, forced):
    like = points[0]
    value, jacobian = iv.zeros(STATES, like), iv.zeros(ENTRIES, like)
    volume, switches = iv.zeros(0, like), iv.zeros(KINKS, like)
    x = points[0]
    y = points[1]
    t = points[2]
    delta = parameters[0]
    gamma = parameters[1]
    iv.store(value, 0, y)
    iv.store(value, 1, iv.sub(iv.add(x, iv.mul(gamma, iv.cos(t))), iv.add(iv.power(x, iv.exact(3.0, like)), iv.mul(y, delta))))
    iv.store(jacobian, 1, iv.exact(1.0, like))  # row x, column y
    iv.store(jacobian, 2, iv.sub(iv.exact(1.0, like), iv.mul(iv.exact(3.0, like), iv.square(x))))  # row y, column x
    iv.store(jacobian, 3, iv.neg(delta))  # row y, column y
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
    cos2_3 = iv.sub(iv.mul(cos2_1, cos2_2), iv.mul(sin2_1, sin2_2))
    sin2_3 = iv.add(iv.mul(cos2_1, sin2_2), iv.mul(cos2_2, sin2_1))
    cos2_4 = iv.sub(iv.square(cos2_2), iv.square(sin2_2))
    sin2_4 = iv.mul(iv.mul(iv.exact(2.0, like), cos2_2), sin2_2)
    q0 = iv.add(iv.add(iv.mul(iv.exact(3.0, like), a[13]), iv.mul(iv.mul(iv.exact(3.0, like), a[31]), cos2_1)), iv.mul(iv.mul(iv.exact(3.0, like), a[32]), sin2_1))
    q1 = iv.add(iv.mul(iv.mul(iv.exact(3.0, like), a[30]), u1), q0)
    q2 = iv.add(iv.add(iv.mul(iv.exact(2.0, like), a[14]), iv.mul(iv.mul(iv.exact(2.0, like), a[34]), cos2_1)), iv.mul(iv.mul(iv.exact(2.0, like), a[35]), sin2_1))
    q3 = iv.add(iv.add(iv.add(iv.mul(iv.mul(iv.exact(2.0, like), a[15]), cos2_1), iv.mul(iv.mul(iv.exact(2.0, like), a[16]), sin2_1)), iv.mul(iv.mul(iv.exact(2.0, like), a[36]), cos2_2)), iv.add(iv.mul(iv.mul(iv.exact(2.0, like), a[37]), sin2_2), iv.mul(iv.exact(2.0, like), a[4])))
    q4 = iv.add(q3, iv.mul(u1, iv.add(iv.mul(iv.mul(iv.exact(2.0, like), a[33]), u1), q2)))
    q5 = iv.add(iv.add(a[17], iv.mul(a[39], cos2_1)), iv.mul(a[40], sin2_1))
    q6 = iv.add(iv.add(iv.add(iv.mul(a[18], cos2_1), iv.mul(a[19], sin2_1)), iv.mul(a[41], cos2_2)), iv.add(iv.mul(a[42], sin2_2), a[5]))
    q7 = iv.add(iv.add(iv.add(a[0], iv.mul(a[20], cos2_2)), iv.mul(a[21], sin2_2)), iv.add(iv.add(iv.mul(a[43], cos2_3), iv.mul(a[6], cos2_1)), iv.mul(a[7], sin2_1)))
    q8 = iv.add(iv.mul(a[44], sin2_3), q7)
    q9 = iv.add(q8, iv.mul(u1, iv.add(q6, iv.mul(u1, iv.add(iv.mul(a[38], u1), q5)))))
    q10 = iv.add(q9, iv.mul(u0, iv.add(q4, iv.mul(u0, iv.add(iv.mul(iv.mul(iv.exact(4.0, like), a[29]), u0), q1)))))
    q11 = iv.add(iv.add(a[14], iv.mul(a[34], cos2_1)), iv.mul(a[35], sin2_1))
    q12 = iv.add(iv.mul(iv.mul(iv.exact(2.0, like), a[33]), u1), q11)
    q13 = iv.add(iv.add(iv.mul(iv.exact(2.0, like), a[17]), iv.mul(iv.mul(iv.exact(2.0, like), a[39]), cos2_1)), iv.mul(iv.mul(iv.exact(2.0, like), a[40]), sin2_1))
    q14 = iv.add(iv.add(iv.add(iv.mul(a[18], cos2_1), iv.mul(a[19], sin2_1)), iv.mul(a[41], cos2_2)), iv.add(iv.mul(a[42], sin2_2), a[5]))
    q15 = iv.add(q14, iv.mul(u1, iv.add(iv.mul(iv.mul(iv.exact(3.0, like), a[38]), u1), q13)))
    q16 = iv.add(iv.add(iv.mul(iv.exact(3.0, like), a[22]), iv.mul(iv.mul(iv.exact(3.0, like), a[46]), cos2_1)), iv.mul(iv.mul(iv.exact(3.0, like), a[47]), sin2_1))
    q17 = iv.add(iv.add(iv.add(iv.mul(iv.mul(iv.exact(2.0, like), a[23]), cos2_1), iv.mul(iv.mul(iv.exact(2.0, like), a[24]), sin2_1)), iv.mul(iv.mul(iv.exact(2.0, like), a[48]), cos2_2)), iv.add(iv.mul(iv.mul(iv.exact(2.0, like), a[49]), sin2_2), iv.mul(iv.exact(2.0, like), a[8])))
    q18 = iv.add(iv.add(iv.add(iv.mul(a[10], sin2_1), a[1]), iv.mul(a[25], cos2_2)), iv.add(iv.add(iv.mul(a[26], sin2_2), iv.mul(a[50], cos2_3)), iv.mul(a[9], cos2_1)))
    q19 = iv.add(iv.mul(a[51], sin2_3), q18)
    q20 = iv.add(q19, iv.mul(u1, iv.add(q17, iv.mul(u1, iv.add(iv.mul(iv.mul(iv.exact(4.0, like), a[45]), u1), q16)))))
    q21 = iv.add(q20, iv.mul(u0, iv.add(q15, iv.mul(u0, iv.add(iv.mul(a[30], u0), q12)))))
    q22 = iv.sub(iv.mul(a[32], cos2_1), iv.mul(a[31], sin2_1))
    q23 = iv.sub(iv.mul(a[35], cos2_1), iv.mul(a[34], sin2_1))
    q24 = iv.sub(iv.add(iv.mul(a[16], cos2_1), iv.mul(iv.mul(iv.exact(2.0, like), a[37]), cos2_2)), iv.add(iv.mul(a[15], sin2_1), iv.mul(iv.mul(iv.exact(2.0, like), a[36]), sin2_2)))
    q25 = iv.add(iv.mul(q23, u1), q24)
    q26 = iv.sub(iv.mul(a[40], cos2_1), iv.mul(a[39], sin2_1))
    q27 = iv.sub(iv.add(iv.mul(a[19], cos2_1), iv.mul(iv.mul(iv.exact(2.0, like), a[42]), cos2_2)), iv.add(iv.mul(a[18], sin2_1), iv.mul(iv.mul(iv.exact(2.0, like), a[41]), sin2_2)))
    q28 = iv.sub(iv.add(iv.add(iv.mul(iv.mul(iv.exact(2.0, like), a[21]), cos2_2), iv.mul(iv.mul(iv.exact(3.0, like), a[44]), cos2_3)), iv.mul(a[7], cos2_1)), iv.add(iv.add(iv.mul(iv.mul(iv.exact(2.0, like), a[20]), sin2_2), iv.mul(iv.mul(iv.exact(3.0, like), a[43]), sin2_3)), iv.mul(a[6], sin2_1)))
    q29 = iv.add(q28, iv.mul(u1, iv.add(iv.mul(q26, u1), q27)))
    q30 = iv.sub(iv.mul(a[47], cos2_1), iv.mul(a[46], sin2_1))
    q31 = iv.sub(iv.add(iv.mul(a[24], cos2_1), iv.mul(iv.mul(iv.exact(2.0, like), a[49]), cos2_2)), iv.add(iv.mul(a[23], sin2_1), iv.mul(iv.mul(iv.exact(2.0, like), a[48]), sin2_2)))
    q32 = iv.sub(iv.add(iv.add(iv.mul(a[10], cos2_1), iv.mul(iv.mul(iv.exact(2.0, like), a[26]), cos2_2)), iv.mul(iv.mul(iv.exact(3.0, like), a[51]), cos2_3)), iv.add(iv.add(iv.mul(iv.mul(iv.exact(2.0, like), a[25]), sin2_2), iv.mul(iv.mul(iv.exact(3.0, like), a[50]), sin2_3)), iv.mul(a[9], sin2_1)))
    q33 = iv.sub(iv.add(iv.add(iv.mul(iv.mul(iv.exact(2.0, like), a[12]), cos2_2), iv.mul(iv.mul(iv.exact(3.0, like), a[28]), cos2_3)), iv.add(iv.mul(a[3], cos2_1), iv.mul(iv.mul(iv.exact(4.0, like), a[53]), cos2_4))), iv.add(iv.mul(iv.mul(iv.exact(2.0, like), a[11]), sin2_2), iv.mul(a[2], sin2_1)))
    q34 = iv.sub(q33, iv.add(iv.mul(iv.mul(iv.exact(3.0, like), a[27]), sin2_3), iv.mul(iv.mul(iv.exact(4.0, like), a[52]), sin2_4)))
    q35 = iv.add(q34, iv.mul(u1, iv.add(q32, iv.mul(u1, iv.add(iv.mul(q30, u1), q31)))))
    q36 = iv.add(q35, iv.mul(u0, iv.add(q29, iv.mul(u0, iv.add(iv.mul(q22, u0), q25)))))
    return iv.add(iv.add(iv.mul(frame[2], q36), iv.mul(q10, v0)), iv.mul(q21, v1))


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
