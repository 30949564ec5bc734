"""Validated Taylor integration of a flow and its variational equation. docs/flows.md has the method."""

from runtime.integration.boxes import BoxFlow, Flowed

__all__ = ["BoxFlow", "Flowed"]
