"""The greatest ratio of weight to time over a graph's cycles. None of this needs to be trusted.

The edges from node i are start[i] to start[i + 1]. Potentials v serve a rate λ if
weight - λ · time + v[target] - v[source] ≤ 0 on every edge.
"""

import math

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.jit import inline, scalar_kernel

TOLERANCE = 2e-12


@scalar_kernel
def iterate_policies(
    start: Integers, target: Integers, weight: Floats, time: Floats, potential: Floats, most: int
) -> tuple[Integers, Floats]:
    """Howard's method, from the given potentials, which it overwrites. All edges lie on cycles.

    Returns each node's chosen edge (-1 if it has none), and the ratio of the cycle that it reaches.
    """
    count = len(potential)
    policy, rate = np.full(count, -1), np.full(count, -math.inf)
    for node in range(count):
        best = -math.inf
        for edge in range(start[node], start[node + 1]):
            if weight[edge] + potential[target[edge]] > best:
                best, policy[node] = weight[edge] + potential[target[edge]], edge
    seen, path = np.empty(count, dtype=np.int64), np.empty(count, dtype=np.int64)
    for sweep in range(most + 1):
        _evaluate(target, weight, time, policy, potential, rate, seen, path)
        changed = False
        for turn in range(count if sweep < most else 0):
            node = turn if sweep % 2 else count - 1 - turn
            own, best, choice = rate[node], potential[node], policy[node]
            slack = TOLERANCE * (1.0 + 1e-3 * abs(best) + 1e-3 * abs(own))
            for edge in range(start[node], start[node + 1]):
                other = rate[target[edge]]
                value = weight[edge] - other * time[edge] + potential[target[edge]]
                if other > own + slack or (other >= own - slack and value > best + slack):
                    own, best, choice = other, value, edge
            changed |= choice != policy[node]
            rate[node], potential[node], policy[node] = own, best, choice
        if not changed:
            break
    return policy, rate


@inline
def _evaluate(
    target: Integers,
    weight: Floats,
    time: Floats,
    policy: Integers,
    potential: Floats,
    rate: Floats,
    seen: Integers,
    path: Integers,
) -> None:
    """The rates and potentials of a policy. One node of each cycle keeps its potential."""
    for node in range(len(policy)):
        seen[node] = -1
    for first in range(len(policy)):
        node, length = first, 0
        while seen[node] < 0 and policy[node] >= 0:
            seen[node], path[length] = first, node
            node, length = target[policy[node]], length + 1
        root = node if length and seen[node] == first else -1
        if root >= 0:
            gained = taken = 0.0
            for step in range(length - 1, -1, -1):
                gained += weight[policy[path[step]]]
                taken += time[policy[path[step]]]
                if path[step] == root:
                    break
            rate[root] = gained / taken
        for step in range(length - 1, -1, -1):
            node, edge = path[step], policy[path[step]]
            if node != root:
                rate[node] = rate[target[edge]]
                potential[node] = weight[edge] - rate[node] * time[edge] + potential[target[edge]]


@scalar_kernel
def cheapest_arrivals(
    source: Integers, target: Integers, cost: Floats, count: int, steps: int
) -> Floats:
    """For each node, the least cost of a path of so many edges that ends there."""
    before, after = np.zeros(count), np.empty(count)
    for _ in range(steps):
        for node in range(count):
            after[node] = math.inf
        for edge in range(len(cost)):
            after[target[edge]] = min(after[target[edge]], before[source[edge]] + cost[edge])
        before, after = after, before
    return before


@scalar_kernel
def longest_departures(source: Integers, target: Integers, gain: Floats, count: int) -> Floats:
    """For each node of a graph without cycles, the greatest gain of any path from it."""
    best, changed = np.zeros(count), True
    while changed:
        changed = False
        for edge in range(len(gain)):
            if gain[edge] + best[target[edge]] > best[source[edge]]:
                best[source[edge]], changed = gain[edge] + best[target[edge]], True
    return best
