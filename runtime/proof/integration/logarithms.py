"""Series for states that are integrated in their logarithms.

The rate of y = ln x is f / x, and f usually has x as a factor. On forms, x · (1 / x) is 1 only up
to the square of their width. So the powers of such states are kept apart, and cancel exactly.
"""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from runtime.proof.integration.series import Arithmetic, TaylorSeries

_MOST_TERMS = 24  # a longer product is not multiplied out

Powers = tuple[int, ...]  # of each state
# The sum, over its keys, of each series times the product of the states to those powers.
Laurent = Mapping[Powers, TaylorSeries]


class LaurentArithmetic:
    """The names of `runtime.intervals`, on series and on Laurent polynomials of them."""

    def __init__(self, logarithms: Sequence[TaylorSeries | None]) -> None:
        """Each state's logarithm, if it is integrated in that."""
        self._plain, self._logarithms = Arithmetic(), logarithms
        self._none = (0,) * len(logarithms)
        self._monomial = functools.cache(self._exponential)

    def __getattr__(self, name: str) -> Callable[..., Any]:
        function = getattr(self._plain, name)
        return lambda *arguments, **options: function(*map(self.series, arguments), **options)

    def state(self, index: int, power: int = 1) -> Laurent:
        """A power of a logarithmic state; of any other, 1."""
        power *= self._logarithms[index] is not None
        return {tuple(power * (i == index) for i in range(len(self._none))): TaylorSeries.of(1)}

    def series(self, x: Any) -> Any:
        """A polynomial as one series. Anything else stays as it is."""
        if not isinstance(x, dict):
            return x
        terms = (own * self._monomial(powers) if any(powers) else own for powers, own in x.items())
        return functools.reduce(TaylorSeries.__add__, terms)

    def store(self, array: list[Any], index: int, x: Any) -> None:
        array[index] = x

    def add(self, x: Any, y: Any) -> Laurent:
        total = dict(self._lifted(x))
        for powers, term in self._lifted(y).items():
            total[powers] = total[powers] + term if powers in total else term
        return total

    def neg(self, x: Any) -> Laurent:
        return {powers: -term for powers, term in self._lifted(x).items()}

    def sub(self, x: Any, y: Any) -> Laurent:
        return self.add(x, self.neg(y))

    def mul(self, x: Any, y: Any) -> Laurent:
        x, y = self._lifted(x), self._lifted(y)
        if len(x) * len(y) > _MOST_TERMS:
            return self._lifted(self.series(x) * self.series(y))
        products = (
            {tuple(map(sum, zip(first, second, strict=True))): left * right}
            for first, left in x.items()
            for second, right in y.items()
        )
        return functools.reduce(self.add, products, {})

    def square(self, x: Any) -> Any:
        return self.mul(x, x) if len(self._lifted(x)) == 1 else self._plain.square(self.series(x))

    def div(self, x: Any, y: Any) -> Laurent:
        return self.mul(x, self.power(y, TaylorSeries.of(-1)))

    def power(self, x: Any, y: Any) -> Any:
        x, y = self._lifted(x), self.series(y)
        exponent = y[0].exactly if y.constant else None
        if len(x) > 1 or exponent is None or exponent.denominator > 1:
            return self._plain.power(self.series(x), y)
        ((powers, term),) = x.items()
        return {tuple(int(exponent) * power for power in powers): self._plain.power(term, y)}

    def _lifted(self, x: Any) -> Laurent:
        return x if isinstance(x, dict) else {self._none: x}

    def _exponential(self, powers: Powers) -> TaylorSeries:
        pairs = zip(powers, self._logarithms, strict=True)
        terms = (TaylorSeries.of(power) * own for power, own in pairs if power and own)
        return self._plain.exp(functools.reduce(TaylorSeries.__add__, terms))
