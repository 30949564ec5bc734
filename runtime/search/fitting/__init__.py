"""The matrix family's optimiser: damped Gauss-Newton steps on a soft maximum over many points."""

from runtime.search.fitting.method import candidates, conformal_within, thrifty_candidates

__all__ = ["candidates", "conformal_within", "thrifty_candidates"]
