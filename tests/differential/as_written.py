"""A rule as SymPy holds it, evaluated in NumPy with its derivative. It shares no code with ours."""

import functools
import operator

import numpy as np
import sympy

from codegen import Attractor, Map

_SLOPES = {
    "exp": np.exp,
    "sin": np.cos,
    "cos": lambda u: -np.sin(u),
    "tanh": lambda u: 1 - np.tanh(u) ** 2,
    "sinc": lambda u: np.where(abs(u) < 1e-4, -u / 3, (np.cos(u) - np.sinc(u / np.pi)) / u),
    "Abs": np.sign,
    **dict.fromkeys(("sign", "floor"), np.zeros_like),
}
_VALUES = {"Abs": np.abs, "sinc": lambda u: np.sinc(u / np.pi)}
_TESTS = {">": np.greater, ">=": np.greater_equal, "<": np.less, "<=": np.less_equal}
_TESTS |= {"==": np.equal, "!=": np.not_equal}


def _holds(condition, dual):
    if isinstance(condition, sympy.Rel):
        return _TESTS[condition.rel_op](dual(condition.lhs)[0], dual(condition.rhs)[0])
    parts = [_holds(part, dual) for part in condition.args]
    if isinstance(condition, sympy.ITE):
        return np.where(*parts)
    if isinstance(condition, sympy.Not):
        return ~parts[0]
    join = operator.and_ if isinstance(condition, sympy.And) else operator.or_
    return functools.reduce(join, parts) if parts else np.bool_(bool(condition))


def _dual(formula, dual, shape):
    """The value in row 0, and its derivatives below."""
    name = type(formula).__name__
    if formula.is_number:
        return np.concatenate([np.full((1, shape[1]), float(formula)), np.zeros(shape)])
    if name == "Piecewise":
        tests = [np.broadcast_to(_holds(test, dual), shape[1]) for _, test in formula.args]
        return np.select(tests, [dual(value) for value, _ in formula.args], np.nan)
    u, *rest = map(dual, formula.args)
    if name == "Heaviside":
        return np.concatenate([[np.heaviside(u[0], rest[0][0])], 0 * u[1:]])
    for v in rest:
        if name == "Add":
            u = u + v
        elif name == "Mul":
            u = np.concatenate([u[:1] * v[0], u[1:] * v[0] + u[0] * v[1:]])
        elif name == "Pow":
            # Next to a removable 0/0, doubles say nothing.
            base = np.where((v[0] < 0) & (abs(u[0]) < 1e-4), np.nan, u[0])
            u = np.concatenate([[base ** v[0]], v[0] * base ** (v[0] - 1) * u[1:]])
        elif name == "Mod":
            u = u - v * np.floor(u[0] / v[0])
        else:
            u = np.where((u[0] > v[0]) == {"Max": True, "Min": False}[name], u, v)
    if rest:
        return u
    value = _VALUES.get(name) or getattr(np, name)
    return np.concatenate([[value(u[0])], _SLOPES[name](u[0]) * u[1:]])


class AsWritten:
    def __init__(self, system, parameters):
        self.system, self.parameters, self.is_map = system, parameters, isinstance(system, Map)
        self.n, domain, time = len(system.rule), system.domain, getattr(system, "time", None)
        self.coordinates = [*system.rule, *[time] * bool(time)]
        circles = domain.periodic or ()
        ranges = dict(circles) if isinstance(domain, Attractor) else domain.bounds
        ends = [ranges.get(state, (-np.inf, np.inf)) for state in system.rule]
        self.low, self.high = np.array(ends + [(0, time and system.period)] * bool(time), float).T
        self.periodic = np.array([c in circles or c == time for c in self.coordinates])

    @np.errstate(all="ignore")
    def __call__(self, points):
        """Values (m, n) and Jacobians (m, n, n), for periodic states on their declared turn."""
        points = np.where(self.periodic, self.low + (points - self.low) % self.widths, points)
        shape, unit = (self.n, len(points)), np.eye(self.n, len(self.coordinates))

        @functools.cache
        def dual(formula):
            if formula in self.coordinates:
                axis = self.coordinates.index(formula)
                return np.vstack([points[:, axis], np.broadcast_to(unit[:, [axis]], shape)])
            if formula.is_Symbol:
                return dual(sympy.Float(self.parameters[formula.name]))
            return _dual(formula, dual, shape)

        rows = np.array([dual(sympy.sympify(formula)) for formula in self.system.rule.values()])
        return rows[:, 0].T, rows[:, 1:].transpose(2, 0, 1)

    @property
    def widths(self):
        return self.high - self.low

    def change(self, first, second):
        """first - second for the rule's values, which for a map on a circle are points of it."""
        turns = np.where(self.periodic & self.is_map, self.widths, 1e300)[: self.n]
        return first - second - turns * np.rint((first - second) / turns)

    def velocities(self, points):
        return np.column_stack([self(points)[0], np.ones((len(points), len(self.low) - self.n))])
