"""The solver for stable_cubic, written by `python -m codegen build`. Do not edit it.

A flow whose only equilibrium attracts, although the identity metric does not show it.

At the origin λ = -1, h = 0 and d = 0. Around x = ±0.85 neighbours move apart, so every constant
metric gives a positive exponent; a non-constant one gives a negative exponent and is thus a
contraction metric. The flow points strictly into the box, which `check` proves.
"""

# ruff: noqa: E402

from runtime.provenance import require_fresh

require_fresh(__file__, protocol=1, source="systems/stable_cubic.py", digest="ad01da6ef5e0bd02")

from types import SimpleNamespace

import numpy as np

from runtime import intervals as iv
from runtime import kernels
from runtime.jit import inline, kernel, strict_kernel, strict_part
from runtime.protocol import Description
from runtime.solver import Solver

DESCRIPTION = Description(
    name="stable_cubic",
    kind="flow",
    coordinates=("x", "y"),
    spellings=("x", "y"),
    periodic=(False, False),
    parameters={"c": 1.2},
    rule=("c*x**3 - x**5/2 - x", "x - 2*y"),
    domain="box",
    domain_numbers=("-1.5", "1.5", "-1", "1"),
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
COORDINATES = 2
ENTRIES = 4  # of the Jacobian, row by row
FUNCTIONS = 14  # in the basis of r
STEPS = 1
KINKS = 0
LANES = 256  # points in a block

# Point kernels. Arrays have a row for each number and a lane for each point.
# runtime/protocol.py describes the arguments.


def domain(parameters):
    numbers = np.empty(4)
    numbers[0] = -1.5
    numbers[1] = 1.5
    numbers[2] = -1.0
    numbers[3] = 1.0
    return numbers


@inline
def rule(points, lane, parameters, ties, value, jacobian, sums):
    """The rule and its Jacobian."""
    x = points[0, lane]
    y = points[1, lane]
    c = parameters[0]
    value[0, lane] = -0.5 * x**5 + x**3 * c - x
    value[1, lane] = x - 2.0 * y
    jacobian[0, lane] = -2.5 * x**4 + 3.0 * x**2 * c - 1.0  # row x, column x
    jacobian[1, lane] = 0.0  # row x, column y
    jacobian[2, lane] = 1.0  # row y, column x
    jacobian[3, lane] = -2.0  # row y, column y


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
    q0 = 3.0 * a[10] * u1 + 3.0 * a[5]
    q1 = 2.0 * a[2] + u1 * (2.0 * a[11] * u1 + 2.0 * a[6])
    q2 = a[0] + u1 * (a[3] + u1 * (a[12] * u1 + a[7]))
    q3 = q2 + u0 * (q1 + u0 * (4.0 * a[9] * u0 + q0))
    q4 = 2.0 * a[11] * u1 + a[6]
    q5 = a[3] + u1 * (3.0 * a[12] * u1 + 2.0 * a[7])
    q6 = a[1] + u1 * (2.0 * a[4] + u1 * (4.0 * a[13] * u1 + 3.0 * a[8]))
    q7 = q6 + u0 * (q5 + u0 * (a[10] * u0 + q4))
    drift[0, lane] += weight * (q3 * v0 + q7 * v1)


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
        terms[5, lane] = 3.0 * u0**2 * v0
        terms[6, lane] = u0**2 * v1 + 2.0 * u0 * u1 * v0
        terms[7, lane] = 2.0 * u0 * u1 * v1 + u1**2 * v0
        terms[8, lane] = 3.0 * u1**2 * v1
        terms[9, lane] = 4.0 * u0**3 * v0
        terms[10, lane] = u0**3 * v1 + 3.0 * u0**2 * u1 * v0
        terms[11, lane] = 2.0 * u0**2 * u1 * v1 + 2.0 * u0 * u1**2 * v0
        terms[12, lane] = 3.0 * u0 * u1**2 * v1 + u1**3 * v0
        terms[13, lane] = 4.0 * u1**3 * v1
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
    numbers = iv.zeros(4, like)
    iv.store(numbers, 0, iv.exact(-1.5, like))
    iv.store(numbers, 1, iv.exact(1.5, like))
    iv.store(numbers, 2, iv.exact(-1.0, like))
    iv.store(numbers, 3, iv.exact(1.0, like))
    return numbers


@strict_part
def enclose_rule(points, parameters, forced):
    like = points[0]
    value, jacobian = iv.zeros(STATES, like), iv.zeros(ENTRIES, like)
    volume, switches = iv.zeros(0, like), iv.zeros(KINKS, like)
    x = points[0]
    y = points[1]
    c = parameters[0]
    iv.store(value, 0, iv.sub(iv.mul(iv.power(x, iv.exact(3.0, like)), c), iv.add(iv.mul(iv.exact(0.5, like), iv.power(x, iv.exact(5.0, like))), x)))
    iv.store(value, 1, iv.sub(x, iv.mul(iv.exact(2.0, like), y)))
    iv.store(jacobian, 0, iv.sub(iv.mul(iv.mul(iv.exact(3.0, like), iv.square(x)), c), iv.add(iv.mul(iv.exact(2.5, like), iv.power(x, iv.exact(4.0, like))), iv.exact(1.0, like))))  # row x, column x
    iv.store(jacobian, 2, iv.exact(1.0, like))  # row y, column x
    iv.store(jacobian, 3, iv.exact(-2.0, like))  # row y, column y
    return value, jacobian, volume, switches


@strict_part
def enclose_orbital_derivative(points, velocities, frame, a, like):
    v0 = velocities[0]
    v1 = velocities[1]
    x0 = points[0]
    x1 = points[1]
    u0 = iv.sub(x0, frame[0])
    u1 = iv.sub(x1, frame[1])
    q0 = iv.add(iv.mul(iv.mul(iv.exact(3.0, like), a[10]), u1), iv.mul(iv.exact(3.0, like), a[5]))
    q1 = iv.add(iv.mul(iv.exact(2.0, like), a[2]), iv.mul(u1, iv.add(iv.mul(iv.mul(iv.exact(2.0, like), a[11]), u1), iv.mul(iv.exact(2.0, like), a[6]))))
    q2 = iv.add(a[0], iv.mul(u1, iv.add(a[3], iv.mul(u1, iv.add(iv.mul(a[12], u1), a[7])))))
    q3 = iv.add(q2, iv.mul(u0, iv.add(q1, iv.mul(u0, iv.add(iv.mul(iv.mul(iv.exact(4.0, like), a[9]), u0), q0)))))
    q4 = iv.add(iv.mul(iv.mul(iv.exact(2.0, like), a[11]), u1), a[6])
    q5 = iv.add(a[3], iv.mul(u1, iv.add(iv.mul(iv.mul(iv.exact(3.0, like), a[12]), u1), iv.mul(iv.exact(2.0, like), a[7]))))
    q6 = iv.add(a[1], iv.mul(u1, iv.add(iv.mul(iv.exact(2.0, like), a[4]), iv.mul(u1, iv.add(iv.mul(iv.mul(iv.exact(4.0, like), a[13]), u1), iv.mul(iv.exact(3.0, like), a[8]))))))
    q7 = iv.add(q6, iv.mul(u0, iv.add(q5, iv.mul(u0, iv.add(iv.mul(a[10], u0), q4)))))
    return iv.add(iv.mul(q3, v0), iv.mul(q7, v1))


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
