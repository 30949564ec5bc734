"""Elementary functions of one Taylor model, by Taylor's theorem with its remainder enclosed.

The derivatives are enclosed by `runtime.intervals`, on models that are plain intervals.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from runtime import intervals as iv
from runtime.arrays import Floats
from runtime.intervals.higher.margins import above, down, up
from runtime.intervals.higher.models import Models, contract
from runtime.intervals.models import CENTRE, ERROR, HIGH, LOW, SLOPES

# f, f′, f″/2!, f‴/3!, … on intervals.
Coefficients = Callable[[Floats], Iterator[Floats]]


def intervals_between(low: Floats, high: Floats) -> Floats:
    """Plain intervals (m, 4), as models without coordinates."""
    models = np.empty((len(low), SLOPES))
    centre = 0.5 * low + 0.5 * high
    models[:, CENTRE], models[:, LOW], models[:, HIGH] = centre, low, high
    models[:, ERROR] = up(np.maximum(high - centre, centre - low))
    models[~(high - low < np.inf)] = 0.0, np.inf, -np.inf, np.inf
    return models


def exp(x: Models) -> Models:
    def coefficients(at: Floats) -> Iterator[Floats]:
        term, k = iv.exp(at), 0
        while True:
            yield term
            term = iv.div(term, _number(k := k + 1))

    return _compose(coefficients, x)


def log(x: Models) -> Models:
    def coefficients(at: Floats) -> Iterator[Floats]:
        yield iv.log(at)
        inverse = iv.div(_number(1), at)
        term, k = inverse, 0
        while True:
            yield iv.div(term, _number(k := k + 1))
            term = iv.neg(iv.mul(term, inverse))

    return _compose(coefficients, x)


def sin(x: Models) -> Models:
    return _wave(x, 0)


def cos(x: Models) -> Models:
    return _wave(x, 1)


def reciprocal(x: Models) -> Models:
    return _binomial(x, _number(-1), lambda at: iv.div(_number(1), at))


def root(x: Models, exponent: float | Floats) -> Models:
    """A positive x to a constant power: an exact number, or an interval (1, 4)."""
    y = _number(exponent) if isinstance(exponent, float) else exponent
    return _binomial(x, y, lambda at: iv.exp(iv.mul(y, iv.log(at))))


def atan(x: Models) -> Models:
    """atan x = atan c + atan u, with u = (x - c) / (1 + cx), as long as 1 + cx is positive."""
    c = np.nan_to_num(x.centre)
    below = number(1.0, x) + x.times(c)
    u = (x - number(c, x)) * reciprocal(below)
    series, power, k = _constant(iv.atan(intervals_between(c, c)), x), u, 1
    while k <= x.space.order:
        series = series + power * _constant(iv.div(_number(1), _number(k)), x)
        power, k = -(power * u * u), k + 2
    return series.widened(np.where(below.low() > 0.0, above(power.magnitude() / k), np.inf))


def number(value: float | Floats, like: Models) -> Models:
    """An exact constant, or one for each box."""
    return Models.constant(like.space, value + np.zeros(like.boxes))


def _wave(x: Models, quarter_turns: int) -> Models:
    def coefficients(at: Floats) -> Iterator[Floats]:
        pair, k = (iv.sin(at), iv.cos(at)), 0
        while True:
            sign = -1 if (k + quarter_turns) % 4 > 1 else 1
            yield iv.div(pair[(k + quarter_turns) % 2], _number(sign * math.factorial(k)))
            k += 1

    return _compose(coefficients, x)


def _binomial(x: Models, exponent: Floats, power: Callable[[Floats], Floats]) -> Models:
    def coefficients(at: Floats) -> Iterator[Floats]:
        term, inverse, k = power(at), iv.div(_number(1), at), 0
        while True:
            yield term
            ratio = iv.div(iv.sub(exponent, _number(k)), _number(k := k + 1))
            term = iv.mul(iv.mul(ratio, inverse), term)

    return _compose(coefficients, x)


def _compose(coefficients: Coefficients, x: Models) -> Models:
    """Horner's rule about the centre.

    By the integral form of the remainder, the last coefficient is a mean over the way from the
    centre to x, in which the part beyond a share t of that way weighs (1 - t)^(order + 1).
    """
    order, centre, shares = x.space.order, x.centre, np.array([0.0, 0.25, 0.5, 1.0])
    low = down(centre - up(shares[:, None] * up(centre - x.low())))
    high = up(centre + up(shares[:, None] * up(x.high() - centre)))
    low[0] = high[0] = centre
    terms = coefficients(intervals_between(low.ravel(), high.ravel()))
    at_centre = [next(terms)[: x.boxes] for _ in range(order + 1)]
    ranges = _constant(next(terms).reshape(len(shares), x.boxes, -1)[1:], x)
    weights = -np.diff(np.prod([1.0 - shares] * (order + 1), axis=0))  # which are exact
    total = contract("i,i->", weights[:, None] + np.zeros(x.boxes), ranges)
    offset = Models(x.space, x.data.copy())
    offset.data[0] = 0.0
    for term in reversed(at_centre):
        total = offset * total + _constant(term, x)
    return total


def _number(value: float) -> Floats:
    return np.array([[value, 0.0, value, value]], dtype=float)


def _constant(intervals: Floats, like: Models) -> Models:
    return Models.from_first_order(like.space, intervals, like.boxes)
