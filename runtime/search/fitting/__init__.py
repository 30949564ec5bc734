"""The matrix family's optimiser: damped Gauss-Newton steps on a soft maximum over many points."""

from runtime.search.fitting.method import candidates, conformal_within

__all__ = ["candidates", "conformal_within"]
