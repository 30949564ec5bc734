"""One panel of a cover: its cells by how nearly they bind, the attractor and the binding orbit."""

from typing import TYPE_CHECKING, Any

import numpy as np

from runtime.arrays import Floats
from runtime.families.cells import CellMetric
from runtime.families.problem import Problem
from runtime.plots.crossings import section_crossings
from runtime.plots.figures import LOWER, label
from runtime.results.result import Result
from runtime.search.orbits.settling import SettledOrbit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEAST, _MOST = 1e-4, 10.0  # the range of slack that the colours span
_CORNERS = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])


def draw_cover(
    axes: "Axes", result: Result, problem: Problem, settled: SettledOrbit | None
) -> None:
    """The section that binds, seen along any further axes. Cells of one dimension are drawn at
    the height of their slack."""
    from matplotlib import colormaps
    from matplotlib.collections import PolyCollection
    from matplotlib.colors import LogNorm

    metric = result.metric
    assert isinstance(metric, CellMetric)
    tree, charts = metric.tree, metric.charts
    section = int(tree.section[metric.cells[metric.slack.argmin()]])
    rows = np.flatnonzero(tree.section[metric.cells] == section)
    rows = rows[np.argsort(-metric.slack[rows], kind="stable")]  # the binding ones go on top
    cells, slack = metric.cells[rows], metric.slack[rows].clip(_LEAST, _MOST)
    states = _states_shown(charts.axes[section])
    u = np.repeat(tree.centre[cells][:, None], 4, axis=1)
    u[..., :2] += _CORNERS[:, : charts.m] * tree.radius[cells][:, None, :2]
    corners = charts.points(np.full(4 * len(cells), section), u.reshape(-1, charts.m))
    corners = corners.reshape(len(cells), 4, -1)[..., states]
    if charts.m == 1:
        corners = np.dstack([corners, slack[:, None] * 1.15 ** _CORNERS[:, 1]])
        axes.set(yscale="log", ylim=(_LEAST / 3, 2 * _MOST))
    # The outlines keep cells in sight that are far smaller than a pixel.
    patches = PolyCollection(
        list(corners),
        array=slack,
        cmap=colormaps["viridis_r"],
        norm=LogNorm(_LEAST, _MOST),
        edgecolors="face",
        linewidths=np.where(slack < 0.1, 1.5, 0.5 if len(cells) > 200 else 3.0),
        rasterized=True,
    )
    axes.add_collection(patches)
    for column, set_scale in enumerate((axes.set_xscale, axes.set_yscale)[: len(states)]):
        low, high = corners[..., column].min(), corners[..., column].max()
        if charts.logarithmic[states[column]] and high > 100 * low:
            set_scale("log")
    if axes.get_xscale() == "linear":  # the cells may be tiny, and the labels then long
        axes.locator_params(axis="x", nbins=4)
    axes.autoscale_view(scaley=charts.m > 1)
    meaning = "slack in nats (0 binds)"
    axes.figure.colorbar(patches, ax=axes, label=meaning, extend="both")
    _draw_orbits(axes, result, problem, settled, section, states)
    names = [label(problem.dynamics.description.coordinates[state]) for state in states]
    axes.set(xlabel=names[0], ylabel=[*names, meaning][1])
    axes.set_title(_title(metric, problem, section))


def _states_shown(directions: Floats) -> list[int]:
    """For the first two axes of a section (n, m), the states that move most along them."""
    states: list[int] = []
    for direction in abs(directions.T[:2]):
        direction[states] = -1.0
        states.append(int(direction.argmax()))
    return states


def _title(metric: CellMetric, problem: Problem, section: int) -> str:
    description, count = problem.dynamics.description, len(metric.charts)
    if description.d > description.n:
        phase = f"{label(description.coordinates[-1])} = {metric.charts.origin[section, -1]:.3g}"
        return f"Cover at {phase} ({metric.describe()} in all)"
    if description.is_flow and not metric.is_solid:
        which = "the section" if count == 1 else f"section {section + 1} of {count}"
        return f"Cover of {which} ({metric.describe()})"
    return f"Cover of {metric.describe()}"


def _draw_orbits(
    axes: "Axes",
    result: Result,
    problem: Problem,
    settled: SettledOrbit | None,
    section: int,
    states: list[int],
) -> None:
    assert isinstance(result.metric, CellMetric)
    metric, is_flow = result.metric, problem.dynamics.description.is_flow
    has_sections = is_flow and not metric.is_solid

    def plot(points: Floats, height: float, **style: Any) -> None:
        if has_sections:
            points = section_crossings(problem.dynamics, metric, section, points)
        if len(points):
            up = points[:, states[1]] if len(states) > 1 else np.full(len(points), height)
            axes.plot(points[:, states[0]], up, ls="", **style)

    if settled is not None:
        points = settled.points if has_sections else settled.points[-4000 * (1 + 4 * is_flow) :]
        dots = {"marker": ".", "markersize": 1.2, "markeredgewidth": 0, "rasterized": True}
        plot(
            points,
            _LEAST / 2,
            color="0.75" if len(states) > 1 else "0.4",
            label="attractor",
            # Solid cells that trap lie along only a part of it, and would be hidden.
            zorder=0 if metric.is_solid and metric.claim == "trapping" else 2,
            **dots,
        )
    if result.orbit:
        points = np.array(result.orbit["points"], dtype=float)
        ring = {"marker": "o", "markersize": 9, "markerfacecolor": "none", "markeredgewidth": 1.5}
        loop = np.concatenate([points, points[:1]]) if is_flow else points
        ring |= {"markersize": 3} if metric.is_solid and len(points) > 1 else {}
        plot(loop, _LEAST, color=LOWER, label="binding orbit", zorder=4, **ring)
    if axes.get_legend_handles_labels()[0]:
        place: dict[str, Any] = {
            "bbox_to_anchor": (0.5, -0.18),
            "ncols": 2,
            "frameon": False,
            "fontsize": "small",
        }
        for handle in axes.legend(loc="upper center", **place).get_lines():
            handle.set_markersize(7)
