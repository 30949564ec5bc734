"""Geodesics under linear constraints, by shooting on the initial momentum (Arguillère, 6.3)."""

from runtime.geodesics.solver import GeodesicSolver
from runtime.results.geodesic import GeodesicResult

__all__ = ["GeodesicResult", "GeodesicSolver"]
