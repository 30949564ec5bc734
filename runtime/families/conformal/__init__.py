"""The conformal family, P(x) = exp(r(x)) · p, whose kernels are generated for each degree."""

from runtime.families.conformal.metric import ConformalMetric

__all__ = ["ConformalMetric"]
