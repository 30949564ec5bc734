"""The cells family: one matrix for each cell of a cover."""

from runtime.families.cells.metric import CellMetric

__all__ = ["CellMetric"]
