"""The search that a reported value comes from."""

import functools

from runtime.arrays import Floats
from runtime.budget import Deadline
from runtime.metric import Metric
from runtime.problem import Peak, Problem
from runtime.proof.branch import BranchAndBound
from runtime.search.grid import GridSearch
from runtime.search.peaks import PeakFinder, polish

# Seconds of one core, as `Enclosure.cost` reckons them, to spend on peaks too narrow to sample.
_HUNT = 0.5


class ThoroughSearch:
    """Ascent from a fine survey, from known orbits and from the best point of the user's grid;
    then a short branch and bound, for what lies between the samples."""

    def __init__(self, problem: Problem, grid: tuple[int, ...] | None, seeds: Floats) -> None:
        self._problem, self._grid, self._seeds = problem, grid, seeds

    @functools.cached_property
    def _finder(self) -> PeakFinder:
        return PeakFinder(self._problem, size=2**17, starts=256)

    def sample(self, metric: Metric, known: Peak | None = None) -> Peak:
        problem = self._problem
        self._finder.follow(self._seeds)
        peak = self._finder.highest(metric)
        if known:
            peak = peak.higher(polish(problem, metric, known))
        if len(self._seeds):
            peak = peak.higher(problem.peak_among(metric, self._seeds))
        if self._grid:
            peak = peak.higher(polish(problem, metric, GridSearch(problem, self._grid)(metric)))
        return peak

    def hunt(self, metric: Metric, known: Peak, tolerance: float) -> BranchAndBound:
        """The branch and bound after its allowance of work. A proof can take it up from there."""
        tree = BranchAndBound(self._problem, metric, known, tolerance)
        tree.run(_HUNT, Deadline())
        return tree
