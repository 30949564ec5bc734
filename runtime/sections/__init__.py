"""Flows as maps between sections, which is how a cover treats them; see docs/flows.md."""

from runtime.sections.making import make_transition
from runtime.sections.stored import restore_transition

__all__ = ["make_transition", "restore_transition"]
