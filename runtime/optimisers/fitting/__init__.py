"""The matrix family's optimiser: damped Gauss-Newton steps on a soft maximum over many points."""

from runtime.optimisers.fitting.ladder import candidates

__all__ = ["candidates"]
