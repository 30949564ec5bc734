"""The matrix family, P(x) = exp(r(x)) · Q(x). Its kernels serve every system and every degree."""

from runtime.families.matrix.metric import MatrixMetric

__all__ = ["MatrixMetric"]
