"""The upper bound for a smooth metric P = exp(r)·Q: the local objective, at every point of K.

With Q = LᵀL, the local exponents come from the singular values of L(φ(x)) Dφ(x) L(x)⁻¹ for a map,
and from the eigenvalues of L⁻ᵀ (QA + AᵀQ + Q̇)/2 L⁻¹ for a flow. r adds the same to each.
"""

import functools
from collections.abc import Callable

import numpy as np
import sympy
from sympy import Expr

from . import matrices
from .evaluation import Branches, Expansion, constant, divided
from .formulas import Reader
from .matrices import compound, log_norm, triangular_inverse
from .models import Model, model, stack, upper_where
from .regions import Domain, Finding
from .rule import Rule


class SmoothMetric:
    def __init__(self, rule: Rule, stored: dict, steps: int) -> None:
        self._rule, self._steps, self._is_conformal = rule, steps, "q" not in stored
        shape = np.array(stored["p" if self._is_conformal else "q"], dtype=object)
        if shape.shape != (rule.n, rule.n) or (shape != shape.T).any():
            raise ValueError("its metric is no symmetric matrix of the right size")
        self._r = self._polynomial(stored.get("r", "0"))
        self._q = [list(map(self._polynomial, row)) for row in shape]
        if self._is_conformal:  # the proof is for this rounded factor, which serves as well as p's
            precise = sympy.Matrix(shape.astype(float)).applyfunc(lambda x: sympy.Float(x, 80))
            self._constant = model(np.array(precise.cholesky(False).T, dtype=float)[..., None])

    def _polynomial(self, text: str) -> Expr:
        """Each stored frequency is rounded, and is put right: a whole number of waves per turn."""
        rule, waves = self._rule, {}
        formula = Reader(rule.names)(str(text).replace("^", "**"))
        angles = {rule.symbols[i]: 2 * sympy.pi / turn for i, (_, turn) in rule.turns.items()}
        for wave in formula.atoms(sympy.sin, sympy.cos):
            counts = {x: constant(wave.args[0].diff(x) / unit).centre for x, unit in angles.items()}
            waves[wave] = wave.func(sum(round(counts[x][0]) * angles[x] * x for x in angles))
        rest = formula.xreplace({wave: sympy.Dummy() for wave in waves})
        if not rest.is_polynomial() or rest.has(*angles):
            raise ValueError("its metric is no polynomial in the states and in periodic waves")
        return formula.xreplace(waves)

    def require_growth(self, domain: Domain, orders: list[float], rate: Model) -> None:
        """That the sum of local exponents of each order is below the rate, on all of K."""
        what = "the local objective is within the bound"
        self._require_negative(domain, lambda *at: self._sums(orders, *at) - rate, what)

    def require_between(self, domain: Domain, least: Model, most: Model) -> None:
        """That the logarithms of P's eigenvalues are, on all of K."""

        def excesses(x: Model, _: Branches, from_above: bool) -> Model:
            factor, r = self._factor(value := self._rule.at(x)), value.of(self._r) + 0 * x[0]
            up, down = (log_norm(own, from_above) for own in (factor, triangular_inverse(factor)))
            return stack([up * 2 + r - most, down * 2 - r + least])

        self._require_negative(domain, excesses, "the eigenvalues of P are within their bounds")

    def _require_negative(self, domain: Domain, excesses: Callable[..., Model], what: str) -> None:
        def test(x: Model, branches: Branches) -> Finding:
            excess, margins = excesses(x, branches, True), domain.region.margins(x)
            holds = np.array([upper_where(own, margins) < 0 for own in excess])
            heights = np.nan_to_num(excess.centre * ~holds * (margins.centre > 0).all(0)).max(0)
            fails = (heights == heights.max()) & (heights > 0)
            if fails.any():  # the likeliest boxes are examined at their centres alone
                lows = excesses(x[:, fails].at_centre(), Branches(), False)
                fails[fails.copy()] = (lows.lower > 0).any(axis=0)
            return holds.all(axis=0), fails, excess * ~holds

        domain.prove(test, {1: 4, 2: 4, 3: 3}.get(self._rule.d + self._rule.ranges, 2), what)

    def _sums(self, orders: list[float], x: Model, branches: Branches, from_above: bool) -> Model:
        matrix, change = (self._along_flow if self._rule.is_flow else self._along_map)(x, branches)

        @functools.cache
        def sum_of(k: int) -> Model:
            if self._rule.is_flow:
                own = matrices.largest_eigenvalue(matrices.additive_compound(matrix, k), from_above)
            else:
                own = log_norm(compound(matrix, k), from_above)
            return divided(own + change * (k / 2), self._steps)

        return stack([matrices.of_order(order, sum_of) for order in orders])

    def _along_flow(self, x: Model, branches: Branches) -> tuple[Model, Model]:
        rule = self._rule.enclose(x, branches)
        value = self._rule.along(x, rule[0])
        inverse = triangular_inverse(factor := self._factor(value))
        turned = factor @ rule[1:] @ inverse
        change = 0 if self._is_conformal else inverse.T @ value.of(self._q, 1) @ inverse
        return (turned + turned.T + change) * 0.5, value.of(self._r, 1)

    def _along_map(self, x: Model, branches: Branches) -> tuple[Model, Model]:
        before = self._rule.at(x)
        slope = triangular_inverse(self._factor(before))
        for _ in range(self._steps):
            rule = self._rule.enclose(x, branches)
            x, slope = rule[0], rule[1:] @ slope
        after = self._rule.at(x)
        return self._factor(after) @ slope, after.of(self._r) - before.of(self._r)

    def _factor(self, value: Expansion) -> Model:
        return self._constant if self._is_conformal else matrices.cholesky(value.of(self._q))
