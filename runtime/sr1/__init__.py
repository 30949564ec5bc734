"""Symmetric rank-one tracking of a converging sequence of symmetric matrices (Arguillère)."""

from runtime.sr1.bounds import error_bound, independence_constant
from runtime.sr1.trackers import InverseTracker, SR1Tracker

__all__ = ["InverseTracker", "SR1Tracker", "error_bound", "independence_constant"]
