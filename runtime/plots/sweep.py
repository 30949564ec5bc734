"""The picture of a sweep: points against one parameter, or a map over a grid of two.

No line joins two bounds, since nothing is known of the values between them.
"""

import textwrap
from collections import defaultdict
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from runtime.errors import InputError
from runtime.execution.files import PathLike
from runtime.plots.figures import LOWER, UPPER, label, new_figure, save_figure
from runtime.results.consistency import exceeds
from runtime.results.pieces import name_values
from runtime.results.summary import axis_title
from runtime.results.table import Row, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_SERIES = 6
_MOST_CAVEATS = 3
# A row does not record the hypotheses under which an orbit bounds the entropy.
_LOWER_NAMES = {
    "entropy": "sum of an orbit's positive exponents",
    "dimension": "lower bound",
    "exponent": "lower bound",
}
_UPPER_NAMES = {True: "proven upper bound", False: "upper bound (estimate)"}
_MOTION_MARKERS = {"equilibrium": "s", "cycle": "o", "torus": "D", "chaotic": "*", "unsettled": "P"}
_OUT_OF_ORDER = "Some bounds in the file are out of order, so it was changed. Run the sweep again."


def draw_sweep(table: Table, path: PathLike | None, given: "Axes | None") -> "Figure":
    rows = [row for row in table.rows if not row.failed]
    if not rows:
        raise InputError("The sweep has no finished point to draw. Run it first.")
    is_sound = all(map(_is_in_order, rows))
    settings = table.settings
    what = axis_title(*(settings.get(key) for key in ("quantity", "k", "unit")))
    # The parameter with the most values runs along the horizontal axis.
    counts = [len({row.point[axis] for row in table.rows}) for axis in range(len(table.names))]
    along = int(np.argmax(counts))
    series: dict[str, list[Row]] = defaultdict(list)
    for row in sorted(table.rows, key=lambda row: row.point):
        others = (f"{label(name)} = {x:g}" for name, x in zip(table.names, row.point, strict=True))
        series[", ".join(text for axis, text in enumerate(others) if axis != along)].append(row)
    axes = given or new_figure(7.0, 4.6).subplots()
    if len(table.names) == 2 and len(series) > _MOST_SERIES:
        proven = is_sound and all(row.certified is not None for row in rows)
        _draw_map(axes, table, proven, f"{what}: {_UPPER_NAMES[proven]}")
    else:
        lower = _LOWER_NAMES.get(str(settings.get("quantity")), "value on an orbit")
        _draw_points(axes, series, along, is_sound, lower)
        axes.set(xlabel=label(table.names[along]), ylabel=what)
    axes.set_title(_title(table), parse_math=False, size="medium")
    _add_caveats(axes, [_OUT_OF_ORDER] * (not is_sound) + [f"○ {text}" for text in table.caveats()])
    figure: Any = axes.figure.figure  # the whole figure, if the axes are in a subfigure
    if path is not None:
        save_figure(figure, path)
    return cast("Figure", figure)


def _title(table: Table) -> str:
    system, fixed = str(table.settings.get("system", "")), table.settings.get("parameters")
    numbers = isinstance(fixed, dict) and all(isinstance(x, int | float) for x in fixed.values())
    return textwrap.fill(f"{system} ({name_values(fixed)})" if fixed and numbers else system, 70)


def _is_in_order(row: Row) -> bool:
    upper = row.value if row.certified is None else row.certified
    below = (row.value, row.lower, row.certified_lower)
    return upper is None or not any(x is not None and exceeds(x, upper) for x in below)


def _add_caveats(axes: "Axes", caveats: list[str]) -> None:
    """Under the axis label, so that they go wherever the panel does."""
    if caveats:
        more = [f"And {len(caveats) - _MOST_CAVEATS} more: see the file."]
        shown = caveats[:_MOST_CAVEATS] + more * (len(caveats) > _MOST_CAVEATS)
        letters = int(16 * axes.get_position().width * axes.figure.figure.get_figwidth())
        text = "\n".join(textwrap.fill(f"{caveat:.300}", max(letters, 20)) for caveat in shown)
        place: Any = {
            "xycoords": ("axes fraction", axes.xaxis.label),
            "textcoords": "offset points",
        }
        axes.annotate(text, (0, 0), (0, -4), va="top", size=7.5, parse_math=False, **place)


