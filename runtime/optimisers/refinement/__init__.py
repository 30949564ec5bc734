"""The optimiser of the cells family: it refines a cover where the bound binds."""

from runtime.optimisers.refinement.method import bounds
from runtime.optimisers.refinement.stored import recheck

__all__ = ["bounds", "recheck"]
