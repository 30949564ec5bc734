"""The checker's enclosures hold what mpmath, LAPACK and closed forms give."""

import itertools

import mpmath
import numpy as np
import pytest
import sympy

from codegen.checker import matrices
from codegen.checker.boxes import Boxes
from codegen.checker.evaluation import Branches, Expansion
from codegen.checker.formulas import FUNCTIONS, Reader
from codegen.checker.integrator import Family, Integrator
from codegen.checker.models import model, stack, upper_where
from codegen.checker.rule import Rule
from codegen.checker.work import Work

x, y = sympy.symbols("x y", real=True)
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
TEXTS = [
    *(f"{name}(0.1*x*y + 0.5 + {int(name == 'acosh')})" for name in FUNCTIONS),
    "x**3*y - 1/(3 + x*y)",
    "(2 + x)**(0.3*y) + (3 + y)**(-3/2)",
    "atan2(y, 2 + x) + sech(x) - pi*cot(2 + y/2)",
]


def random_boxes(count, radius, seed=0):
    random = np.random.default_rng(seed)
    centre = random.uniform(-1, 1, (2, count))
    return Boxes(np.arange(count), centre, radius * random.random((2, count))), random


def at(found, offsets):
    """The polynomials' values, at offsets (d, boxes) in [-1, 1]."""
    exponents = found.space.exponents[..., None]
    monomials = (offsets[: found.space.d] ** exponents).prod(axis=1)
    return np.einsum("t...b,tb->...b", found.terms, monomials)


@pytest.mark.parametrize("text", TEXTS)
@pytest.mark.parametrize(("order", "radius"), [(1, 1e-9), (2, 0.2), (4, 0.1)])
def test_a_formula_is_enclosed(text, order, radius):
    boxes, random = random_boxes(12, radius)
    given = dict(zip((x, y), ([own] for own in boxes.coordinates(order, 0)), strict=True))
    found = Expansion(given, Branches()).of(Reader({"x": x, "y": y})(text))
    exact = sympy.lambdify([x, y], sympy.sympify(text, {"x": x, "y": y}, rational=True), "mpmath")
    assert found.error.max() < 3000 * radius ** (order + 1) + 1e-13
    with mpmath.workdps(40):
        for offsets in random.choice([-1.0, 1.0, 0.25], (4, 2, 12)):
            for box in range(12):
                ends = zip(boxes.centre[:, box], boxes.radius[:, box], offsets[:, box], strict=True)
                true = exact(*(mpmath.mpf(c) + mpmath.mpf(r) * e for c, r, e in ends))
                monomials = (offsets[:, box] ** found.space.exponents).prod(axis=1)
                assert abs(true - mpmath.fdot(found.terms[:, box], monomials)) <= found.error[box]
                assert found.lower[box] <= true <= found.upper[box]


@pytest.mark.parametrize("text", ["log(x)", "sqrt(x)", "1/x", "tan(x + 1.5)", "x**1.5"])
def test_nothing_is_said_where_a_formula_may_be_undefined(text):
    box = Boxes(np.arange(1), np.array([[0.05]]), np.array([[0.1]]))
    found = Expansion({x: [box.coordinates(2, 0)[0]]}, Branches()).of(Reader({"x": x})(text))
    assert not found.is_finite.any()


@pytest.mark.parametrize(("n", "spread"), list(itertools.product([1, 2, 3, 4], [1e-6, 1.0])))
def test_growth_is_bounded_from_both_sides(n, spread):
    """A small spread makes the singular values meet within the box."""
    boxes, random = random_boxes(50, 0.03, n)
    u, parts = boxes.coordinates(2, 0), random.normal(size=(3, n, n, 50))
    shift = u - boxes.centre
    matrix = shift[0] * parts[0] + shift[1] * parts[1] + (spread * parts[2] + np.eye(n)[..., None])
    offsets = random.choice([-1.0, 1.0, 0.3], (2, 50))
    true = at(matrix, offsets).transpose(2, 0, 1)
    logs = np.log(np.linalg.svd(true, compute_uv=False)).cumsum(axis=1)
    rates = np.linalg.eigvalsh(true + true.mT)[:, ::-1].cumsum(axis=1)
    for k, (side, from_above) in itertools.product(range(n), [(1, True), (-1, False)]):
        symmetric = matrices.additive_compound(matrix + matrix.T, k + 1)
        for found, value in [
            (matrices.log_norm(matrices.compound(matrix, k + 1), from_above), logs[:, k]),
            (matrices.largest_eigenvalue(symmetric, from_above), rates[:, k]),
        ]:
            margin = side * (at(found, offsets) - value) + found.error
            assert not (margin < -1e-12).any() and np.nanmedian(margin) < 0.3


def test_a_constraint_is_used_to_second_order():
    u = Boxes(np.arange(1), np.full((2, 1), 0.5**0.5), np.full((2, 1), 1e-3)).coordinates(2, 0)
    assert 2**0.5 < upper_where(u[0] + u[1], stack([-(u @ u) + 1]))[0] < 2**0.5 + 1e-5
    assert upper_where(u[0], stack([u[0] - 1]))[0] == -np.inf


def flow_of(*rule):
    names = ["x", "y"][: len(rule)]
    equations = {"kind": "flow", "coordinates": names, "periodic": [False] * len(rule)}
    return Rule(equations | {"rule": rule, "domain_numbers": []}, {})


def integrated(rule, u, time):
    start = Family.of([u, *matrices.identity(rule.n)], rule.scale, 0)
    family = Integrator(rule, 1e-11, Work(1), None).march(start, model(time))
    return family.states(), family.times(model(matrices.identity(rule.n)))[1:].T, family.volume


def test_a_flow_and_its_derivative_are_enclosed():
    """In polar coordinates it is r' = r - r³ and θ' = 1."""
    rule, time = flow_of("x - y - x*(x**2 + y**2)", "x + y - y*(x**2 + y**2)"), 3
    shrink = 1 / sympy.sqrt((x**2 + y**2) * (1 - sympy.exp(-2 * time)) + sympy.exp(-2 * time))
    end = sympy.rot_axis3(-time)[:2, :2] * sympy.Matrix([x, y]) * shrink
    slope = end.jacobian([x, y])
    boxes, random = random_boxes(6, 1e-3)
    offsets = random.choice([-1.0, 1.0], (2, 6))
    point = boxes.centre + boxes.radius * offsets
    found = integrated(rule, boxes.coordinates(2, 0), time)
    for own, formula in zip(found, (end, slope, sympy.log(slope.det())), strict=True):
        true = np.squeeze(sympy.lambdify([x, y], formula)(*point))
        assert (abs(at(own, offsets) - true) <= own.error).all() and own.error.max() < 1e-3


def test_a_flow_is_followed_across_a_kink():
    """From -1 it reaches 0 at the time ln 2, and then grows as exp(t) - 1."""
    box = Boxes(np.arange(1), np.array([[-1.0]]), np.array([[1e-4]]))
    state, slope, _ = integrated(flow_of("1 + Abs(x)"), box.coordinates(2, 0), 1)
    assert state.lower < np.e / 2 - 1 < state.upper < state.lower + 1e-3
    assert slope.lower < np.e / 4 < slope.upper < slope.lower + 1e-2
