"""The solver for lorenz96, written by `python -m codegen build`. Do not edit it.

The Lorenz-96 model of the atmosphere, with five sites.

Source: Lorenz, Predictability: a problem partly solved (1996). The equilibrium with every state
equal to f gives d ≥ 4.4972. Orbits leave the box, so bounds are for the invariant sets in it.
"""

# ruff: noqa: E402

from runtime.provenance import require_fresh

require_fresh(__file__, protocol=1, source="systems/lorenz96.py", digest="80b60450e806c1ab")

from types import SimpleNamespace

import numpy as np

from runtime import intervals as iv
from runtime import kernels
from runtime.jit import inline, kernel, strict_kernel, strict_part
from runtime.protocol import Description
from runtime.solver import Solver

DESCRIPTION = Description(
    name="lorenz96",
    kind="flow",
    coordinates=("x0", "x1", "x2", "x3", "x4"),
    spellings=("x0", "x1", "x2", "x3", "x4"),
    periodic=(False, False, False, False, False),
    parameters={"f": 8.0},
    rule=("f - x0 + x4*(x1 - x3)", "f + x0*(x2 - x4) - x1", "f + x1*(-x0 + x3) - x2", "f + x2*(-x1 + x4) - x3", "f + x3*(x0 - x2) - x4"),
    domain="box",
    domain_numbers=("-10", "14", "-10", "14", "-10", "14", "-10", "14", "-10", "14"),
    degree=2,
    steps=1,
    kinks=0,
    family=None,
    assumed={},
    continued=(),
    decisions=(),
    translation=2,
)

STATES = 5
COORDINATES = 5
ENTRIES = 25  # of the Jacobian, row by row
FUNCTIONS = 20  # in the basis of r
STEPS = 1
KINKS = 0
LANES = 64  # points in a block

# Point kernels. Arrays have a row for each number and a lane for each point.
# runtime/protocol.py describes the arguments.


def domain(parameters):
    numbers = np.empty(10)
    numbers[0] = -10.0
    numbers[1] = 14.0
    numbers[2] = -10.0
    numbers[3] = 14.0
    numbers[4] = -10.0
    numbers[5] = 14.0
    numbers[6] = -10.0
    numbers[7] = 14.0
    numbers[8] = -10.0
    numbers[9] = 14.0
    return numbers


@inline
def rule(points, lane, parameters, ties, value, jacobian, sums):
    """The rule and its Jacobian."""
    x0 = points[0, lane]
    x1 = points[1, lane]
    x2 = points[2, lane]
    x3 = points[3, lane]
    x4 = points[4, lane]
    f = parameters[0]
    t0 = -x0
    t1 = -x3
    t2 = t1 + x1
    t3 = -x1
    t4 = -x4
    t5 = t4 + x2
    t6 = -x2
    t7 = -t1 - x0
    t8 = -t4 - x1
    t9 = t6 + x0
    value[0, lane] = t0 + t2 * x4 + f
    value[1, lane] = t3 + t5 * x0 + f
    value[2, lane] = t6 + t7 * x1 + f
    value[3, lane] = t1 + t8 * x2 + f
    value[4, lane] = t4 + t9 * x3 + f
    jacobian[0, lane] = -1.0  # row x0, column x0
    jacobian[1, lane] = x4  # row x0, column x1
    jacobian[2, lane] = 0.0  # row x0, column x2
    jacobian[3, lane] = t4  # row x0, column x3
    jacobian[4, lane] = t2  # row x0, column x4
    jacobian[5, lane] = t5  # row x1, column x0
    jacobian[6, lane] = -1.0  # row x1, column x1
    jacobian[7, lane] = x0  # row x1, column x2
    jacobian[8, lane] = 0.0  # row x1, column x3
    jacobian[9, lane] = t0  # row x1, column x4
    jacobian[10, lane] = t3  # row x2, column x0
    jacobian[11, lane] = t7  # row x2, column x1
    jacobian[12, lane] = -1.0  # row x2, column x2
    jacobian[13, lane] = x1  # row x2, column x3
    jacobian[14, lane] = 0.0  # row x2, column x4
    jacobian[15, lane] = 0.0  # row x3, column x0
    jacobian[16, lane] = t6  # row x3, column x1
    jacobian[17, lane] = t8  # row x3, column x2
    jacobian[18, lane] = -1.0  # row x3, column x3
    jacobian[19, lane] = x2  # row x3, column x4
    jacobian[20, lane] = x3  # row x4, column x0
    jacobian[21, lane] = 0.0  # row x4, column x1
    jacobian[22, lane] = t1  # row x4, column x2
    jacobian[23, lane] = t9  # row x4, column x3
    jacobian[24, lane] = -1.0  # row x4, column x4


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
    v4 = velocities[4, lane]
    x0 = points[0, lane]
    x1 = points[1, lane]
    x2 = points[2, lane]
    x3 = points[3, lane]
    x4 = points[4, lane]
    u0 = -frame[0] + x0
    u1 = -frame[1] + x1
    u2 = -frame[2] + x2
    u3 = -frame[3] + x3
    u4 = -frame[4] + x4
    q0 = a[0] + a[9] * u4
    q1 = a[8] * u3 + q0
    q2 = a[7] * u2 + q1
    q3 = a[6] * u1 + q2
    q4 = 2.0 * a[5] * u0 + q3
    q5 = a[13] * u4 + a[1]
    q6 = a[12] * u3 + q5
    q7 = a[11] * u2 + q6
    q8 = 2.0 * a[10] * u1 + q7
    q9 = a[6] * u0 + q8
    q10 = a[16] * u4 + a[2]
    q11 = a[15] * u3 + q10
    q12 = 2.0 * a[14] * u2 + q11
    q13 = a[11] * u1 + q12
    q14 = a[7] * u0 + q13
    q15 = a[18] * u4 + a[3]
    q16 = 2.0 * a[17] * u3 + q15
    q17 = a[15] * u2 + q16
    q18 = a[12] * u1 + q17
    q19 = a[8] * u0 + q18
    q20 = 2.0 * a[19] * u4 + a[4]
    q21 = a[18] * u3 + q20
    q22 = a[16] * u2 + q21
    q23 = a[13] * u1 + q22
    q24 = a[9] * u0 + q23
    drift[0, lane] += weight * (q14 * v2 + q19 * v3 + q24 * v4 + q4 * v0 + q9 * v1)


