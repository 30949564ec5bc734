"""The solver for landmarks, written by `python -m codegen build`. Do not edit it.

A circle of landmarks matched to a leaning, three-lobed outline while its base is held.
"""

# ruff: noqa: E402

from runtime.provenance import require_fresh

require_fresh(__file__, protocol=1, source="systems/landmarks.py", digest="a39c1537511b0e5a")

import math

import numpy as np

from runtime.arrays import Floats
from runtime.geodesics import GeodesicSolver
from runtime.geodesics.problem import Kernels
from runtime.geodesics.result import Matching
from runtime.jit import kernel

# One row per landmark. Inside the kernels, arrays are indexed [axis, landmark].
POINTS = np.array([[1.0, 0.0], [0.987688, 0.156434], [0.951057, 0.309017], [0.891007, 0.45399], [0.809017, 0.587785], [0.707107, 0.707107], [0.587785, 0.809017], [0.45399, 0.891007], [0.309017, 0.951057], [0.156434, 0.987688], [0.0, 1.0], [-0.156434, 0.987688], [-0.309017, 0.951057], [-0.45399, 0.891007], [-0.587785, 0.809017], [-0.707107, 0.707107], [-0.809017, 0.587785], [-0.891007, 0.45399], [-0.951057, 0.309017], [-0.987688, 0.156434], [-1.0, 0.0], [-0.987688, -0.156434], [-0.951057, -0.309017], [-0.891007, -0.45399], [-0.809017, -0.587785], [-0.707107, -0.707107], [-0.587785, -0.809017], [-0.45399, -0.891007], [-0.309017, -0.951057], [-0.156434, -0.987688], [-0.0, -1.0], [0.156434, -0.987688], [0.309017, -0.951057], [0.45399, -0.891007], [0.587785, -0.809017], [0.707107, -0.707107], [0.809017, -0.587785], [0.891007, -0.45399], [0.951057, -0.309017], [0.987688, -0.156434]])
TARGET = np.array([[0.98222, 0.0], [0.929596, 0.142713], [0.916707, 0.279681], [0.944636, 0.436803], [0.992422, 0.629557], [1.025104, 0.854253], [1.006968, 1.086802], [0.915019, 1.289621], [0.747577, 1.424174], [0.524838, 1.464457], [0.281266, 1.40633], [0.052816, 1.269151], [-0.136043, 1.089045], [-0.280527, 0.906313], [-0.395788, 0.751674], [-0.509179, 0.636473], [-0.647532, 0.550444], [-0.824438, 0.467737], [-1.032497, 0.358794], [-1.243677, 0.203423], [-1.41778, 0.0], [-1.515945, -0.23273], [-1.514157, -0.461959], [-1.411695, -0.652774], [-1.231355, -0.781128], [-1.011364, -0.842803], [-0.792044, -0.854839], [-0.602241, -0.848795], [-0.450571, -0.858362], [-0.324695, -0.905996], [-0.198734, -0.99367], [-0.045831, -1.101301], [0.14909, -1.19349], [0.381367, -1.232103], [0.626568, -1.189967], [0.848466, -1.060583], [1.011972, -0.860241], [1.096063, -0.62184], [1.101711, -0.382846], [1.051686, -0.17202]])
HELD = (26, 27, 28, 29, 30, 31, 32, 33, 34)
# The further constraints: each entry of C as (row, landmark, axis), its value, and the levels.
ENTRIES = ()
COEFFICIENTS = ()
LEVELS = ()


def setup(parameters: Floats, start: Floats, constraints: Floats, levels: Floats) -> None:
    """x(0), and the constraints C x = levels: the user's rows, then those of held landmarks."""
    start[:] = POINTS.T
    for (row, i, axis), coefficient in zip(ENTRIES, COEFFICIENTS, strict=True):
        constraints[row, axis, i] = coefficient
    row = len(LEVELS)
    levels[:row] = LEVELS
    for i in HELD:
        for axis in range(len(start)):
            constraints[row, axis, i] = 1.0
            levels[row] = start[axis, i]
            row += 1


def cost(state: Floats, parameters: Floats, gradient: Floats) -> float:
    """The terminal cost g(x) = weight/2 · Σ |xᵢ − targetᵢ|² and its gradient."""
    misfit, weight = state - TARGET.T, matching_weight(parameters)
    gradient[:] = weight * misfit
    return weight / 2 * float(np.vdot(misfit, misfit))


@kernel
def matching_weight(parameters: Floats) -> float:
    weight = parameters[1]
    return weight


@kernel
def cometric(state: Floats, parameters: Floats, tables: Floats) -> None:
    """For each pair, the kernel k0 and its derivatives k1 and k2 in the squared distance."""
    sigma = parameters[0]
    c0 = math.pow(sigma, -3.0)
    c1 = math.pow(sigma, -2.0)
    c2 = 1.0 / sigma
    for i in range(state.shape[1]):
        tables[0, i, i] = 1.0
        tables[1, i, i] = tables[2, i, i] = 0.0  # a landmark's distance from itself never changes
        for j in range(i):
            squared_distance = 0.0
            for axis in range(2):
                squared_distance += (state[axis, i] - state[axis, j]) ** 2
            t0 = math.sqrt(squared_distance)
            t1 = t0 * c2
            t2 = math.exp(-t1)
            tables[0, i, j] = t2 * (t1 + 1.0)
            tables[1, i, j] = -0.5 * t2 * c1
            tables[2, i, j] = 0.25 * t2 * c0 / t0
    for k in range(3):
        for j in range(state.shape[1]):
            for i in range(j + 1, state.shape[1]):
                tables[k, j, i] = tables[k, i, j]


