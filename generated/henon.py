"""The solver for henon, written by `python -m codegen build`. Do not edit it.

The Hénon map on its trapping quadrilateral.

Source: Hénon (1976), in the form that Kawan et al. use. The fixed point at x = 0.883896 gives h =
0.9439129708 bits, λ = 0.6542706144 and d = 1.3520909090, and degree 6 with 3 steps attains them.
The map takes the quadrilateral into its interior, which `check` proves.
"""

# ruff: noqa: E402

from runtime.provenance import require_fresh

require_fresh(__file__, protocol=1, source="systems/henon.py", digest="b854912976f72ac1")

from types import SimpleNamespace

import numpy as np

from runtime import intervals as iv
from runtime import kernels
from runtime.jit import inline, kernel, strict_kernel, strict_part
from runtime.protocol import Description
from runtime.solver import Solver

DESCRIPTION = Description(
    name="henon",
    kind="map",
    coordinates=("x", "y"),
    spellings=("x", "y"),
    periodic=(False, False),
    parameters={"a": 1.4, "b": 0.3},
    rule=("a + b*y - x**2", "x"),
    domain="polygon",
    domain_numbers=("-1.862", "1.96", "1.848", "0.6267", "1.743", "-0.6533", "-1.484", "-2.3333"),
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
    numbers = np.empty(8)
    numbers[0] = -1.862
    numbers[1] = 1.96
    numbers[2] = 1.848
    numbers[3] = 0.6267
    numbers[4] = 1.743
    numbers[5] = -0.6533
    numbers[6] = -1.484
    numbers[7] = -2.3333
    return numbers


@inline
def rule(points, lane, parameters, ties, value, jacobian, sums):
    """The rule and its Jacobian."""
    x = points[0, lane]
    y = points[1, lane]
    a = parameters[0]
    b = parameters[1]
    value[0, lane] = -x**2 + y * b + a
    value[1, lane] = x
    jacobian[0, lane] = -2.0 * x  # row x, column x
    jacobian[1, lane] = b  # row x, column y
    jacobian[2, lane] = 1.0  # row y, column x
    jacobian[3, lane] = 0.0  # row y, column y
    sums[STATES - 1, lane] *= -b  # the determinant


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
    numbers = iv.zeros(8, like)
    iv.store(numbers, 0, iv.neg(iv.near(1.862, like)))
    iv.store(numbers, 1, iv.near(1.96, like))
    iv.store(numbers, 2, iv.near(1.848, like))
    iv.store(numbers, 3, iv.near(0.6267, like))
    iv.store(numbers, 4, iv.near(1.743, like))
    iv.store(numbers, 5, iv.neg(iv.near(0.6533, like)))
    iv.store(numbers, 6, iv.neg(iv.near(1.484, like)))
    iv.store(numbers, 7, iv.neg(iv.near(2.3333, like)))
    return numbers


@strict_part
def enclose_rule(points, parameters, forced):
    like = points[0]
    value, jacobian = iv.zeros(STATES, like), iv.zeros(ENTRIES, like)
    volume, switches = iv.zeros(1, like), iv.zeros(KINKS, like)
    x = points[0]
    y = points[1]
    a = parameters[0]
    b = parameters[1]
    iv.store(value, 0, iv.sub(iv.add(iv.mul(y, b), a), iv.square(x)))
    iv.store(value, 1, x)
    iv.store(jacobian, 0, iv.mul(iv.exact(-2.0, like), x))  # row x, column x
    iv.store(jacobian, 1, b)  # row x, column y
    iv.store(jacobian, 2, iv.exact(1.0, like))  # row y, column x
    iv.store(volume, 0, iv.neg(b))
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
