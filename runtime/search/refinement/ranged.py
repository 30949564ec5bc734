"""A cover that traps an attractor for every value in the ranges of its parameters.

The ranges move each image as noise would, so cells much smaller than that noise are of no use, and
the cover may be far wider than the attractor at any one value.
"""

import contextlib
import math
from collections.abc import Generator, Iterator

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.errors import InputError, TooWideError, UnsuitableError
from runtime.families.cells import CellMetric
from runtime.intervals.forms import ERROR
from runtime.proof.cells.cover import MOST_LEAVES, CapError, Cover
from runtime.proof.cells.cover_proof import CoverProof
from runtime.proof.cells.restoring import restore_transition
from runtime.search.contract import SearchRequest
from runtime.search.orbits.settling import SettledOrbit
from runtime.search.orbits.wandering import wandering_orbit
from runtime.search.refinement.cuts import mended_graph, parameter_noise
from runtime.search.refinement.solid import USUAL_LEVEL, GrowingCover, SolidVisits
from runtime.search.refinement.start import InitialCover
from runtime.search.refinement.stored import restore
from runtime.search.refinement.trapping import closure
from runtime.search.refinement.visits import SectionVisits
from runtime.search.sections.coordinates import field_around
from runtime.search.sections.making import solid_around
from runtime.search.sections.solid import TracedSolid
from runtime.search.sections.traced import TracedTransition
from runtime.search.sections.transitions import traced, transitions

# How many times as wide the ranges are for the guiding orbit. Around a cycle, the worst noise
# reaches much farther than a random one.
_REACHES = {"other": (1.0,), "cycle": (3.0, 16.0, 1.0), "equilibrium": (8.0, 1.0)}
_FENCES = {False: 1.0, True: 0.15}  # for a map and for a flow
_SEEDS, _TRIALS = 16, 48  # of each orbit; of the visits, to measure the noise
_USUAL_NOISE = 0.004  # of a cube: about what a cover of a chaotic attractor can bear
_BLUR_OF_A_CYCLE = 0.02  # of a cube: the ranges may hardly move a cycle where it is crossed
_MOST_CELLS, _MOST_SOLID, _TRIES = 30_000, 150_000, 4
_NO_TRAP = "no cover was found that holds its own image"


def ranged_cover(request: SearchRequest) -> Generator[None, None, InitialCover]:
    """Raises TooWideError if there is none, unless the ranges are too narrow to be the cause."""
    start, failure = request.start, UnsuitableError(_NO_TRAP)
    if isinstance(start, CellMetric) and (initial := (yield from _taken_over(request, start))):
        return initial
    for transition in _transitions(request):
        try:
            return (yield from _grown(request, transition))
        except UnsuitableError as error:
            failure = error
            if request.deadline.passed or getattr(error, "halvings", 1) > 1:
                break
    raise failure


def _taken_over(
    request: SearchRequest, metric: CellMetric
) -> Generator[None, None, InitialCover | None]:
    """As much of another range's cover as is needed, if it traps for these values too."""
    with contextlib.suppress(InputError, UnsuitableError):
        cover = restore(CoverProof(request.problem.dynamics, metric))
        seeds = _seeds(request, traced(cover.transition))
        if metric.claim == "trapping" and cover.member[roots := cover.tree.descend(*seeds)].all():
            graph, _ = yield from cover.connect(np.unique(roots))
            return None if graph is None else InitialCover(cover, graph, seeds)
    return None


def _transitions(request: SearchRequest) -> Iterator[TracedTransition]:
    dynamics, system = request.problem.dynamics, request.problem.dynamics.description
    is_autonomous, widths = system.is_flow and system.d == system.n, dynamics.region.widths
    rests = is_autonomous and (
        request.orbits.equilibrium_on_attractor() is not None
        or any((np.ptp(end.hull, axis=0) < 1e-3 * widths).all() for end in request.ends)
    )
    for guide in _guides(request):
        boxed = dynamics.within(guide.box)
        if not rests:
            with contextlib.suppress(UnsuitableError):
                yield from transitions(boxed, guide, request.deadline)
        elif system.n in MOST_LEAVES:
            yield solid_around(boxed, guide)


