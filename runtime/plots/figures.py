"""Making and saving figures, without touching pyplot's global state."""

import io
import re
from pathlib import Path
from typing import TYPE_CHECKING

from runtime.errors import InputError
from runtime.execution.files import PathLike, require_writable, write_atomically

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMATS = ("png", "pdf", "svg")
# Told apart with any colour vision.
UPPER, LOWER = "#0072b2", "#d55e00"
_GREEK = (
    "alpha|beta|gamma|delta|epsilon|eta|theta|kappa|lambda|mu|nu|xi|rho|sigma|tau|phi|psi|omega"
)


def new_figure(width: float, height: float) -> "Figure":
    """An empty figure of the given size in inches, which a notebook shows as a picture."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError(
            "Pictures need matplotlib, the `plot` extra. Install it: pip install matplotlib"
        ) from None

    figure = Figure(figsize=(width, height), layout="constrained")
    figure._repr_png_ = lambda: _drawn(figure, "png", dpi=100)  # type: ignore[attr-defined]
    return figure


def label(name: str) -> str:
    """A state's or parameter's name, set as mathematics where that is safe."""
    if parts := re.fullmatch(rf"([A-Za-z]|{_GREEK})_?(\d*)", name):
        letter = parts[1] if len(parts[1]) == 1 else f"\\{parts[1]}"
        return f"${letter}_{{{parts[2]}}}$" if parts[2] else f"${letter}$"
    return name.replace("$", r"\$")


def legend_below(axes: "Axes") -> None:
    """Under the panel, where no curve can cross it."""
    axes.legend(
        loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=2, fontsize="x-small", frameon=False
    )


def picture_format(path: PathLike) -> str:
    """The format that a path's ending asks for, if it can be written there."""
    ending = Path(path).suffix.lower().lstrip(".")
    if ending not in FORMATS:
        raise InputError(f"Cannot tell a format from {path}. End it in .png, .pdf or .svg.")
    require_writable(path)
    return ending


def save_figure(figure: "Figure", path: PathLike) -> None:
    write_atomically(path, _drawn(figure, picture_format(path), dpi=200))


def _drawn(figure: "Figure", ending: str, dpi: int) -> bytes:
    import matplotlib

    picture = io.BytesIO()
    with matplotlib.rc_context({"pdf.fonttype": 42}):  # some journals refuse Type 3 fonts
        figure.savefig(picture, format=ending, dpi=dpi)
    return picture.getvalue()