def _upper(row: Row, proven: bool) -> float:
    bound = row.certified if proven else row.value
    return np.nan if bound is None else bound


def _draw_points(
    axes: "Axes", series: dict[str, list[Row]], along: int, is_sound: bool, lower: str
) -> None:
    """A proven value is a filled marker. Several series are told apart by their colours."""
    alone, every = len(series) == 1, [row for rows in series.values() for row in rows]
    size = float(np.clip(320 * len(series) / len(every), 2.5, 6.5))
    keys: dict[str, Any] = {}  # for the legend, in grey, where there are several series

    def draw(points: list[tuple[Row, Any]], name: str, marker: str, **style: Any) -> None:
        if known := [(row.point[along], y) for row, y in points if y is not None]:
            style = {"ms": size, "mew": 0.8, **style}
            axes.plot(*np.transpose(known), marker, label=name if alone else None, **style)
            keys[name] = marker, style | {"color": "0.3"}

    for index, (name, rows) in enumerate(series.items()):
        top, bottom, inner = (UPPER, LOWER, "0.25") if alone else [f"C{index % 10}"] * 3
        for proven, fill in ((True, "full"), (False, "none")):
            own = [r for r in rows if (is_sound and r.certified is not None) == proven]
            points = [(row, row.certified if proven else row.value) for row in own]
            draw(points, _UPPER_NAMES[proven], "v", color=top, fillstyle=fill)
            own = [r for r in rows if (is_sound and r.certified_lower is not None) == proven]
            points = [(row, row.certified_lower if proven else row.lower) for row in own]
            draw(points, "proven " * proven + lower, "^", color=bottom, fillstyle=fill)
        for motion, marker in _MOTION_MARKERS.items():
            points = [(row, row.typical) for row in rows if row.motion == motion]
            small = size * (0.9 if marker == "*" else 0.5)
            draw(
                points, f"typical orbit: {motion} (estimate)", marker, color=inner, ms=small, mew=0
            )
        if not alone and len(series) <= 10:
            axes.plot([], [], "s", color=top, label=name)
    marked = [(row, _upper(row, row.certified is not None)) for row in every if row.caveat]
    draw(marked, "with a caveat", "o", color="0.15", mfc="none", ms=size + 4)
    for name, (marker, style) in () if alone else keys.items():
        axes.plot([], [], marker, label=name, **style)
    if failed := [row.point[along] for row in every if row.failed]:
        floor = axes.get_xaxis_transform()
        axes.plot(failed, [0.03] * len(failed), "kx", transform=floor, label="failed")
    axes.grid(alpha=0.25)
    axes.legend(fontsize="small", framealpha=0.8, edgecolor="none", markerscale=6.5 / size)


def _draw_map(axes: "Axes", table: Table, proven: bool, title: str) -> None:
    points = np.array([row.point for row in table.rows])
    (x, columns), (y, lines) = (np.unique(axis, return_inverse=True) for axis in points.T)
    values = np.full((len(y), len(x)), np.nan)
    values[lines, columns] = [_upper(row, proven) for row in table.rows]
    chaotic = [row.point for row in table.rows if row.motion == "chaotic"]
    size = min(4.0, 100 / max(len(x), len(y)))
    mesh = axes.pcolormesh(x, y, values, shading="nearest", rasterized=True)
    if marked := [row.point for row in table.rows if row.caveat]:
        axes.plot(*np.transpose(marked), "o", ms=size, mfc="white", mec="0.15", mew=size / 8)
    if chaotic:
        axes.plot(*np.transpose(chaotic), "*", ms=size, color=LOWER, mew=0, label="seems chaotic")
        axes.legend(fontsize="small", markerscale=8 / size)
    axes.figure.colorbar(mesh, label=title.replace(": ", "\n"))
    axes.set(xlabel=label(table.names[0]), ylabel=label(table.names[1]))
