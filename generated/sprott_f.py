"""The solver for sprott_f, written by `python -m codegen build`. Do not edit it.

Sprott's flow F.

Source: Sprott, Physical Review E (1994). Its divergence is a - 1.
"""

# ruff: noqa: E402

from runtime.provenance import require_fresh

require_fresh(__file__, protocol=1, source="systems/sprott_f.py", digest="757a66ecc63e35ef")

from types import SimpleNamespace

import numpy as np

from runtime import intervals as iv
from runtime import kernels
from runtime.jit import inline, kernel, strict_kernel, strict_part
from runtime.protocol import Description
from runtime.solver import Solver

DESCRIPTION = Description(
    name="sprott_f",
    kind="flow",
    coordinates=("x", "y", "z"),
    spellings=("x", "y", "z"),
    periodic=(False, False, False),
    parameters={"a": 0.5},
    rule=("y + z", "a*y - x", "x**2 - z"),
    domain="attractor",
    domain_numbers=("0.05", "0.05", "0.05", "0.05", "0.05", "0.05", "0.05", "0.05", "0.05"),
    degree=2,
    steps=1,
    kinks=0,
    family=None,
    assumed={},
    continued=(),
    decisions=(),
    translation=2,
)

STATES = 3
COORDINATES = 3
ENTRIES = 9  # of the Jacobian, row by row
FUNCTIONS = 9  # in the basis of r
STEPS = 1
KINKS = 0
LANES = 128  # points in a block

# Point kernels. Arrays have a row for each number and a lane for each point.
# runtime/protocol.py describes the arguments.


def domain(parameters):
    numbers = np.empty(9)
    numbers[0] = 0.05
    numbers[1] = 0.05
    numbers[2] = 0.05
    numbers[3] = 0.05
    numbers[4] = 0.05
    numbers[5] = 0.05
    numbers[6] = 0.05
    numbers[7] = 0.05
    numbers[8] = 0.05
    return numbers


@inline
def rule(points, lane, parameters, ties, value, jacobian, sums):
    """The rule and its Jacobian."""
    x = points[0, lane]
    y = points[1, lane]
    z = points[2, lane]
    a = parameters[0]
    value[0, lane] = y + z
    value[1, lane] = -x + y * a
    value[2, lane] = x**2 - z
    jacobian[0, lane] = 0.0  # row x, column x
    jacobian[1, lane] = 1.0  # row x, column y
    jacobian[2, lane] = 1.0  # row x, column z
    jacobian[3, lane] = -1.0  # row y, column x
    jacobian[4, lane] = a  # row y, column y
    jacobian[5, lane] = 0.0  # row y, column z
    jacobian[6, lane] = 2.0 * x  # row z, column x
    jacobian[7, lane] = 0.0  # row z, column y
    jacobian[8, lane] = -1.0  # row z, column z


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
    x0 = points[0, lane]
    x1 = points[1, lane]
    x2 = points[2, lane]
    u0 = -frame[0] + x0
    u1 = -frame[1] + x1
    u2 = -frame[2] + x2
    q0 = a[0] + a[5] * u2
    q1 = a[4] * u1 + q0
    q2 = 2.0 * a[3] * u0 + q1
    q3 = a[1] + a[7] * u2
    q4 = 2.0 * a[6] * u1 + q3
    q5 = a[4] * u0 + q4
    q6 = a[2] + 2.0 * a[8] * u2
    q7 = a[7] * u1 + q6
    q8 = a[5] * u0 + q7
    drift[0, lane] += weight * (q2 * v0 + q5 * v1 + q8 * v2)


@kernel
def basis_derivatives(points, velocities, frame):
    terms = np.empty((FUNCTIONS, points.shape[1]))
    for lane in range(points.shape[1]):  # noqa: B007
        v0 = velocities[0, lane]
        v1 = velocities[1, lane]
        v2 = velocities[2, lane]
        x0 = points[0, lane]
        x1 = points[1, lane]
        x2 = points[2, lane]
        u0 = -frame[0] + x0
        u1 = -frame[1] + x1
        u2 = -frame[2] + x2
        terms[0, lane] = v0
        terms[1, lane] = v1
        terms[2, lane] = v2
        terms[3, lane] = 2.0 * u0 * v0
        terms[4, lane] = u0 * v1 + u1 * v0
        terms[5, lane] = u0 * v2 + u2 * v0
        terms[6, lane] = 2.0 * u1 * v1
        terms[7, lane] = u1 * v2 + u2 * v1
        terms[8, lane] = 2.0 * u2 * v2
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
        kernels.flow_sums_3(jacobian, factors, size, sums)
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
    numbers = iv.zeros(9, like)
    iv.store(numbers, 0, iv.near(0.05, like))
    iv.store(numbers, 1, iv.near(0.05, like))
    iv.store(numbers, 2, iv.near(0.05, like))
    iv.store(numbers, 3, iv.near(0.05, like))
    iv.store(numbers, 4, iv.near(0.05, like))
    iv.store(numbers, 5, iv.near(0.05, like))
    iv.store(numbers, 6, iv.near(0.05, like))
    iv.store(numbers, 7, iv.near(0.05, like))
    iv.store(numbers, 8, iv.near(0.05, like))
    return numbers


@strict_part
def enclose_rule(points, parameters, forced):
    like = points[0]
    value, jacobian = iv.zeros(STATES, like), iv.zeros(ENTRIES, like)
    volume, switches = iv.zeros(0, like), iv.zeros(KINKS, like)
    x = points[0]
    y = points[1]
    z = points[2]
    a = parameters[0]
    iv.store(value, 0, iv.add(y, z))
    iv.store(value, 1, iv.sub(iv.mul(y, a), x))
    iv.store(value, 2, iv.sub(iv.square(x), z))
    iv.store(jacobian, 1, iv.exact(1.0, like))  # row x, column y
    iv.store(jacobian, 2, iv.exact(1.0, like))  # row x, column z
    iv.store(jacobian, 3, iv.exact(-1.0, like))  # row y, column x
    iv.store(jacobian, 4, a)  # row y, column y
    iv.store(jacobian, 6, iv.mul(iv.exact(2.0, like), x))  # row z, column x
    iv.store(jacobian, 8, iv.exact(-1.0, like))  # row z, column z
    return value, jacobian, volume, switches


@strict_part
def enclose_orbital_derivative(points, velocities, frame, a, like):
    v0 = velocities[0]
    v1 = velocities[1]
    v2 = velocities[2]
    x0 = points[0]
    x1 = points[1]
    x2 = points[2]
    u0 = iv.sub(x0, frame[0])
    u1 = iv.sub(x1, frame[1])
    u2 = iv.sub(x2, frame[2])
    q0 = iv.add(a[0], iv.mul(a[5], u2))
    q1 = iv.add(iv.mul(a[4], u1), q0)
    q2 = iv.add(iv.mul(iv.mul(iv.exact(2.0, like), a[3]), u0), q1)
    q3 = iv.add(a[1], iv.mul(a[7], u2))
    q4 = iv.add(iv.mul(iv.mul(iv.exact(2.0, like), a[6]), u1), q3)
    q5 = iv.add(iv.mul(a[4], u0), q4)
    q6 = iv.add(a[2], iv.mul(iv.mul(iv.exact(2.0, like), a[8]), u2))
    q7 = iv.add(iv.mul(a[7], u1), q6)
    q8 = iv.add(iv.mul(a[5], u0), q7)
    return iv.add(iv.add(iv.mul(q2, v0), iv.mul(q5, v1)), iv.mul(q8, v2))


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
