"""An optimiser's answer, with a way for its proof to talk back."""

from collections.abc import Callable
from dataclasses import dataclass

from runtime.optimisers.journal import Entry
from runtime.search.problem import Peak


@dataclass(frozen=True)
class Revisable(Entry):
    # Takes a higher peak than the entry's. Its value is infinite where the metric is no metric.
    revise: Callable[[Peak], None]
