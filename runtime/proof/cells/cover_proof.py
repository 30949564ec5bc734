"""What the cells of a metric prove, from the rule alone. Nothing in the metric is trusted."""

import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from runtime.arrays import Corners, Floats
from runtime.errors import InputError, UnsuitableError
from runtime.execution.interrupts import raise_remembered_interrupt
from runtime.families.cells import CellMetric
from runtime.families.cells.metric import LARGEST_FRAME
from runtime.families.cells.tree import Tree
from runtime.proof.cells import membership
from runtime.proof.cells.bounds import proven_bound
from runtime.proof.cells.cover import MOST_LEAVES, Cover
from runtime.proof.cells.enclosures import Enclosures
from runtime.proof.cells.graph import Graph
from runtime.proof.cells.restoring import restore_transition
from runtime.proof.cells.transition import FAILED, Transition
from runtime.proof.orbits.enclosed import EnclosedOrbit
from runtime.proof.premises.continuity import unproven_continuity
from runtime.proof.premises.establish import establish_premises
from runtime.proof.premises.forcing import unproven_period
from runtime.proof.premises.scope import Scope
from runtime.system.dynamics import Dynamics
from runtime.system.quantity import Quantity

JUMPS_OUTSIDE = "the rule is not proven continuous just outside the domain"


class CoverProof:
    """Each part is worked out when it is first asked for, and raises InputError if the cover is
    not what it claims to be. The work is fixed, so it heeds no time limit."""

    def __init__(
        self, dynamics: Dynamics, metric: CellMetric, known: Enclosures | None = None
    ) -> None:
        """Enclosures that are `known` are reused, if they are of this very transition."""
        self.dynamics, self.metric, self._known = dynamics, metric, known

    def is_for(self, dynamics: Dynamics, metric: CellMetric) -> bool:
        """Potentials and charts may differ, since the graph does not depend on them."""
        ours = self.metric
        return (
            _are_alike(self.dynamics, dynamics, metric)
            and (ours.claim, ours.transition) == (metric.claim, metric.transition)
            and ours.tree is metric.tree
            and ours.cells is metric.cells
            and ours.frames is metric.frames
            and ours.stops is metric.stops
        )

    @functools.cached_property
    def enclosures(self) -> Enclosures:
        """Those made so far, of the transition that the metric describes."""
        transition, known = restore_transition(self.dynamics, self.metric.transition), self._known
        _require_sound(transition, self.metric)
        if (
            known
            and _are_alike(known.transition.dynamics, self.dynamics, self.metric)
            and known.transition.to_dict() == transition.to_dict()
        ):
            return known
        return Enclosures(transition)

    @property
    def transition(self) -> Transition:
        return self.enclosures.transition

    def cover_on(self, tree: Tree, kind: Callable[..., Cover] = Cover) -> Cover:
        """A new cover with the metric's cells and frames, on its tree or on a copy."""
        metric = self.metric
        cover = kind(self.transition, metric.claim, tree, self._prescribed())
        cover.member[metric.cells] = True
        cover.set_frames(metric.cells, metric.frames)
        return cover

    @functools.cached_property
    def graph(self) -> Graph:
        """Every edge is found and weighed here, whatever the search has made of them before."""
        cover = self.cover_on(self.metric.tree)
        graph: Graph | None
        graph, faulty = _to_the_end(cover.connect(self.metric.cells))
        if graph is None:
            failed = self.enclosures.target[faulty[0]] == FAILED
            fault = "cannot be enclosed" if failed else "is not inside the cover"
            raise rejection(f"the image of the cell at {cover.name_cell(faulty[0])} {fault}")
        return graph

    def upper_bound(self, quantity: Quantity, potentials: Mapping[float, Floats]) -> float:
        """On every invariant set in K. The potentials are those that go with the graph."""
        graph = self.graph
        if any(not 0 < q <= graph.m or v.shape != graph.cells.shape for q, v in potentials.items()):
            raise rejection("its potentials do not match its cells")
        bound = proven_bound(graph, quantity, self.transition.neutral, potentials)
        if not bound < np.inf:
            raise rejection("its frames give no finite growth")
        if not len(graph.inner) and self.metric.claim != "domain":
            raise rejection("no orbit stays in its cells")
        if not self.is_continuous_outside():
            raise rejection(JUMPS_OUTSIDE)
        return bound

    @functools.cached_property
    def tubes(self) -> Corners:
        """Boxes (k, d) that hold the cells which have an image, and a flow's way to it."""
        known, cells = self._prescribed(), self.metric.cells
        _to_the_end(known.find(self.metric.tree, cells))
        tubes = known.tube[cells[known.target[cells] >= 0]]
        return tubes[:, 0], tubes[:, 1]

    def premises(self) -> list[str]:
        """As `establish_premises`, on K."""
        if self.metric.claim == "domain":
            return establish_premises(self.dynamics)
        try:
            return establish_premises(self.dynamics, self.tubes)
        except InputError:
            if not self.dynamics.description.is_flow:
                raise
        # A box around a whole leg of a flow may take in a singularity that the leg goes round.
        tree, cells = self.metric.tree, self.metric.cells
        geometry = tree.section[cells], tree.centre[cells], tree.radius[cells], self.metric.stops
        return establish_premises(self.dynamics, self.transition.enclose_paths(*geometry))

    def is_continuous_outside(self) -> bool:
        """Cells on a given domain's edge are followed outside it, where a flow must not jump."""
        system = self.dynamics.description
        if not (self.metric.claim == "domain" and system.is_flow and system.kinks):
            return True
        lows, highs = self.tubes
        if not len(lows):
            return True
        grain = 2.0 ** np.floor(np.log2(self.dynamics.region.widths / 16))
        low, high = np.floor(lows.min(axis=0) / grain), np.ceil(highs.max(axis=0) / grain)
        return _is_continuous(self.dynamics, tuple(low * grain), tuple(high * grain))

    def encloses(self, orbit: EnclosedOrbit) -> bool:
        """Whether an orbit is proven to lie in K; a part of one, to end there."""
        return membership.encloses(self.transition, self.metric, orbit)

    def _prescribed(self) -> Enclosures:
        """The enclosures, with each solid cell bound to the metric's stop."""
        metric = self.metric
        if metric.stops is not None:
            self.enclosures.prescribe(metric.cells, metric.stops)
        return self.enclosures


