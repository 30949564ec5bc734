"""From the rates of a graph to a bound on each quantity. docs/cells.md has the reasons."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from runtime.arrays import Floats
from runtime.covers.graph import Graph, Rate
from runtime.dynamics.quantity import Quantity
from runtime.intervals.rounding import TINY, up

# Where there is no invariant set, every number is a bound. This one is finite.
_NO_GROWTH = math.log(TINY)


def proven_bound(
    graph: Graph, quantity: Quantity, neutral: int, potentials: Mapping[float, Floats]
) -> float:
    """The bound that these potentials prove. It trusts nothing about them."""
    if not len(graph.inner):
        return quantity.clip(_NO_GROWTH)
    if quantity.name == "dimension":
        # Strictly: a sum of zero does not keep the dimension below its order.
        falling = [q for q, v in potentials.items() if graph.proven_rate(q, v) < 0]
        order = min(falling, default=graph.m)
        if falling and order <= 1:
            return float(neutral)
        return min(up(order + neutral) if neutral else float(order), float(quantity.n))
    zeros = np.zeros(len(graph.cells))
    rate = max(
        graph.proven_rate(order, potentials.get(order, zeros)) if order else 0.0
        for order in _orders(quantity, neutral, graph.m)
    )
    return up(up(rate / math.log(2))) if quantity.name == "entropy" and rate else rate


def find_rates(
    graph: Graph, quantity: Quantity, neutral: int, guess: Callable[[float], Floats], hint: float
) -> list[Rate]:
    """The rates that a quantity needs, the binding one first; none if the graph has no cycle.

    `guess` gives potentials to start from for an order, and `hint` is the order that bound last.
    """
    if not len(graph.inner):
        return []
    if quantity.name == "dimension":
        return [_least_falling(graph, guess(hint), hint)]
    orders = filter(None, _orders(quantity, neutral, graph.m))
    rates = [graph.greatest_rate(order, guess(order)) for order in orders]
    return sorted(rates, key=lambda rate: -rate.value)


def _orders(quantity: Quantity, neutral: int, m: int) -> list[float]:
    """The orders of F's sums, of which the quantity is the greatest."""
    if quantity.k is None:
        return [float(order) for order in range(m + 1)]
    # A flow's zero exponent takes any share from 0 to 1 of the order.
    orders = (quantity.k - 1, math.floor(quantity.k), quantity.k) if neutral else (quantity.k,)
    return sorted({float(min(max(order, 0), m)) for order in orders})


def _least_falling(graph: Graph, potential: Floats, order: float) -> Rate:
    """The least order from 1 on whose rate is negative, or else m: Dinkelbach's iteration."""
    best, margin = None, 1e-10
    for _ in range(40):
        rate = graph.greatest_rate(order, potential)
        sums, potential = graph.inner.sums[rate.cycle].sum(axis=0), rate.potential
        if rate.value < 0:
            best, order = rate, max(_crossing(sums, 1.0) + margin, 1.0)
        elif order == graph.m:
            break
        else:
            crossing = _crossing(sums, order)
            margin *= 8.0 if crossing < order + margin else 1.0
            order = min(crossing + margin, float(graph.m))
        if best is not None and order > best.order - 2.0 * margin:
            break
    return best or rate


def _crossing(sums: Floats, least: float) -> float:
    """The first order from `least` on at which a cycle's sum is negative; 0 if that is 1."""
    if np.interp(least, np.arange(1, len(sums) + 1), sums) < 0:
        return 0.0 if least == 1 and sums[0] < -1e-9 else least
    for k in range(math.floor(least), len(sums)):
        if sums[k] < 0:
            return float(k + sums[k - 1] / (sums[k - 1] - sums[k]))
    return float(len(sums))
