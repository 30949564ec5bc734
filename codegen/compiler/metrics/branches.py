"""The forms in which kernels choose between smooth branches."""

import sympy


class Side(sympy.Function):
    """Side(j, g): whether the switch g of kink j is positive. Where g is zero, both sides count."""


class _Branching(sympy.Function):
    @classmethod
    def eval(
        cls, test: sympy.Expr, positive: sympy.Expr, negative: sympy.Expr, *_: sympy.Expr
    ) -> sympy.Expr | None:
        return positive if positive == negative else None


class Choose(_Branching):
    """Choose(side, a, b): a on the positive side, else b."""


class Join(_Branching):
    """Join(side, a, b, period): a `Choose` whose branches meet only up to whole periods."""


class Select(_Branching):
    """Select(decided, a, b): a if the answer is yes, else b."""


class Parity(sympy.Function):
    """Parity(q): a switch that is positive where floor(q) is even, and negative where it is odd."""


class Whole(sympy.Function):
    """floor(q), used only where q keeps well away from whole numbers."""

    is_integer = True

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        return sympy.S.Zero


class Back(sympy.Function):
    """Back(x, turns): x - turns, kept in one piece so that SymPy simplifies it as it would x."""

    is_real = True


def floors(q: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """floor(q) where that is even, and where it is odd. Each holds for half a unit beyond.

    So a jump of floor is a kink like any other, whose two sides mean the same on every box.
    """
    quarter = sympy.Rational(1, 4)
    return 2 * Whole(q / 2 + quarter), 2 * Whole(q / 2 - quarter) + 1
