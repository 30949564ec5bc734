"""The solver for rosenzweig_macarthur, written by `python -m codegen build`. Do not edit it.

Prey with a carrying capacity k, and a predator that is sated.

Source: Rosenzweig and MacArthur, The American Naturalist (1963). Above k = 3 the populations cycle.
"""

# ruff: noqa: E402

from runtime.provenance import require_fresh

require_fresh(__file__, protocol=1, source="systems/rosenzweig_macarthur.py", digest="34433852df922bba")

from types import SimpleNamespace

import numpy as np

from runtime import intervals as iv
from runtime import kernels
from runtime.jit import inline, kernel, strict_kernel, strict_part
from runtime.protocol import Description
from runtime.solver import Solver

DESCRIPTION = Description(
    name="rosenzweig_macarthur",
    kind="flow",
    coordinates=("x", "y"),
    spellings=("x", "y"),
    periodic=(False, False),
    parameters={"k": 4.0},
    rule=("-x*y/(x + 1) + x*(1 - x/k)", "x*y/(x + 1) - y/2"),
    domain="attractor",
    domain_numbers=("1.5", "1.5", "1", "1", "1.5", "1"),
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
COORDINATES = 2
ENTRIES = 4  # of the Jacobian, row by row
FUNCTIONS = 5  # in the basis of r
STEPS = 1
KINKS = 0
LANES = 256  # points in a block

# Point kernels. Arrays have a row for each number and a lane for each point.
# runtime/protocol.py describes the arguments.


def domain(parameters):
    numbers = np.empty(6)
    numbers[0] = 1.5
    numbers[1] = 1.5
    numbers[2] = 1.0
    numbers[3] = 1.0
    numbers[4] = 1.5
    numbers[5] = 1.0
    return numbers


@inline
def rule(points, lane, parameters, ties, value, jacobian, sums):
    """The rule and its Jacobian."""
    x = points[0, lane]
    y = points[1, lane]
    k = parameters[0]
    t0 = x + 1.0
    t1 = 1.0 / t0
    t2 = t1 * y
    t3 = t2 * x
    t4 = x / k
    t5 = -t2 + x * y / t0**2
    t6 = t1 * x
    value[0, lane] = -t3 + x * (1.0 - t4)
    value[1, lane] = t3 - 0.5 * y
    jacobian[0, lane] = -2.0 * t4 + t5 + 1.0  # row x, column x
    jacobian[1, lane] = -t6  # row x, column y
    jacobian[2, lane] = -t5  # row y, column x
    jacobian[3, lane] = t6 - 0.5  # row y, column y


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
    u0 = -frame[0] + x0
    u1 = -frame[1] + x1
    q0 = a[0] + a[3] * u1
    q1 = 2.0 * a[2] * u0 + q0
    q2 = a[1] + 2.0 * a[4] * u1
    q3 = a[3] * u0 + q2
    drift[0, lane] += weight * (q1 * v0 + q3 * v1)


@kernel
def basis_derivatives(points, velocities, frame):
    terms = np.empty((FUNCTIONS, points.shape[1]))
    for lane in range(points.shape[1]):  # noqa: B007
        v0 = velocities[0, lane]
        v1 = velocities[1, lane]
        x0 = points[0, lane]
        x1 = points[1, lane]
        u0 = -frame[0] + x0
        u1 = -frame[1] + x1
        terms[0, lane] = v0
        terms[1, lane] = v1
        terms[2, lane] = 2.0 * u0 * v0
        terms[3, lane] = u0 * v1 + u1 * v0
        terms[4, lane] = 2.0 * u1 * v1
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
    numbers = iv.zeros(6, like)
    iv.store(numbers, 0, iv.exact(1.5, like))
    iv.store(numbers, 1, iv.exact(1.5, like))
    iv.store(numbers, 2, iv.exact(1.0, like))
    iv.store(numbers, 3, iv.exact(1.0, like))
    iv.store(numbers, 4, iv.exact(1.5, like))
    iv.store(numbers, 5, iv.exact(1.0, like))
    return numbers


@strict_part
def enclose_rule(points, parameters, forced):
    like = points[0]
    value, jacobian = iv.zeros(STATES, like), iv.zeros(ENTRIES, like)
    volume, switches = iv.zeros(0, like), iv.zeros(KINKS, like)
    x = points[0]
    y = points[1]
    k = parameters[0]
    t0 = iv.add(x, iv.exact(1.0, like))
    t1 = iv.div(iv.exact(1.0, like), t0)
    t2 = iv.mul(t1, y)
    t3 = iv.mul(t2, x)
    t4 = iv.div(x, k)
    t5 = iv.sub(iv.div(iv.mul(x, y), iv.square(t0)), t2)
    t6 = iv.mul(t1, x)
    iv.store(value, 0, iv.sub(iv.mul(x, iv.sub(iv.exact(1.0, like), t4)), t3))
    iv.store(value, 1, iv.sub(t3, iv.mul(iv.exact(0.5, like), y)))
    iv.store(jacobian, 0, iv.sub(iv.add(t5, iv.exact(1.0, like)), iv.mul(iv.exact(2.0, like), t4)))  # row x, column x
    iv.store(jacobian, 1, iv.neg(t6))  # row x, column y
    iv.store(jacobian, 2, iv.neg(t5))  # row y, column x
    iv.store(jacobian, 3, iv.sub(t6, iv.exact(0.5, like)))  # row y, column y
    return value, jacobian, volume, switches


@strict_part
def enclose_orbital_derivative(points, velocities, frame, a, like):
    v0 = velocities[0]
    v1 = velocities[1]
    x0 = points[0]
    x1 = points[1]
    u0 = iv.sub(x0, frame[0])
    u1 = iv.sub(x1, frame[1])
    q0 = iv.add(a[0], iv.mul(a[3], u1))
    q1 = iv.add(iv.mul(iv.mul(iv.exact(2.0, like), a[2]), u0), q0)
    q2 = iv.add(a[1], iv.mul(iv.mul(iv.exact(2.0, like), a[4]), u1))
    q3 = iv.add(iv.mul(a[3], u0), q2)
    return iv.add(iv.mul(q1, v0), iv.mul(q3, v1))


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
