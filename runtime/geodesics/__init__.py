"""Geodesics under linear constraints, by shooting on the initial momentum (Arguillère, 6.3)."""

from runtime.geodesics.result import GeodesicResult
from runtime.geodesics.solver import GeodesicSolver

__all__ = ["GeodesicResult", "GeodesicSolver"]
