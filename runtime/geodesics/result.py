"""Where generated landmark modules find `Matching`."""

from runtime.results.geodesic import Matching

__all__ = ["Matching"]