@kernel
def force(state: Floats, control: Floats, parameters: Floats, tables: Floats, out: Floats) -> None:
    """ṗ = −∂H/∂x, where H = ½ uᵀK(x)u and u is the control."""
    out[:] = 0.0
    for j in range(state.shape[1]):
        x_j = state[0, j]
        y_j = state[1, j]
        ux_j = control[0, j]
        uy_j = control[1, j]
        for i in range(state.shape[1]):
            x_i = state[0, i]
            y_i = state[1, i]
            ux_i = control[0, i]
            uy_i = control[1, i]
            k1 = tables[1, j, i]
            dx = x_i - x_j
            dy = y_i - y_j
            t0 = 2.0 * k1 * (ux_i * ux_j + uy_i * uy_j)
            out[0, i] += -t0 * dx
            out[1, i] += -t0 * dy


@kernel
def variation(
    state: Floats, control: Floats, dual_p: Floats, parameters: Floats, tables: Floats, out: Floats
) -> None:
    """(∂K/∂x · b) u, where b is the adjoint variable of p."""
    out[:] = 0.0
    for j in range(state.shape[1]):
        x_j = state[0, j]
        y_j = state[1, j]
        ux_j = control[0, j]
        uy_j = control[1, j]
        bx_j = dual_p[0, j]
        by_j = dual_p[1, j]
        for i in range(state.shape[1]):
            x_i = state[0, i]
            y_i = state[1, i]
            bx_i = dual_p[0, i]
            by_i = dual_p[1, i]
            k1 = tables[1, j, i]
            dx = x_i - x_j
            dy = y_i - y_j
            t0 = 2.0 * k1 * (bx_i * dx - bx_j * dx + by_i * dy - by_j * dy)
            out[0, i] += t0 * ux_j
            out[1, i] += t0 * uy_j


@kernel
def adjoint(
    state: Floats,
    control: Floats,
    dual_x: Floats,
    dual_p: Floats,
    parameters: Floats,
    tables: Floats,
    out: Floats,
) -> None:
    """∂/∂x of a·∂H/∂u − b·∂H/∂x, where a and b are the adjoint variables of x and p."""
    out[:] = 0.0
    for j in range(state.shape[1]):
        x_j = state[0, j]
        y_j = state[1, j]
        ux_j = control[0, j]
        uy_j = control[1, j]
        ax_j = dual_x[0, j]
        ay_j = dual_x[1, j]
        bx_j = dual_p[0, j]
        by_j = dual_p[1, j]
        for i in range(state.shape[1]):
            x_i = state[0, i]
            y_i = state[1, i]
            ux_i = control[0, i]
            uy_i = control[1, i]
            ax_i = dual_x[0, i]
            ay_i = dual_x[1, i]
            bx_i = dual_p[0, i]
            by_i = dual_p[1, i]
            k1 = tables[1, j, i]
            k2 = tables[2, j, i]
            dx = x_i - x_j
            dy = y_i - y_j
            t0 = dx * k1
            t1 = ax_i * ux_j
            t2 = ax_j * ux_i
            t3 = ay_i * uy_j
            t4 = ay_j * uy_i
            t5 = ux_i * ux_j + uy_i * uy_j
            t6 = 2.0 * k2
            t7 = t5 * t6 * dx * dy
            t8 = t5 * (t6 * dx**2 + k1)
            t9 = dy * k1
            t10 = t5 * (t6 * dy**2 + k1)
            out[0, i] += 2.0 * t0 * t1 + 2.0 * t0 * t2 + 2.0 * t0 * t3 + 2.0 * t0 * t4 - 2.0 * t7 * by_i + 2.0 * t7 * by_j - 2.0 * t8 * bx_i + 2.0 * t8 * bx_j
            out[1, i] += 2.0 * t1 * t9 - 2.0 * t10 * by_i + 2.0 * t10 * by_j + 2.0 * t2 * t9 + 2.0 * t3 * t9 + 2.0 * t4 * t9 - 2.0 * t7 * bx_i + 2.0 * t7 * bx_j


solver = GeodesicSolver(
    name="landmarks",
    parameters={"sigma": 0.4, "weight": 20.0},
    states=("x", "y"),
    kernels=Kernels(
        shape=(2, 40),
        table_count=3,
        constraint_count=18,
        setup=setup,
        cost=cost,
        cometric=cometric,
        force=force,
        variation=variation,
        adjoint=adjoint,
    ),
    matching=Matching(TARGET, constrained=(26, 27, 28, 29, 30, 31, 32, 33, 34), outline=True),
)
solve = solver.solve
