"""The solver for ikeda, written by `python -m codegen build`. Do not edit it.

The Ikeda map z ↦ 1 + u z exp(i(0.4 - 6/(1 + |z|²))), with z = x + iy.

Source: Ikeda (1979). A fixed point gives λ = 0.8711623 and d = 1.8052276 at u = 0.9, and
`--family auto` attains them. The disc |z| ≤ 1/(1 - u) is forward-invariant, since
|z'| ≤ 1 + u|z|, but not strictly.
"""

# ruff: noqa: E402

from runtime.provenance import require_fresh

require_fresh(__file__, protocol=1, source="systems/ikeda.py", digest="94decf46f0b319e9")

import math
from types import SimpleNamespace

import numpy as np

from runtime import intervals as iv
from runtime import kernels
from runtime.jit import inline, kernel, strict_kernel, strict_part
from runtime.protocol import Description
from runtime.solver import Solver

DESCRIPTION = Description(
    name="ikeda",
    kind="map",
    coordinates=("x", "y"),
    spellings=("x", "y"),
    periodic=(False, False),
    parameters={"u": 0.9},
    rule=("u*(x*cos(0.4 - 6/(x**2 + y**2 + 1)) - y*sin(0.4 - 6/(x**2 + y**2 + 1))) + 1", "u*(x*sin(0.4 - 6/(x**2 + y**2 + 1)) + y*cos(0.4 - 6/(x**2 + y**2 + 1)))"),
    domain="ellipsoid",
    domain_numbers=("0", "1/(1 - u)", "0", "1/(1 - u)"),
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
    u = parameters[0]
    t0 = 1.0 / (1.0 - u)
    numbers[0] = 0.0
    numbers[1] = t0
    numbers[2] = 0.0
    numbers[3] = t0
    return numbers


@inline
def rule(points, lane, parameters, ties, value, jacobian, sums):
    """The rule and its Jacobian."""
    x = points[0, lane]
    y = points[1, lane]
    u = parameters[0]
    t0 = x**2
    t1 = y**2
    t2 = t0 + t1 + 1.0
    t3 = 0.4 - 6.0 / t2
    t4 = math.cos(t3)
    t5 = t4 * x
    t6 = math.sin(t3)
    t7 = t6 * y
    t8 = 12.0 / t2**2
    t9 = t5 * t8 * y
    t10 = t0 * t8
    t11 = -t10 * t6 + t4 - t9
    t12 = t7 * t8 * x
    t13 = t1 * t8
    t14 = -t12 - t13 * t4 - t6
    t15 = t10 * t4 - t12 + t6
    t16 = -t13 * t6 + t4 + t9
    t17 = u**2
    value[0, lane] = u * (t5 - t7) + 1.0
    value[1, lane] = u * (t4 * y + t6 * x)
    jacobian[0, lane] = t11 * u  # row x, column x
    jacobian[1, lane] = t14 * u  # row x, column y
    jacobian[2, lane] = t15 * u  # row y, column x
    jacobian[3, lane] = t16 * u  # row y, column y
    sums[STATES - 1, lane] *= t11 * t16 * t17 - t14 * t15 * t17  # the determinant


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
def add_potential(points, lane, frame, a, weight, drift):
    """drift += weight · r."""
    x0 = points[0, lane]
    x1 = points[1, lane]
    u0 = -frame[0] + x0
    u1 = -frame[1] + x1
    q0 = a[10] * u1 + a[5]
    q1 = a[2] + u1 * (a[11] * u1 + a[6])
    q2 = a[0] + u1 * (a[3] + u1 * (a[12] * u1 + a[7]))
    q3 = u1 * (a[1] + u1 * (a[4] + u1 * (a[13] * u1 + a[8])))
    drift[0, lane] += weight * (q3 + u0 * (q2 + u0 * (q1 + u0 * (a[9] * u0 + q0))))


@kernel
def basis_functions(points, frame):
    terms = np.empty((FUNCTIONS, points.shape[1]))
    for lane in range(points.shape[1]):  # noqa: B007
        x0 = points[0, lane]
        x1 = points[1, lane]
        u0 = -frame[0] + x0
        u1 = -frame[1] + x1
        terms[0, lane] = u0
        terms[1, lane] = u1
        terms[2, lane] = u0**2
        terms[3, lane] = u0 * u1
        terms[4, lane] = u1**2
        terms[5, lane] = u0**3
        terms[6, lane] = u0**2 * u1
        terms[7, lane] = u0 * u1**2
        terms[8, lane] = u1**3
        terms[9, lane] = u0**4
        terms[10, lane] = u0**3 * u1
        terms[11, lane] = u0**2 * u1**2
        terms[12, lane] = u0 * u1**3
        terms[13, lane] = u1**4
    return terms


def orbital_terms(points, images, frame):
    """b(φ(x)) - b(x) for each basis function b."""
    return (basis_functions(images.T.copy(), frame) - basis_functions(points.T.copy(), frame)).T


@kernel
def objective(points, count, parameters, ties, frame, a, factors, target, values):
    """μᵢ = (ln σᵢ(L A L⁻¹) + ½ r(φ(x)) - ½ r(x)) / STEPS, where φ is STEPS steps and A = Dφ."""
    state, sums = kernels.scratch(STATES, LANES), kernels.scratch(STATES, LANES)
    jacobian, drift = kernels.scratch(ENTRIES, LANES), kernels.scratch(1, LANES)
    latest, spare = kernels.scratch(ENTRIES, LANES), kernels.scratch(ENTRIES, LANES)
    for start in range(0, count, LANES):
        size = min(LANES, count - start)
        kernels.begin_block(points, start, size, state, drift, sums)
        for lane in range(size):
            add_potential(state, lane, frame, a, -0.5, drift)
        for lane in range(size):
            rule(state, lane, parameters, ties, state, jacobian, sums)
        for _ in range(STEPS - 1):
            for lane in range(size):
                rule(state, lane, parameters, ties, state, latest, sums)
            kernels.multiply(latest, jacobian, spare, STATES, size)
        for lane in range(size):
            add_potential(state, lane, frame, a, 0.5, drift)
        kernels.map_sums_2(jacobian, factors, size, sums)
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
    u = parameters[0]
    t0 = iv.div(iv.exact(1.0, like), iv.sub(iv.exact(1.0, like), u))
    iv.store(numbers, 1, t0)
    iv.store(numbers, 3, t0)
    return numbers


@strict_part
def enclose_rule(points, parameters, forced):
    like = points[0]
    value, jacobian = iv.zeros(STATES, like), iv.zeros(ENTRIES, like)
    volume, switches = iv.zeros(1, like), iv.zeros(KINKS, like)
    x = points[0]
    y = points[1]
    u = parameters[0]
    t0 = iv.square(x)
    t1 = iv.square(y)
    t2 = iv.add(iv.add(t0, t1), iv.exact(1.0, like))
    t3 = iv.sub(iv.near(0.4, like), iv.div(iv.exact(6.0, like), t2))
    t4 = iv.cos(t3)
    t5 = iv.mul(t4, x)
    t6 = iv.sin(t3)
    t7 = iv.mul(t6, y)
    t8 = iv.div(iv.exact(12.0, like), iv.square(t2))
    t9 = iv.mul(iv.mul(t5, t8), y)
    t10 = iv.mul(t0, t8)
    t11 = iv.sub(t4, iv.add(iv.mul(t10, t6), t9))
    t12 = iv.mul(iv.mul(t7, t8), x)
    t13 = iv.mul(t1, t8)
    t14 = iv.neg(iv.add(iv.add(t12, iv.mul(t13, t4)), t6))
    t15 = iv.sub(iv.add(iv.mul(t10, t4), t6), t12)
    t16 = iv.sub(iv.add(t4, t9), iv.mul(t13, t6))
    t17 = iv.square(u)
    iv.store(value, 0, iv.add(iv.mul(u, iv.sub(t5, t7)), iv.exact(1.0, like)))
    iv.store(value, 1, iv.mul(u, iv.add(iv.mul(t4, y), iv.mul(t6, x))))
    iv.store(jacobian, 0, iv.mul(t11, u))  # row x, column x
    iv.store(jacobian, 1, iv.mul(t14, u))  # row x, column y
    iv.store(jacobian, 2, iv.mul(t15, u))  # row y, column x
    iv.store(jacobian, 3, iv.mul(t16, u))  # row y, column y
    iv.store(volume, 0, iv.sub(iv.mul(iv.mul(t11, t16), t17), iv.mul(iv.mul(t14, t15), t17)))
    return value, jacobian, volume, switches


@strict_part
def enclose_potential(points, frame, a, like):
    x0 = points[0]
    x1 = points[1]
    u0 = iv.sub(x0, frame[0])
    u1 = iv.sub(x1, frame[1])
    q0 = iv.add(iv.mul(a[10], u1), a[5])
    q1 = iv.add(a[2], iv.mul(u1, iv.add(iv.mul(a[11], u1), a[6])))
    q2 = iv.add(a[0], iv.mul(u1, iv.add(a[3], iv.mul(u1, iv.add(iv.mul(a[12], u1), a[7])))))
    q3 = iv.mul(u1, iv.add(a[1], iv.mul(u1, iv.add(a[4], iv.mul(u1, iv.add(iv.mul(a[13], u1), a[8]))))))
    return iv.add(q3, iv.mul(u0, iv.add(q2, iv.mul(u0, iv.add(q1, iv.mul(u0, iv.add(iv.mul(a[9], u0), q0)))))))


@strict_kernel
def enclose(points, parameters, frame, a, forced):
    like = points[0]
    drift, switches = iv.zeros(1, like), iv.zeros(STEPS * KINKS, like)
    image, jacobian, volume = points, switches, switches
    for step in range(STEPS):
        image, latest, factor, switch = enclose_rule(image, parameters, forced[step * KINKS :])
        jacobian = iv.matmul(latest, jacobian) if step else latest
        volume = iv.matmul(factor, volume) if step else factor
        for kink in range(KINKS):
            iv.store(switches, step * KINKS + kink, switch[kink])
    before, after = enclose_potential(points, frame, a, like), enclose_potential(image, frame, a, like)
    iv.store(drift, 0, iv.mul(iv.exact(0.5, like), iv.sub(after, before)))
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
