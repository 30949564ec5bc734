"""Constrained geodesic problems: describe → derive → render."""

from codegen.compiler.geodesics.derive import derive_geodesic, derive_landmarks
from codegen.compiler.geodesics.geodesic import Geodesic
from codegen.compiler.geodesics.landmarks import Landmarks
from codegen.compiler.render import Provenance, render

__all__ = ["Geodesic", "Landmarks", "generate"]


def generate(system: Geodesic | Landmarks, provenance: Provenance) -> str:
    """The text of the module that solves `system`."""
    if isinstance(system, Landmarks):
        return render("landmarks.py.j2", provenance, **derive_landmarks(system))
    return render("geodesic.py.j2", provenance, **derive_geodesic(system))
