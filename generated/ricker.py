"""The solver for ricker, written by `python -m codegen build`. Do not edit it.

Ricker's map of a population from year to year.

Source: Ricker, Journal of the Fisheries Research Board of Canada (1954). Its fixed point x = 1 has
the slope 1 - r.
"""

# ruff: noqa: E402

from runtime.provenance import require_fresh

require_fresh(__file__, protocol=1, source="systems/ricker.py", digest="95c2b42927bdf6d9")

import math
from types import SimpleNamespace

import numpy as np

from runtime import intervals as iv
from runtime import kernels
from runtime.jit import inline, kernel, strict_kernel, strict_part
from runtime.protocol import Description
from runtime.solver import Solver

DESCRIPTION = Description(
    name="ricker",
    kind="map",
    coordinates=("x",),
    spellings=("x",),
    periodic=(False,),
    parameters={"r": 3.0},
    rule=("x*exp(r*(1 - x))",),
    domain="attractor",
    domain_numbers=("0.5", "0.5", "0.5"),
    degree=2,
    steps=1,
    kinks=0,
    family=None,
    assumed={},
    continued=(),
    decisions=(),
    translation=2,
)

STATES = 1
COORDINATES = 1
ENTRIES = 1  # of the Jacobian, row by row
FUNCTIONS = 2  # in the basis of r
STEPS = 1
KINKS = 0
LANES = 256  # points in a block

# Point kernels. Arrays have a row for each number and a lane for each point.
# runtime/protocol.py describes the arguments.


def domain(parameters):
    numbers = np.empty(3)
    numbers[0] = 0.5
    numbers[1] = 0.5
    numbers[2] = 0.5
    return numbers


@inline
def rule(points, lane, parameters, ties, value, jacobian, sums):
    """The rule and its Jacobian."""
    x = points[0, lane]
    r = parameters[0]
    t0 = math.exp(r * (1.0 - x))
    t1 = t0 * x
    t2 = t0 - t1 * r
    value[0, lane] = t1
    jacobian[0, lane] = t2  # row x, column x
    sums[STATES - 1, lane] *= t2  # the determinant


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
    u0 = -frame[0] + x0
    drift[0, lane] += weight * (u0 * (a[0] + a[1] * u0))


@kernel
def basis_functions(points, frame):
    terms = np.empty((FUNCTIONS, points.shape[1]))
    for lane in range(points.shape[1]):  # noqa: B007
        x0 = points[0, lane]
        u0 = -frame[0] + x0
        terms[0, lane] = u0
        terms[1, lane] = u0**2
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
        kernels.map_sums_1(jacobian, factors, size, sums)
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
    numbers = iv.zeros(3, like)
    iv.store(numbers, 0, iv.exact(0.5, like))
    iv.store(numbers, 1, iv.exact(0.5, like))
    iv.store(numbers, 2, iv.exact(0.5, like))
    return numbers


@strict_part
def enclose_rule(points, parameters, forced):
    like = points[0]
    value, jacobian = iv.zeros(STATES, like), iv.zeros(ENTRIES, like)
    volume, switches = iv.zeros(1, like), iv.zeros(KINKS, like)
    x = points[0]
    r = parameters[0]
    t0 = iv.exp(iv.mul(r, iv.sub(iv.exact(1.0, like), x)))
    t1 = iv.mul(t0, x)
    t2 = iv.sub(t0, iv.mul(t1, r))
    iv.store(value, 0, t1)
    iv.store(jacobian, 0, t2)  # row x, column x
    iv.store(volume, 0, t2)
    return value, jacobian, volume, switches


@strict_part
def enclose_potential(points, frame, a, like):
    x0 = points[0]
    u0 = iv.sub(x0, frame[0])
    return iv.mul(u0, iv.add(a[0], iv.mul(a[1], u0)))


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
