"""The local objective from first principles, in mpmath, sharing no code with the package."""

from pathlib import Path

import mpmath
import numpy as np
import sympy
from sympy import Mod, Rational

from codegen import Box, Flow, Map
from codegen.workspace.sources import source_of

CATALOGUE = [
    path.stem
    for path in sorted((Path(__file__).parent.parent / "systems").glob("*.py"))
    if source_of(path).kind != "geodesic"
]
x, y, z, t = sympy.symbols("x y z t")


def cube(*states):
    return Box(dict.fromkeys(states, (-1, 1)))


def linear(kind, n):
    """x ↦ Bx or ẋ = Bx, with each entry of B a parameter; see `entries`."""
    states, matrix = sympy.symbols(f"x:{n}"), sympy.Matrix(n, n, sympy.symbols(f"b:{n * n}"))
    rule = dict(zip(states, matrix @ sympy.Matrix(states), strict=True))
    make = Map if kind == "map" else Flow
    return make(rule, parameters=dict.fromkeys(matrix, 1), domain=cube(*states), degree=0)


def entries(matrix):
    return {f"b{i}": entry for i, entry in enumerate(np.ravel(matrix))}


def quantity_of(exponents, quantity, k=1):
    """From the definitions, for exponents in any order."""
    exponents = sorted(exponents, reverse=True)
    sums = [sum(exponents[:j]) for j in range(len(exponents) + 1)]
    if quantity == "entropy":
        return max(sums) / mpmath.log(2)
    if quantity == "exponent":
        return sums[int(k)] + ((k - int(k)) * exponents[int(k)] if k != int(k) else 0)
    whole = max(j for j, total in enumerate(sums) if total >= 0)
    return whole if whole == len(exponents) else whole - sums[whole] / exponents[whole]


def _real(function):
    """mpmath gives some real values, such as acoth(2), as complex numbers."""

    def evaluate(*point):
        value = function(*point)
        return value.apply(mpmath.re) if isinstance(value, mpmath.matrix) else mpmath.re(value)

    return evaluate


class Reference:
    """Decimals are read as typed; the metric's numbers as the doubles they stand for."""

    def __init__(self, system, metric, steps=1):
        self.is_map, self.steps = isinstance(system, Map), steps
        time = [system.time] if getattr(system, "time", None) else []
        real = {s: sympy.Symbol(f"s{i}", real=True) for i, s in enumerate([*system.rule, *time])}
        coordinates, n = list(real.values()), len(system.rule)
        rule = sympy.Matrix(list(system.rule.values())).subs(system.parameters or {})
        rule = rule.xreplace({f: Rational(repr(float(f))) for f in rule.atoms(sympy.Float)})
        rule = rule.xreplace(real).replace(Mod, lambda value, _: value)
        r = sympy.sympify(metric["r"])
        r = r.xreplace({f: Rational(float(f)) for f in r.atoms(sympy.Float)})
        r = r.xreplace({sympy.Symbol(s.name): stand_in for s, stand_in in real.items()})
        rate = sum(r.diff(s) * v for s, v in zip(coordinates, [*rule, 1], strict=False))
        self.rule, self.jacobian, self.r, self.rate = (
            _real(sympy.lambdify(coordinates, formula, "mpmath"))
            for formula in (rule, rule.jacobian(coordinates[:n]), r, rate)
        )
        self.p = metric["p"]

    @mpmath.workdps(60)
    def exponents(self, point):
        point = [mpmath.mpf(float(c)) for c in point]
        factor = mpmath.cholesky(mpmath.matrix(self.p), tol=0).T
        if not self.is_map:
            similar = factor * self.jacobian(*point) * factor**-1
            growth = mpmath.eigsy((similar + similar.T) / 2, eigvals_only=True)
            return [value + self.rate(*point) / 2 for value in growth]
        image, product = point, mpmath.eye(len(point))
        for _ in range(self.steps):
            image, product = list(self.rule(*image)), self.jacobian(*image) * product
        drift = (self.r(*image) - self.r(*point)) / 2
        growth = mpmath.svd_r(factor * product * factor**-1, compute_uv=False)
        return [(mpmath.log(value) + drift) / self.steps for value in growth]

    @mpmath.workdps(60)
    def value(self, point, quantity, k=1):
        return quantity_of(self.exponents(point), quantity, k)


def random_metric(problem, random, size=0.3):
    """r of about this size over the domain, and a p that is far from diagonal."""
    from runtime.families.conformal import ConformalMetric
    from runtime.families.frames import basis_on
    from runtime.system.regions.samples import spread_over

    basis, n = basis_on(problem.dynamics), problem.dynamics.description.n
    reach = abs(basis.values(spread_over(problem.dynamics.region, 64))).max(axis=0, initial=1e-300)
    root = np.eye(n) + 0.4 * random.normal(size=(n, n))
    p = root @ root.T + 0.05 * np.eye(n)
    return ConformalMetric(basis, size * random.normal(size=len(reach)) / reach, 0.5 * (p + p.T))


def problem_for(system, quantity="entropy", k=None, parameters=None, **family):
    import codegen
    from runtime.solving.options import Options

    solver = codegen.load(system, **family).solver
    return solver.problem(quantity, Options(k=k, parameters=parameters))
