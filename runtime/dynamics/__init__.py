"""A system at given parameter values, and the quantities that are bounded for it."""

from runtime.dynamics.dynamics import Dynamics

__all__ = ["Dynamics"]
