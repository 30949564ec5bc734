"""A system's solver with its generated point kernels run by NumPy, which saves compiling them.

Everything that a proof rests on is the real thing. The search for the highest point is brief, and
that for orbits is left out, since its integrators call the rule from compiled code.
"""

import ast
import contextlib
import functools
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import numpy as np

import codegen
from runtime import intervals, kernels
from runtime.jit import kernel
from runtime.search.maxima.peaks import PeakFinder
from runtime.solver import Solver

_ELEMENTARY = SimpleNamespace(**vars(np) | {"pow": np.power})
_TAILS = SimpleNamespace(
    **{
        name: np.vectorize(getattr(intervals, name), otypes=[float])
        for name in ("phi_at", "psi_at")
    }
)


class _Parts:
    """`runtime.kernels`, callable from Python."""

    @staticmethod
    def scratch(rows, lanes):
        return np.empty((rows, lanes))

    def __getattr__(self, name):
        return _callable(name)


@functools.cache
def _callable(name):
    return kernel(getattr(kernels, name).py_func)


class _AllLanesAtOnce(ast.NodeTransformer):
    def visit_FunctionDef(self, function):
        function.decorator_list = []
        if function.name == "rule":  # which may write over its own input
            function.body.insert(0, ast.parse("points = points.copy()").body[0])
        return self.generic_visit(function)

    def visit_For(self, loop):
        self.generic_visit(loop)
        if loop.target.id != "lane":
            return loop
        return [*ast.parse(f"lane = slice({ast.unparse(loop.iter.args[0])})").body, *loop.body]

    def visit_IfExp(self, choice):
        parts = (ast.unparse(self.visit(x)) for x in (choice.test, choice.body, choice.orelse))
        return ast.parse(f"np.where({', '.join(parts)})", mode="eval").body


def _solver(module):
    functions = [
        _AllLanesAtOnce().visit(function)
        for function in ast.parse(Path(module.__file__).read_text(encoding="utf-8")).body
        if isinstance(function, ast.FunctionDef) and not function.name.startswith("enclose")
    ]
    space = vars(module) | {"math": _ELEMENTARY, "kernels": _Parts(), "iv": _TAILS}
    exec(ast.unparse(ast.fix_missing_locations(ast.Module(functions, []))), space)

    def advance(points, parameters, ties):
        n, count = module.STATES, len(points)
        values, jacobians, sums = (np.ones((rows, count)) for rows in (n, n * n, n))
        space["rule"](points.T, slice(count), parameters, ties, values, jacobians, sums)
        return values.T.copy(), jacobians.T.reshape(count, n, n)

    own = {name: space[name] for name in ("domain", "orbital_terms", "objective", "scan")}
    every = SimpleNamespace(**vars(module.solver.kernels) | own | {"advance": advance})
    return Solver(module.DESCRIPTION, every, module.__name__, module.__file__)


@contextlib.contextmanager
def brief_search():
    pool = SimpleNamespace(orbits=[], for_metric=lambda metric: [])
    with (
        mock.patch("runtime.solving.analysis.typical_orbit", return_value=None),
        mock.patch("runtime.solving.analysis.OrbitPool", return_value=pool),
        mock.patch(
            "runtime.search.maxima.thorough.PeakFinder", lambda p, **_: PeakFinder(p, 256, 1)
        ),
        mock.patch("runtime.search.maxima.thorough._FIRST_WORK", 0.01),
        mock.patch("runtime.search.maxima.thorough._FURTHER_WORK", 0.0),
    ):
        yield


def evaluate_uncompiled(system, metric=None, quantity="exponent", **options):
    """The proven bound for a metric, by default the identity."""
    metric = metric or {"p": np.eye(len(system.rule)).tolist()}
    with brief_search(), np.errstate(all="ignore"):
        solver = _solver(codegen.load(system))
        return solver.evaluate(metric, quantity, certify=True, threads=1, **options)
