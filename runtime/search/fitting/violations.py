"""The search for what a working set misses: high places of the objective, and low ones of Q."""

import numpy as np

from runtime.arrays import Floats
from runtime.families.matrix.metric import IndefiniteError, MatrixMetric
from runtime.families.matrix.motion import Motion
from runtime.families.matrix.pencils import diagonalise, whiten
from runtime.families.problem import Peak, Problem
from runtime.search.maxima.peaks import PeakFinder
from runtime.system.regions import Region

_RIM = 0.05  # of the cube, on each side, is laid right on the boundary
_MOST_DIPS = 64
_SHALLOWEST_DIP = 0.1  # Q's least eigenvalue there, against the reference


def points_from(region: Region, cube: Floats) -> Floats:
    """Dense near the boundary, and some right on its faces, edges and corners."""
    cube = np.where(region.periodic, cube, np.clip((1 + 2 * _RIM) * cube - _RIM, 0.0, 1.0))
    return region.fold(np.arange(len(cube)) % region.patches, cube)


class ViolationSearch:
    def __init__(self, problem: Problem, seeds: Floats) -> None:
        self._problem, self._random = problem, np.random.default_rng(0)
        self.finder = PeakFinder(problem, size=2**14, starts=128)
        self.finder.follow(seeds[:64])
        self._dip_finder, self.dips = PeakFinder(problem, size=2**12, starts=32), seeds[:0]

    def is_definite(self, metric: MatrixMetric, reference: Floats) -> bool:
        """Follows the places where Q is least. They are broad in Q, but narrow in the objective."""
        dynamics, frame = self._problem.dynamics, whiten(reference[None])

        def depths(points: Floats) -> Floats:
            places, frames = [points], frame.repeat(len(points), axis=0)
            if not dynamics.description.is_flow:
                places += [Motion.at(dynamics, points, own).moved for own in dynamics.branches]
            least = [diagonalise(metric.shapes(place), frames)[0][:, -1] for place in places]
            return np.asarray(-np.min(least, axis=0))

        values, points = self._dip_finder.maxima_of(depths, 1e-6)
        latest = points[values > -_SHALLOWEST_DIP][: _MOST_DIPS // 2]
        self.dips = np.concatenate([latest, self.dips])[:_MOST_DIPS]
        return bool(values[0] < 0.0)

    def search(
        self, metric: MatrixMetric, known: Floats, count: int, level: float, gain: float
    ) -> tuple[Peak | None, Floats]:
        """The peak, to within `gain`, or None if Q is indefinite; and new points above `level`.

        Besides the `known` high points, it looks at `count` fresh ones.
        """
        problem, region = self._problem, self._problem.dynamics.region
        fresh = points_from(region, self._random.random((count, len(region.low))))
        try:
            values = problem.values(metric, fresh)
            highest = np.argsort(-values)[: count // 32]
            self.finder.follow(fresh[highest[:32]])
            maxima, points = self.finder.maxima(metric, gain)
            peak = problem.peak_among(metric, known).higher(Peak(float(maxima[0]), points[0]))
        except IndefiniteError as error:
            return None, error.points[:200]
        above = fresh[highest[values[highest] > level]], points[maxima > level]
        return peak, np.concatenate(above)
