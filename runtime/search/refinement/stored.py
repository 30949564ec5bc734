"""Going on from a stored metric of cells, or finding its bound again."""

import copy
import functools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from runtime.families.cells import CellMetric
from runtime.families.metric import Metric
from runtime.families.problem import Problem
from runtime.proof.cells.cover import Cover
from runtime.proof.cells.cover_proof import CoverProof, rejection
from runtime.proof.cells.restoring import restore_transition
from runtime.search.contract import Bound
from runtime.search.invariance import check_invariance
from runtime.search.orbits.settling import SettledOrbit
from runtime.search.refinement.rates import find_rates
from runtime.search.refinement.report import describe_bound, holds_orbit, purpose_of
from runtime.search.refinement.solid import GrowingCover
from runtime.search.sections.transitions import traced


def restore(proof: CoverProof) -> Cover:
    """A metric's cover, to be refined further. Raises InputError if it cannot serve."""
    metric = proof.metric
    kind: Callable[..., Cover] = Cover
    if metric.is_solid and metric.claim == "trapping":
        largest = metric.tree.radius[metric.cells].max(axis=0, keepdims=True)
        kind = functools.partial(GrowingCover, shape=largest)
    cover = proof.cover_on(copy.deepcopy(metric.tree), kind)
    for order, potential in metric.graph_potentials.items():
        cover.potentials[metric.cells, column_of(order)] = potential
    return cover


def column_of(order: float) -> int:
    """Where `Cover.potentials` keeps an order's."""
    return max(int(order), 1) - 1


def recheck(problem: Problem, metric: Metric, settled: SettledOrbit | None = None) -> Bound:
    """A stored metric's bound, with new potentials if it was made for another quantity.

    Raises InputError if the cover is not what it claims to be, or is not where the orbit `settled`.
    """
    assert isinstance(metric, CellMetric)
    dynamics, quantity = problem.dynamics, problem.quantity
    metric = replace(metric, charts=restore_transition(dynamics, metric.transition).charts)
    proof = CoverProof(dynamics, metric)
    graph, transition = proof.graph, traced(proof.transition)
    if settled and not holds_orbit(transition, proof, settled):
        raise rejection("the orbit of this system's start does not end in its cells")
    if metric.purpose != purpose_of(quantity) or (len(graph.inner) and not metric.potentials):
        rates = find_rates(
            graph, quantity, transition.neutral, lambda _: np.zeros(len(graph.cells)), 1.0
        )
        potentials = {rate.order: rate.potential for rate in rates}
        metric = replace(
            metric, purpose=purpose_of(quantity), potentials=potentials, is_framed=False
        ).framed()
    bound = proof.upper_bound(quantity, metric.graph_potentials)
    given = check_invariance(dynamics, prove=True) if metric.claim == "domain" else None
    return describe_bound(problem, transition, metric.framed(), proof, bound, given)