def _guides(request: SearchRequest) -> Iterator[SettledOrbit]:
    dynamics, settled = request.problem.dynamics, request.settled
    assert settled is not None
    if dynamics.description.is_flow and field_around(dynamics, settled).logarithmic.any():
        yield settled  # only its long orbit keeps the digits of a tiny state
        return
    guides = (wandering_orbit(dynamics, settled, reach) for reach in _REACHES[settled.kind])
    has_guide = False
    for guide in filter(None, guides):
        has_guide = True
        yield guide
    if not has_guide:
        raise TooWideError("an orbit escapes if the parameters keep changing within this range")


def _grown(
    request: SearchRequest, transition: TracedTransition
) -> Generator[None, None, InitialCover]:
    is_solid, is_flow = transition.is_solid, transition.dynamics.description.is_flow
    if isinstance(transition, TracedSolid):
        visits: SectionVisits = SolidVisits(transition)
        visits.size = 2.0**-USUAL_LEVEL
    else:
        visits = SectionVisits(transition)
        visits.fence = _FENCES[is_flow]
    visits.include(*_seeds(request, transition))
    is_chaotic = bool(request.settled and request.settled.kind == "other")
    visits.noise = noise = _noise(visits, 0.0 if is_chaotic else _BLUR_OF_A_CYCLE)
    shape = visits.shape(max(visits.size, 2.0 ** math.floor(math.log2(noise + 1e-100))))
    cover = (
        GrowingCover(transition, "trapping", shape=shape)
        if is_solid
        else Cover(transition, "trapping")
    )
    most = _MOST_SOLID if is_solid else _MOST_CELLS
    with contextlib.suppress(CapError):
        if (yield from closure(visits, cover, shape, most, _TRIES, request.deadline)):
            return InitialCover(cover, (yield from mended_graph(cover, visits.seeds)), visits.seeds)
    if noise < visits.size / 64:
        raise UnsuitableError(_NO_TRAP)
    raise TooWideError(_NO_TRAP, max(int(math.log2(noise / _USUAL_NOISE)), 1) if is_chaotic else 1)


def _seeds(request: SearchRequest, transition: TracedTransition) -> tuple[Integers, Floats]:
    """The last places at which each of the start's orbits is on the sections."""
    found = [transition.passages_of(end) for end in request.ends]
    section, u = (
        np.concatenate([part[-_SEEDS:] for part in own]) for own in zip(*found, strict=True)
    )
    u = transition.charts.wrap(section, u)
    if not (all(len(own) for own, _ in found) and (abs(u - 0.5) <= 0.5).all()):
        raise TooWideError("the start's orbit ends far apart at the corners of this range")
    return section, u


def _noise(visits: SectionVisits, blur: float) -> float:
    """The usual one, as a size of cells. Raises TooWideError if the ranges blur even tiny cells
    by more than that. Up to `blur`, their blurring counts as noise."""
    transition = visits.transition
    rows = np.random.default_rng(0).integers(len(visits.u), size=_TRIALS)
    radius = np.full_like(visits.u[rows], visits.size if transition.is_solid else 2.0**-16)
    cells = visits.section[rows], visits.u[rows], radius
    found = transition.enclose(*cells)
    images, targets = found.image[found.target >= 0], found.target[found.target >= 0]
    weights = visits.weights[targets]
    noise = float(np.median(parameter_noise(images, weights))) if len(images) else 0.0
    errors = (images[..., ERROR] * weights).max(axis=1, initial=0.0)
    noise = max(noise, errors[errors <= blur].max(initial=0.0))
    if (share := (errors <= max(noise, visits.size)).sum() / _TRIALS) >= 0.9:
        return noise
    at_middle = restore_transition(transition.dynamics.at(), transition.to_dict()).enclose(*cells)
    if (at_middle.target >= 0).mean() < 0.9:
        raise UnsuitableError("even tiny cells cannot be enclosed")
    raise TooWideError("the images of the cells cannot be enclosed", 1 if share > 0.5 else 2)
