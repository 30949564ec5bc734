"""The picture of a result for ranges: its proven band or map, and the bifurcation diagram."""

import functools
from typing import TYPE_CHECKING, Any

import numpy as np

from runtime.errors import InputError
from runtime.plots.figures import LOWER, UPPER, label, new_figure
from runtime.results.hypotheses import unmet_hypothesis
from runtime.results.integrity import Integrity
from runtime.results.pieces import Piece
from runtime.results.result import Result
from runtime.results.summary import axis_title, rounded_down
from runtime.search.orbits.diagram import Column, diagram_column
from runtime.search.orbits.settling import typical_orbit
from runtime.solving.task import CompiledSystem
from runtime.system.orbit import finite_or_none, value_of
from runtime.system.quantity import Quantity
from runtime.system.regions import FittedRegion

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLUMNS = 500
_UNPROVEN: dict[str, Any] = {"facecolor": "none", "edgecolor": "0.55", "hatch": "///", "lw": 0}
_STAR: dict[str, Any] = {"marker": "*", "ms": 12, "color": LOWER, "mec": "white", "clip_on": False}


class RangePicture:
    """Orbits are followed along the first range, with any other at the value of the lower bound."""

    def __init__(self, result: Result, built: CompiledSystem, integrity: Integrity) -> None:
        self._result, self._built, self._pieces = result, built, result.read_pieces()
        self._quantity = Quantity.named(result.quantity, result.k, built.description.n)
        self._what = axis_title(result.quantity, result.k, result.unit)
        self._proven = "unreliable" if integrity.is_broken else integrity.attributed("proven")
        self._first, *self._others = result.ranges
        self._witness: dict[str, float] = result.orbit["parameters"] if result.orbit else {}
        self._along = np.linspace(*result.ranges[self._first], _COLUMNS)

    def figure(self) -> "Figure":
        figure = new_figure(8.0, 7.4)
        above, below = figure.subplots(2, 1, sharex=True, height_ratios=[3, 2])
        self.draw("bound", above)
        self.draw("orbits", below)
        above.set_xlabel("")
        return figure

    def draw(self, panel: str, axes: "Axes") -> None:
        (self._orbits if panel == "orbits" else self._map if self._others else self._band)(axes)
        axes.set(xlabel=label(self._first), xlim=self._result.ranges[self._first])

    def _band(self, axes: "Axes") -> None:
        edges = [self._pieces[0].parameters[self._first][0]]
        edges += [piece.parameters[self._first][1] for piece in self._pieces]
        upper, lower = np.array([(p.certified, p.certified_lower) for p in self._pieces], float).T
        axes.stairs(upper, edges, baseline=None, color=UPPER, label=f"{self._proven} upper bound")
        if np.isfinite(lower).any():
            name = "sum on an orbit" if unmet_hypothesis(self._result) else "lower bound for K"
            axes.stairs(lower, edges, baseline=None, color=LOWER, label=f"{self._proven} {name}")
            ends = np.repeat(edges, 2)[1:-1], lower.repeat(2), upper.repeat(2)
            axes.fill_between(*ends, color=UPPER, alpha=0.15, lw=0)
        for count, piece in enumerate(p for p in self._pieces if p.certified is None):
            name = "not proven" if count == 0 else ""
            axes.axvspan(*piece.ranges[self._first], label=name, **_UNPROVEN)
        self._mark_witness(axes, self._result.certified_lower)
        # A superstable orbit's exponent is -∞, and would leave no room for the bounds.
        low, high = axes.get_ylim()
        typical = np.array(list(map(self._value, self._columns)), dtype=float)
        axes.plot(self._along, typical, color="0.25", lw=0.7, label="typical orbit (estimate)")
        low = min(low, np.nanquantile([*typical, low], 0.03))
        axes.set(ylabel=self._what, ylim=(low - 0.04 * (high - low), high + 0.04 * (high - low)))
        axes.grid(alpha=0.25)
        self._legend(axes)

    def _map(self, axes: "Axes") -> None:
        """Higher pieces cover lower ones, so along a third range it shows the greatest bound."""
        from matplotlib.collections import PatchCollection
        from matplotlib.patches import Rectangle

        def rectangle(piece: Piece, **style: Any) -> Rectangle:
            (left, right), (low, high) = list(piece.ranges.values())[:2]
            return Rectangle((left, low), right - left, high - low, **style)

        proven = sorted((p for p in self._pieces if p.upper < np.inf), key=lambda p: p.upper)
        tiles = PatchCollection(map(rectangle, proven), edgecolor="white", lw=0.4)
        tiles.set_array([piece.upper for piece in proven])
        axes.add_collection(tiles)
        for count, piece in enumerate(p for p in self._pieces if p.certified is None):
            name = "not proven" if count == 0 else ""
            axes.add_patch(rectangle(piece, label=name, **_UNPROVEN | {"facecolor": "white"}))
        second, *third = self._others
        over = "".join(f", greatest over {label(name)}" for name in third)
        axes.figure.colorbar(tiles, label=f"{self._what}\n{self._proven} upper bound{over}")
        self._mark_witness(axes, self._witness.get(second))
        axes.set(ylabel=label(second), ylim=self._result.ranges[second])
        self._legend(axes)

    def _mark_witness(self, axes: "Axes", height: float | None) -> None:
        if height is not None and self._result.certified_lower is not None:
            name = f"{self._proven} to reach {rounded_down(self._result.certified_lower, 6)}"
            axes.plot(self._witness[self._first], height, ls="", label=name, zorder=5, **_STAR)

    def _legend(self, axes: "Axes") -> None:
        if axes.get_legend_handles_labels()[0]:
            place: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1.0)}
            axes.legend(ncols=2, frameon=False, fontsize="small", **place)

    def _orbits(self, axes: "Axes") -> None:
        system = self._built.description
        columns = [column.values if column else np.empty(0) for column in self._columns]
        x = np.repeat(self._along, list(map(len, columns)))
        dots: dict[str, Any] = {"ms": 0.9, "mew": 0, "alpha": 0.6, "rasterized": True}
        axes.plot(x, np.concatenate(columns), ".", color="0.1", **dots)
        name = label(system.coordinates[0])
        if system.is_flow:
            name = f"{name}, once a period" if system.d > system.n else f"local maxima of {name}"
        fixed = ", ".join(f"{label(other)} = {self._values[other]:g}" for other in self._others)
        axes.set_ylabel(name)
        axes.set_title("Bifurcation diagram" + f" at {fixed}" * bool(fixed), fontsize="medium")

    @property
    def _values(self) -> dict[str, float]:
        return self._result.values | self._witness

    @functools.cached_property
    def _columns(self) -> list[Column | None]:
        region = self._result.region
        box = FittedRegion.from_dict(region, self._quantity.n) if region else None

        # Of several attractors in a domain, the one that the result's `typical` is about.
        dynamics = self._built.unchecked(self._values, box)
        typical = None if box else typical_orbit(dynamics)
        preferred = typical.points[-1:] if typical else np.empty((0, dynamics.description.d))

        def column(value: float) -> Column | None:
            values = self._values | {self._first: value}
            try:
                return diagram_column(self._built.unchecked(values, box), preferred)
            except InputError:  # in a piece that is not proven
                return None

        return list(map(column, self._along.tolist()))

    def _value(self, column: Column | None) -> float | None:
        return finite_or_none(value_of(column.exponents, self._quantity)) if column else None