@kernel
def basis_derivatives(points, velocities, frame):
    terms = np.empty((FUNCTIONS, points.shape[1]))
    for lane in range(points.shape[1]):  # noqa: B007
        v0 = velocities[0, lane]
        v1 = velocities[1, lane]
        v2 = velocities[2, lane]
        v3 = velocities[3, lane]
        v4 = velocities[4, lane]
        x0 = points[0, lane]
        x1 = points[1, lane]
        x2 = points[2, lane]
        x3 = points[3, lane]
        x4 = points[4, lane]
        u0 = -frame[0] + x0
        u1 = -frame[1] + x1
        u2 = -frame[2] + x2
        u3 = -frame[3] + x3
        u4 = -frame[4] + x4
        terms[0, lane] = v0
        terms[1, lane] = v1
        terms[2, lane] = v2
        terms[3, lane] = v3
        terms[4, lane] = v4
        terms[5, lane] = 2.0 * u0 * v0
        terms[6, lane] = u0 * v1 + u1 * v0
        terms[7, lane] = u0 * v2 + u2 * v0
        terms[8, lane] = u0 * v3 + u3 * v0
        terms[9, lane] = u0 * v4 + u4 * v0
        terms[10, lane] = 2.0 * u1 * v1
        terms[11, lane] = u1 * v2 + u2 * v1
        terms[12, lane] = u1 * v3 + u3 * v1
        terms[13, lane] = u1 * v4 + u4 * v1
        terms[14, lane] = 2.0 * u2 * v2
        terms[15, lane] = u2 * v3 + u3 * v2
        terms[16, lane] = u2 * v4 + u4 * v2
        terms[17, lane] = 2.0 * u3 * v3
        terms[18, lane] = u3 * v4 + u4 * v3
        terms[19, lane] = 2.0 * u4 * v4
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
    numbers = iv.zeros(10, like)
    iv.store(numbers, 0, iv.exact(-10.0, like))
    iv.store(numbers, 1, iv.exact(14.0, like))
    iv.store(numbers, 2, iv.exact(-10.0, like))
    iv.store(numbers, 3, iv.exact(14.0, like))
    iv.store(numbers, 4, iv.exact(-10.0, like))
    iv.store(numbers, 5, iv.exact(14.0, like))
    iv.store(numbers, 6, iv.exact(-10.0, like))
    iv.store(numbers, 7, iv.exact(14.0, like))
    iv.store(numbers, 8, iv.exact(-10.0, like))
    iv.store(numbers, 9, iv.exact(14.0, like))
    return numbers


