"""The solver for lanford, written by `python -m codegen build`. Do not edit it.

The Lanford system, inside the ellipsoid that its heteroclinic orbits sweep out.

Source: Hassard, Kazarinoff and Wan (1981). At a = 2/3, h = 0.9617966939 bits, which the identity
attains. The equilibria that bind lie on the boundary, at the poles. The ellipsoid's surface is
invariant for that a only, so the domain is forward-invariant, but not strictly.
"""

# ruff: noqa: E402

from runtime.provenance import require_fresh

require_fresh(__file__, protocol=1, source="systems/lanford.py", digest="5065dcc712e04691")

import math
from types import SimpleNamespace

import numpy as np

from runtime import intervals as iv
from runtime import kernels
from runtime.jit import inline, kernel, strict_kernel, strict_part
from runtime.protocol import Description
from runtime.solver import Solver

DESCRIPTION = Description(
    name="lanford",
    kind="flow",
    coordinates=("x", "y", "z"),
    spellings=("x", "y", "z"),
    periodic=(False, False, False),
    parameters={"a": 0.6666666666666666},
    rule=("x*z + x*(a - 1) - y", "x + y*z + y*(a - 1)", "a*z - x**2 - y**2 - z**2"),
    domain="ellipsoid",
    domain_numbers=("0", "sqrt(2)*a/2", "0", "sqrt(2)*a/2", "a/2", "a/2"),
    degree=1,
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
FUNCTIONS = 3  # in the basis of r
STEPS = 1
KINKS = 0
LANES = 128  # points in a block

# Point kernels. Arrays have a row for each number and a lane for each point.
# runtime/protocol.py describes the arguments.


def domain(parameters):
    numbers = np.empty(6)
    a = parameters[0]
    t0 = 0.5 * a
    t1 = math.sqrt(2.0) * t0
    numbers[0] = 0.0
    numbers[1] = t1
    numbers[2] = 0.0
    numbers[3] = t1
    numbers[4] = t0
    numbers[5] = t0
    return numbers


@inline
def rule(points, lane, parameters, ties, value, jacobian, sums):
    """The rule and its Jacobian."""
    x = points[0, lane]
    y = points[1, lane]
    z = points[2, lane]
    a = parameters[0]
    t0 = a - 1.0
    t1 = t0 + z
    value[0, lane] = t0 * x + x * z - y
    value[1, lane] = t0 * y + x + y * z
    value[2, lane] = -x**2 - y**2 - z**2 + z * a
    jacobian[0, lane] = t1  # row x, column x
    jacobian[1, lane] = -1.0  # row x, column y
    jacobian[2, lane] = x  # row x, column z
    jacobian[3, lane] = 1.0  # row y, column x
    jacobian[4, lane] = t1  # row y, column y
    jacobian[5, lane] = y  # row y, column z
    jacobian[6, lane] = -2.0 * x  # row z, column x
    jacobian[7, lane] = -2.0 * y  # row z, column y
    jacobian[8, lane] = -2.0 * z + a  # row z, column z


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
    drift[0, lane] += weight * (a[0] * v0 + a[1] * v1 + a[2] * v2)


@kernel
def basis_derivatives(points, velocities, frame):
    terms = np.empty((FUNCTIONS, points.shape[1]))
    for lane in range(points.shape[1]):  # noqa: B007
        v0 = velocities[0, lane]
        v1 = velocities[1, lane]
        v2 = velocities[2, lane]
        terms[0, lane] = v0
        terms[1, lane] = v1
        terms[2, lane] = v2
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
    numbers = iv.zeros(6, like)
    a = parameters[0]
    t0 = iv.mul(iv.exact(0.5, like), a)
    t1 = iv.mul(iv.power(iv.exact(2.0, like), iv.exact(0.5, like)), t0)
    iv.store(numbers, 1, t1)
    iv.store(numbers, 3, t1)
    iv.store(numbers, 4, t0)
    iv.store(numbers, 5, t0)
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
    t0 = iv.sub(a, iv.exact(1.0, like))
    t1 = iv.add(t0, z)
    iv.store(value, 0, iv.sub(iv.add(iv.mul(t0, x), iv.mul(x, z)), y))
    iv.store(value, 1, iv.add(iv.add(iv.mul(t0, y), x), iv.mul(y, z)))
    iv.store(value, 2, iv.sub(iv.mul(z, a), iv.add(iv.add(iv.square(x), iv.square(y)), iv.square(z))))
    iv.store(jacobian, 0, t1)  # row x, column x
    iv.store(jacobian, 1, iv.exact(-1.0, like))  # row x, column y
    iv.store(jacobian, 2, x)  # row x, column z
    iv.store(jacobian, 3, iv.exact(1.0, like))  # row y, column x
    iv.store(jacobian, 4, t1)  # row y, column y
    iv.store(jacobian, 5, y)  # row y, column z
    iv.store(jacobian, 6, iv.mul(iv.exact(-2.0, like), x))  # row z, column x
    iv.store(jacobian, 7, iv.mul(iv.exact(-2.0, like), y))  # row z, column y
    iv.store(jacobian, 8, iv.sub(a, iv.mul(iv.exact(2.0, like), z)))  # row z, column z
    return value, jacobian, volume, switches


@strict_part
def enclose_orbital_derivative(points, velocities, frame, a, like):
    v0 = velocities[0]
    v1 = velocities[1]
    v2 = velocities[2]
    return iv.add(iv.add(iv.mul(a[0], v0), iv.mul(a[1], v1)), iv.mul(a[2], v2))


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
