"""The equations of a certificate, and the exact algebra that their premises need."""

from typing import Any

import numpy as np
import sympy
from sympy import Expr

from .evaluation import Branches, Expansion, cases, constant
from .formulas import Choice, Floor, Kink, Ranged, Reader, exact, number
from .models import Array, Model, between, model, stack, where
from .verdicts import RefutedError, UndecidedError


class Rule:
    """A map or a flow in n states. A forced flow has the time as one more coordinate."""

    def __init__(self, equations: dict, parameters: dict, logarithmic: Any = ()) -> None:
        """In place of each `logarithmic` state x, it has ln x."""
        names, periodic = equations["coordinates"], equations["periodic"]
        self.is_flow = {"map": False, "flow": True}[equations["kind"]]
        self.n, self.d = len(equations["rule"]), len(names)
        self.is_forced, self.is_autonomous = self.d > self.n, self.is_flow and self.d == self.n
        are_distinct = len({*names, *parameters}) == self.d + len(parameters)
        if not (1 <= self.n <= 10 and self.d - self.n in (0, self.is_flow) and are_distinct):
            raise ValueError("the rule does not match the coordinates, or their names clash")
        self.symbols = sympy.symbols(f"x:{self.d}", real=True)
        ranged = [name for name, value in parameters.items() if isinstance(value, list)]
        values = {name: number(float(x)) for name, x in parameters.items() if name not in ranged}
        values |= {x: Ranged(str([i, *parameters[x]]), real=True) for i, x in enumerate(ranged)}
        self.ranges = len(ranged)  # every model that is no ball has a last coordinate for each
        self.names = dict(zip(names, self.symbols, strict=True))
        self.written = list(map(Reader(values | self.names), equations["rule"]))
        self.logarithmic = np.flatnonzero(logarithmic)
        for i, y in zip(self.logarithmic, np.take(self.symbols, self.logarithmic), strict=True):
            self.written = [formula.subs(y, sympy.exp(y)) for formula in self.written]
            self.written[i] = sum(t * sympy.exp(-y) for t in sympy.Add.make_args(self.written[i]))
        self.domain = list(map(Reader(values), equations["domain_numbers"]))
        # For each periodic coordinate, where its turn begins, and how long it is.
        self.circles, ends = [i for i in range(self.n) if periodic[i]], self.domain
        self.turns = {i: (ends[2 * i], ends[2 * i + 1] - ends[2 * i]) for i in self.circles}
        if self.is_forced:
            self.turns[self.n] = sympy.S.Zero, self.domain.pop()
        self.lengths = {i: constant(length) for i, (_, length) in self.turns.items()}
        if not all(length.lower > 0 for length in self.lengths.values()):
            raise ValueError("a period is not positive")
        self.scale: Array = np.ones((self.n, 1))  # the states' typical ranges, as powers of two
        # The rule for all real states, and the switches at which it is not proven continuous.
        self.formulas = list(map(self._lifted, range(self.n), self.written))
        self.jacobian = [[f.diff(x) for x in self.symbols[: self.n]] for f in self.formulas]
        self.divergence = sum(row[i] for i, row in enumerate(self.jacobian))
        switches = [(i, f, switch) for i, f in enumerate(self.formulas) for switch in _switches(f)]
        self.jumps = {switch for i, f, switch in switches if not self._is_continuous(i, f, switch)}
        self.has_switches = any(formula.has(Choice, Floor) for formula in self.formulas)

    def expansion(self, series: list, branches: Branches) -> Expansion:
        return Expansion(dict(zip(self.symbols, series, strict=False)), branches, self.jumps)

    def at(self, x: Model, branches: Branches | None = None) -> Expansion:
        return self.expansion([[own] for own in x], branches or Branches())

    def along(self, x: Model, velocity: Model) -> Expansion:
        """Its coefficient 1 is the derivative along the flow."""
        return self.expansion(list(zip(x, [*velocity, 1], strict=False)), Branches())

    def enclose(self, x: Model, branches: Branches) -> Model:
        """A matrix whose first row is the image or the velocity. The rest is the Jacobian."""
        return self.at(x, branches).of([self.formulas, *self.jacobian]) + np.zeros(x.shape[-1])

    def hull(self, x: Model) -> Model:
        """As `enclose`, in balls that hold every branch, and so all that lies between them."""
        (_, first, _), *others = cases(x.shape[-1], lambda rows, b: self.enclose(x[:, rows], b))
        low, high = first.lower, first.upper
        for rows, value, _ in others:
            low[..., rows] = np.minimum(low[..., rows], value.lower)
            high[..., rows] = np.maximum(high[..., rows], value.upper)
        return between(low, high)

    def velocity(self, x: Model) -> Model:
        smooth = self.at(x).of(self.formulas)
        return where(smooth.is_finite, smooth, self.hull(x)[0]) if self.has_switches else smooth

    def separation(self, x: Model, y: Model) -> Model:
        """x - y, less whole turns."""
        gaps = list(x - y)
        for i in self.circles:
            gaps[i] -= self.lengths[i] * np.rint(gaps[i].centre / self.lengths[i].centre)
        return stack(gaps)

    def estimate(self, x: Array) -> Array:
        """About the rates of the coordinates at points (d, count). It proves nothing."""
        return np.vstack([self.velocity(model(x)).centre + 0 * x[0], np.ones_like(x[self.n :])])

    def require_period(self, points: Model) -> None:
        """A forcing must repeat by itself. Only a refutation uses the `points`."""
        if not self.is_forced:
            return
        t, period = self.symbols[-1], self.turns[self.n][1]
        changes = [formula.subs(t, t + period) - formula for formula in self.written]
        if all(map(_vanishes, changes)):
            return
        for i in np.flatnonzero(self.at(points).of(changes).sign.any(axis=0)):
            raise RefutedError("one period later the rule has another value", points.centre[:, i])
        raise UndecidedError("the forcing is not proven to have its period")

    def agree(self, i: int, first: Expr, second: Expr) -> bool:
        """Whether two formulas for state i are proven equal; a map's, up to whole turns."""
        if i in self.turns and not self.is_flow:
            return bool(exact((first - second) / self.turns[i][1]).expand().is_integer)
        return _vanishes(first - second)

    def _lifted(self, i: int, formula: Expr) -> Expr:
        """Mod(f, turn) and f are one map of a circle. What does not repeat is read on its turn."""
        for floor in formula.atoms(Floor):
            rest = formula.xreplace({floor: sympy.S.Zero})
            if self.agree(i, formula.xreplace({floor: sympy.Dummy(integer=True)}), rest):
                formula = rest
        for x, (first, length) in ((self.symbols[j], self.turns[j]) for j in self.circles):
            if not self.agree(i, formula, formula.subs(x, x + length)):
                formula = formula.subs(x, x - length * Floor((x - first) / length))
        return formula

    def _is_continuous(self, i: int, formula: Expr, switch: Expr) -> bool:
        """Whether all branches agree where the switch changes, whatever the other switches do."""
        whole = sympy.Dummy(integer=True)
        surface = switch.args[0] - whole if isinstance(switch, Floor) else switch
        branches = _sides(formula, switch, whole)
        wholes = {floor: sympy.Dummy(integer=True) for floor in surface.atoms(Floor)}
        surface, *branches = (exact(f.xreplace(wholes)).expand() for f in (surface, *branches))
        if all(_divides(surface, branches[0] - branch) for branch in branches[1:]):
            return True
        for x in self.symbols:
            slope = surface.diff(x)
            if slope.is_number and slope.is_nonzero and not (surface - slope * x).expand().has(x):
                root = {x: (x - surface / slope).expand()}
                first, *rest = (value for f in branches for value in _values_at(f, root))
                return all(self.agree(i, first, other) for other in rest)
        return False