@strict_part
def enclose_rule(points, parameters, forced):
    like = points[0]
    value, jacobian = iv.zeros(STATES, like), iv.zeros(ENTRIES, like)
    volume, switches = iv.zeros(0, like), iv.zeros(KINKS, like)
    x0 = points[0]
    x1 = points[1]
    x2 = points[2]
    x3 = points[3]
    x4 = points[4]
    f = parameters[0]
    t0 = iv.neg(x0)
    t1 = iv.neg(x3)
    t2 = iv.add(t1, x1)
    t3 = iv.neg(x1)
    t4 = iv.neg(x4)
    t5 = iv.add(t4, x2)
    t6 = iv.neg(x2)
    t7 = iv.neg(iv.add(t1, x0))
    t8 = iv.neg(iv.add(t4, x1))
    t9 = iv.add(t6, x0)
    iv.store(value, 0, iv.add(iv.add(t0, iv.mul(t2, x4)), f))
    iv.store(value, 1, iv.add(iv.add(t3, iv.mul(t5, x0)), f))
    iv.store(value, 2, iv.add(iv.add(t6, iv.mul(t7, x1)), f))
    iv.store(value, 3, iv.add(iv.add(t1, iv.mul(t8, x2)), f))
    iv.store(value, 4, iv.add(iv.add(t4, iv.mul(t9, x3)), f))
    iv.store(jacobian, 0, iv.exact(-1.0, like))  # row x0, column x0
    iv.store(jacobian, 1, x4)  # row x0, column x1
    iv.store(jacobian, 3, t4)  # row x0, column x3
    iv.store(jacobian, 4, t2)  # row x0, column x4
    iv.store(jacobian, 5, t5)  # row x1, column x0
    iv.store(jacobian, 6, iv.exact(-1.0, like))  # row x1, column x1
    iv.store(jacobian, 7, x0)  # row x1, column x2
    iv.store(jacobian, 9, t0)  # row x1, column x4
    iv.store(jacobian, 10, t3)  # row x2, column x0
    iv.store(jacobian, 11, t7)  # row x2, column x1
    iv.store(jacobian, 12, iv.exact(-1.0, like))  # row x2, column x2
    iv.store(jacobian, 13, x1)  # row x2, column x3
    iv.store(jacobian, 16, t6)  # row x3, column x1
    iv.store(jacobian, 17, t8)  # row x3, column x2
    iv.store(jacobian, 18, iv.exact(-1.0, like))  # row x3, column x3
    iv.store(jacobian, 19, x2)  # row x3, column x4
    iv.store(jacobian, 20, x3)  # row x4, column x0
    iv.store(jacobian, 22, t1)  # row x4, column x2
    iv.store(jacobian, 23, t9)  # row x4, column x3
    iv.store(jacobian, 24, iv.exact(-1.0, like))  # row x4, column x4
    return value, jacobian, volume, switches


@strict_part
def enclose_orbital_derivative(points, velocities, frame, a, like):
    v0 = velocities[0]
    v1 = velocities[1]
    v2 = velocities[2]
    v3 = velocities[3]
    v4 = velocities[4]
    x0 = points[0]
    x1 = points[1]
    x2 = points[2]
    x3 = points[3]
    x4 = points[4]
    u0 = iv.sub(x0, frame[0])
    u1 = iv.sub(x1, frame[1])
    u2 = iv.sub(x2, frame[2])
    u3 = iv.sub(x3, frame[3])
    u4 = iv.sub(x4, frame[4])
    q0 = iv.add(a[0], iv.mul(a[9], u4))
    q1 = iv.add(iv.mul(a[8], u3), q0)
    q2 = iv.add(iv.mul(a[7], u2), q1)
    q3 = iv.add(iv.mul(a[6], u1), q2)
    q4 = iv.add(iv.mul(iv.mul(iv.exact(2.0, like), a[5]), u0), q3)
    q5 = iv.add(iv.mul(a[13], u4), a[1])
    q6 = iv.add(iv.mul(a[12], u3), q5)
    q7 = iv.add(iv.mul(a[11], u2), q6)
    q8 = iv.add(iv.mul(iv.mul(iv.exact(2.0, like), a[10]), u1), q7)
    q9 = iv.add(iv.mul(a[6], u0), q8)
    q10 = iv.add(iv.mul(a[16], u4), a[2])
    q11 = iv.add(iv.mul(a[15], u3), q10)
    q12 = iv.add(iv.mul(iv.mul(iv.exact(2.0, like), a[14]), u2), q11)
    q13 = iv.add(iv.mul(a[11], u1), q12)
    q14 = iv.add(iv.mul(a[7], u0), q13)
    q15 = iv.add(iv.mul(a[18], u4), a[3])
    q16 = iv.add(iv.mul(iv.mul(iv.exact(2.0, like), a[17]), u3), q15)
    q17 = iv.add(iv.mul(a[15], u2), q16)
    q18 = iv.add(iv.mul(a[12], u1), q17)
    q19 = iv.add(iv.mul(a[8], u0), q18)
    q20 = iv.add(iv.mul(iv.mul(iv.exact(2.0, like), a[19]), u4), a[4])
    q21 = iv.add(iv.mul(a[18], u3), q20)
    q22 = iv.add(iv.mul(a[16], u2), q21)
    q23 = iv.add(iv.mul(a[13], u1), q22)
    q24 = iv.add(iv.mul(a[9], u0), q23)
    return iv.add(iv.add(iv.add(iv.mul(q14, v2), iv.mul(q19, v3)), iv.mul(q24, v4)), iv.add(iv.mul(q4, v0), iv.mul(q9, v1)))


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
