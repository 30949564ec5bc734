"""The families by name, and which of them a stored metric belongs to."""

from collections.abc import Mapping
from typing import Any

from runtime.families.cells import CellMetric
from runtime.families.conformal import ConformalMetric
from runtime.families.matrix import MatrixMetric
from runtime.families.metric import Metric

FAMILIES: dict[str, type[Metric]] = {
    kind.family: kind for kind in (CellMetric, ConformalMetric, MatrixMetric)
}


def family_of(document: Any) -> type[Metric]:
    """By its keys. What fits no family is left for the conformal one to explain."""
    keys = document if isinstance(document, Mapping) else ()
    return next((kind for kind in FAMILIES.values() if kind.key in keys), ConformalMetric)