def _are_alike(first: Dynamics, second: Dynamics, metric: CellMetric) -> bool:
    """An attractor's region matters only to cells that fill it."""
    return first.has_system_of(second) and (
        metric.claim != "domain" or first.fitted == second.fitted
    )


def rejection(cause: str) -> InputError:
    return InputError(
        f"This metric proves no bound: {cause}. Use the system and parameters that it was made "
        "for, or solve again."
    )


def _require_sound(transition: Transition, metric: CellMetric) -> None:
    ours, cells, frames = transition.charts, metric.cells, metric.frames
    leaves = metric.tree.leaves()
    cubes = metric.tree.sections, metric.tree.centre.shape[1]
    if cubes != (len(ours), ours.m) or ours.m not in MOST_LEAVES:
        raise rejection("its sections are not those of this system")
    if transition.neutral and metric.claim == "region":
        raise rejection("on a Poincaré section, only a cover that holds its own image proves one")
    if metric.claim not in transition.claims:
        raise rejection("it was made for another kind of domain")
    if not len(cells) or (np.diff(cells) <= 0).any() or not np.isin(cells, leaves).all():
        raise rejection("its cells are not leaves of its tree")
    if metric.claim == "domain" and len(cells) < len(leaves):
        raise rejection("its cells do not cover the domain")
    if transition.is_solid != metric.is_solid or not _are_stops(metric):
        raise rejection("its stops do not match its cells")
    if frames.shape != (len(cells), ours.m, ours.m) or not (abs(frames) <= LARGEST_FRAME).all():
        raise rejection("its frames are not finite matrices that match its cells")
    if np.tril(frames, -1).any() or not (np.einsum("kii->ki", frames) > 1e-50).all():
        raise rejection("a frame is singular, or not upper triangular")


def _are_stops(metric: CellMetric) -> bool:
    if metric.stops is None:
        return True
    if metric.stops.shape != (len(metric.cells), 3):
        return False
    times, axes, _ = metric.stops.T
    return bool(np.isin(axes, np.arange(-1, metric.charts.m)).all() and (times > 0).all())


def _to_the_end(work: Iterator[None]) -> Any:
    try:
        while True:
            next(work)
            raise_remembered_interrupt()
    except StopIteration as end:
        return end.value
    except UnsuitableError as error:
        raise rejection(str(error)) from None


@functools.lru_cache(maxsize=4)
def _is_continuous(dynamics: Dynamics, low: tuple[float, ...], high: tuple[float, ...]) -> bool:
    try:
        with np.errstate(all="ignore"):
            scope = Scope(dynamics, (np.array([low]), np.array([high])))
            return not unproven_continuity(scope) + unproven_period(scope)
    except InputError:
        return False