def _switches(formula: Expr) -> set[Expr]:
    """Those at which it might jump: its floors, and the formulas whose signs its choices read."""
    choices = (choice for choice in formula.atoms(Choice) if not isinstance(choice, Kink))
    return formula.atoms(Floor) | {choice.args[0] for choice in choices}


def _sides(formula: Expr, switch: Expr, whole: Expr) -> list[Expr]:
    """Its branches where a switch is 0, or a floor reaches a whole number."""
    if isinstance(switch, Floor):
        return [formula.xreplace({switch: side}) for side in (whole - 1, whole)]

    def is_own(part: Expr) -> bool:
        return isinstance(part, Choice) and part.args[0] == switch

    return [formula.replace(is_own, lambda own, i=i: own.args[i]) for i in (1, 2, 3)]


def _values_at(formula: Expr, root: dict[Expr, Expr]) -> list[Expr]:
    """Those of all its branches, if further switches change at this root."""
    for switch in sorted(_switches(formula), key=sympy.count_ops):
        level = (switch.args[0] if isinstance(switch, Floor) else switch).xreplace(root).expand()
        if level.is_integer if isinstance(switch, Floor) else _vanishes(level):
            return [value for f in _sides(formula, switch, level) for value in _values_at(f, root)]
    return [formula.xreplace(root)]


def _vanishes(formula: Expr) -> bool:
    return bool(exact(formula).expand().as_numer_denom()[0].expand() == 0)


def _divides(divisor: Expr, formula: Expr) -> bool:
    """As polynomials in their symbols and functions, once the denominators are cleared."""
    try:
        return bool(sympy.rem(formula.as_numer_denom()[0], divisor.as_numer_denom()[0]) == 0)
    except sympy.polys.polyerrors.BasePolynomialError:
        return False
