"""Bad input is refused with its cause."""

import numpy as np
import pytest
from sympy import Abs, I, exp, eye, log, symbols

import codegen
from codegen import Geodesic, Landmarks
from runtime.errors import InputError

x, y, r, a, b, c, d, e = symbols("x y r a b c d e")
TRIANGLE = [[0, 0], [1, 0], [0, 2]]


def plane(cometric=((1, 0), (0, 1)), **changes):
    return Geodesic(cometric, **{"start": {x: 0, y: 0}, "cost": x + y} | changes)


def triangle(kernel=None, **changes):
    defaults = {"distance": r, "points": TRIANGLE, "target": TRIANGLE}
    return Landmarks(exp(-(r**2)) if kernel is None else kernel, **defaults | changes)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: plane([[1, x], [0, 1]]), r"not symmetric: entry \(1, 0\)"),
        (lambda: plane(eye(3)), "2 columns"),
        (lambda: plane([[1, 0]]), "has 1 rows"),
        (lambda: plane([[1, 0], [0, a]]), "unknown symbol a"),
        (lambda: plane(cost=Abs(x)), "Abs is not supported"),
        (lambda: plane(cost=I * x), "complex"),
        (lambda: plane(cost="x"), "SymPy expression"),
        (lambda: plane(start=[0, 0]), "dict keyed by SymPy symbols"),
        (lambda: plane(start=dict.fromkeys(symbols("q:11"), 0)), "use Landmarks"),
        (lambda: plane(constraints=[[x, 1]]), "constraint matrix uses the unknown symbol x"),
        (lambda: plane(constraints=[1, 1]), "list of rows"),
        (lambda: plane(constraints=[[1, 1]], levels=[0, 0]), "one value for each"),
        (lambda: plane(parameters={x: 1}), "same name"),
        (lambda: triangle(1 / r), "no finite value at r = 0"),
        (lambda: triangle(distance="r"), "SymPy symbol"),
        (lambda: triangle(points=[[0, 0], [1, 0], [0, 0]]), "Points 0 and 2 coincide"),
        (lambda: triangle(points=[0, 1, 2]), "one row of 1 to 3 coordinates"),
        (lambda: triangle(points=[[0, 0], [1]]), "rectangular"),
        (lambda: triangle(points=np.zeros((2001, 2))), "limit of 4,000"),
        (lambda: triangle(target=TRIANGLE[:2]), r"Give it shape \(3, 2\)"),
        (lambda: triangle(target=np.full((3, 2), np.nan)), "NaN"),
        (lambda: triangle(held=[3]), "from 0 to 2"),
        (lambda: triangle(held=[True, False, False]), "by their index"),
        (lambda: triangle(constraints=[[1, 0]]), "one column per coordinate"),
    ],
)
def test_a_malformed_system(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"a": -1}, r"not positive semidefinite at the start, at \(0, 0\).*eigenvalue -1"),
        ({"a": 0}, "C K Cᵀ is singular"),
        ({"b": 0}, "linearly dependent: row 1"),
        ({"c": 2}, "start violates the constraints: row 0.* is 2, not 0"),
        ({"d": 0}, "cost or its gradient is undefined"),
        ({"e": 0}, "cometric is undefined"),
        ({"f": 0}, "Unknown parameter"),
    ],
)
def test_an_ill_posed_problem(changes, message):
    system = plane(
        [[1 / e, 0], [0, a]],
        start={x: c, y: 0},
        cost=log(d + x),
        constraints=[[1, 0], [2, b]],
        parameters={a: 1, b: 1, c: 0, d: 1, e: 1},
    )
    solver = codegen.load(system).solver
    solver.check()
    for call in (solver.check, solver.solve):
        with pytest.raises(InputError, match=message):
            call(parameters=changes)


@pytest.mark.parametrize(
    ("system", "message"),
    [
        (triangle(1 - r**2), "Use a positive definite kernel"),
        (triangle(held=[0], constraints=[[1, 0, 0, 0, 0, 0]]), "holds what `held` holds"),
        (triangle(constraints=[[0, 0, 1, 0, 0, 0]]), "start violates"),
        (triangle(weight=-1, target=TRIANGLE[::-1]), "weight is negative"),
    ],
)
def test_build_writes_nothing_for_ill_posed_landmarks(system, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        codegen.build(system)
    assert not list(tmp_path.iterdir())


def test_a_cometric_that_turns_indefinite_on_the_way():
    solver = codegen.load(plane([[1, 0], [0, 1 - x]], cost=50 * (x - 3) ** 2))
    with pytest.raises(InputError, match="not positive semidefinite on the path"):
        solver.solve()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"inverse": "SR-1"}, "Did you mean 'sr1'"),
        ({"iterations": -1}, "whole number"),
        ({"time_limit": 0}, "positive number of seconds"),
        ({"momentum": np.zeros((2, 40))}, r"shape of the start, \(40, 2\)"),
    ],
)
def test_a_bad_option(landmarks, options, message):
    with pytest.raises(InputError, match=message):
        landmarks.solve(**options)
