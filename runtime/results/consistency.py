"""Whether a result's own numbers agree, as far as that shows without its kernels."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from runtime.families.cells import CellMetric
from runtime.results.pieces import disagreements
from runtime.system.orbit import COLLAPSED, value_of
from runtime.system.quantity import Quantity
from runtime.system.rules.numbers import Points
from runtime.system.rules.reading import Names, read
from runtime.system.rules.tree import UndefinedError, decimal, symbol

if TYPE_CHECKING:
    from runtime.results.result import Result

_ROUNDING = 1e-12
_ESTIMATE = 1e-6  # how far two floating-point values of one quantity may lie apart


def contradictions(result: "Result") -> Iterator[str]:
    """Each as a clause, such as "its lower bound is above its upper bound"."""
    quantity = Quantity.named(result.quantity, result.k, len(result.equations.rule))
    if result.unit != quantity.unit(result.equations.kind == "flow"):
        yield "its unit is not that of its quantity"
    yield from _of_bounds(result)
    if result.pieces:
        bounds = result.certified, result.certified_lower
        yield from disagreements(result.read_pieces(), result.ranges, *bounds)
        if result.invariant == "proved" and any(p["invariant"] != "proved" for p in result.pieces):
            yield "a piece of its invariant domain is not invariant"
        return
    if result.lower is not None and not _is_orbits_value(result, result.lower, quantity):
        yield "its lower bound is not the value on its orbit"
    if result.escape is not None and result.invariant != "violated":
        yield "it lists a point that leaves its invariant domain"
    if result.enters == "proved" and result.invariant != "proved":
        yield "its start stays in a domain that does not trap it"
    if isinstance(result.metric, CellMetric):
        yield from _of_cover(result, result.metric)
    if not _rule_has_its_values(result):
        yield "its rule, at its parameters, does not have the values that it lists"


def exceeds(first: float, second: float, share: float = _ESTIMATE) -> bool:
    return first - second > share * max(abs(first), abs(second), 1.0)


def _differ(first: float, second: float, share: float) -> bool:
    return exceeds(first, second, share) or exceeds(second, first, share)


def _of_bounds(result: "Result") -> Iterator[str]:
    upper, lower = result.certified, result.certified_lower
    if (lower is not None and upper is not None and lower > upper) or (
        result.lower is not None and exceeds(result.lower, result.value)
    ):
        yield "its lower bound is above its upper bound"
    if lower is not None and (result.lower is None or lower > result.lower):
        yield "its lower bound is above the value on its orbit"
    if upper is not None and upper < result.value:
        yield "its upper bound is below a value that it found"
    if upper is not None and (
        result.tolerance is None
        or result.boxes is None
        or _differ(upper, result.value + result.tolerance, _ROUNDING)
    ):
        yield "its upper bound is not the one that its proof ended with"


def _is_orbits_value(result: "Result", lower: float, quantity: Quantity) -> bool:
    try:
        rates = [COLLAPSED if x is None else x for x in (result.orbit or {})["exponents"]]
        exponents = np.array(rates, dtype=float).reshape(1, quantity.n)
    except (KeyError, TypeError, ValueError, OverflowError):
        return False
    # The dimension jumps where a sum passes zero, so it is the exponents that get the margin.
    margin = _ESTIMATE * abs(exponents[exponents > COLLAPSED]).max(initial=1.0)
    least, greatest = (value_of(exponents[0] + shift, quantity) for shift in (-margin, margin))
    return least <= lower <= greatest


def _of_cover(result: "Result", metric: CellMetric) -> Iterator[str]:
    name, _, order = metric.purpose.partition(" ")
    if (name, order) != (result.quantity, "" if result.k is None else repr(float(result.k))):
        yield "its cover is for another quantity"
    if result.invariant == "proved" and metric.claim == "region":
        yield "its cover does not trap orbits"
    if result.certified is not None and result.boxes != len(metric.cells):
        yield "its proof was for another number of cells"


def _rule_has_its_values(result: "Result") -> bool:
    """True, too, wherever the rule cannot be evaluated from its text alone."""
    equations = result.equations
    names: Names = {
        **{name: symbol(name) for name in equations.coordinates},
        **{name: decimal(float(value)) for name, value in result.parameters.items()},
    }
    places = [Points(dict(zip(equations.coordinates, x, strict=True))) for x in equations.points]
    columns = zip(*equations.values, strict=False)
    for text, stored, periodic in zip(equations.rule, columns, equations.periodic, strict=False):
        if periodic and equations.kind == "map":  # the image may be listed on any turn
            continue
        size = max(map(abs, stored))
        for place, value in zip(places, stored, strict=False):
            try:
                exact = float(place(read(text, names)))
            except (ValueError, UndefinedError):
                continue
            if not math.isclose(exact, value, abs_tol=1e-7 * size + _ROUNDING):
                return False
    return True
