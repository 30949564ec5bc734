"""The picture of a result: which panels its family has, and how they are laid out."""

from typing import TYPE_CHECKING, Any

import numpy as np

from runtime.errors import InputError, unknown_name
from runtime.execution.files import PathLike
from runtime.families.problem import Problem
from runtime.families.smooth import SmoothMetric
from runtime.plots.attractor import draw_attractor
from runtime.plots.convergence import draw_convergence
from runtime.plots.cover import draw_cover
from runtime.plots.figures import new_figure, save_figure
from runtime.plots.ranges import RangePicture
from runtime.plots.scene import Scene
from runtime.plots.smooth import draw_objective, draw_unit_balls
from runtime.results.integrity import Integrity
from runtime.results.result import Result
from runtime.results.summary import title
from runtime.search.orbits.settling import long_orbit
from runtime.solving.spot_checks import spot_checked, stored_problem
from runtime.solving.task import CompiledSystem

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw_result(
    result: Result, built: CompiledSystem, path: PathLike | None, axes: Any, panel: str | None
) -> "Figure":
    """All panels; or just one, on its own figure or on the caller's `axes`."""
    problem = stored_problem(result, built)
    integrity = spot_checked(result, problem, Integrity.of(result))
    ranges = RangePicture(result, built, integrity) if result.pieces else None
    if axes is None and panel is None:
        layout = _smooth if isinstance(result.metric, SmoothMetric) else _cells
        figure = ranges.figure() if ranges else layout(result, problem, integrity)
        heading = "\n".join(filter(None, [title(result), integrity.warning]))
        figure.suptitle(heading, parse_math=False, wrap=True)
    else:
        panel = _named(result, panel)
        axes = _usable(axes, is_solid=panel == "attractor" and built.description.n >= 3)
        if ranges:
            ranges.draw(panel, axes)
        else:
            _draw_panel(axes, panel, result, problem, integrity)
        if integrity.is_broken:
            axes.set_title(f"{axes.get_title()}\n(of a result that is not to be relied on)")
        figure = axes.figure.figure
    if path is not None:
        save_figure(figure, path)
    return figure


def _named(result: Result, panel: str | None) -> str:
    own = ("objective", "metric") if isinstance(result.metric, SmoothMetric) else ("cover",)
    panels = ("bound", "orbits") if result.pieces else (*own, "attractor", "convergence")
    if panel is not None and panel not in panels:
        raise unknown_name("panel", panel, panels)
    return panel or panels[0]


def _usable(axes: Any, is_solid: bool) -> Any:
    if axes is None:
        return new_figure(5.5, 4.6).add_subplot(projection="3d" if is_solid else None)
    if not hasattr(axes, "plot"):
        raise InputError(f"ax is {axes!r:.60}. Give one set of matplotlib's axes.")
    return axes


def _draw_panel(
    axes: Any, panel: str, result: Result, problem: Problem, integrity: Integrity
) -> None:
    if panel == "convergence":
        draw_convergence(axes, result, integrity)
    elif panel == "attractor":
        draw_attractor(axes, result, problem.dynamics, long_orbit(problem.dynamics))
    elif panel == "cover":
        draw_cover(axes, result, problem, long_orbit(problem.dynamics))
    elif panel == "metric":
        draw_unit_balls(axes, Scene(problem, result))
    else:
        draw_objective([axes], Scene(problem, result))


def _smooth(result: Result, problem: Problem, integrity: Integrity) -> "Figure":
    scene, moved = Scene(problem, result), len(result.history) > 1
    if problem.dynamics.description.n <= 2:
        figure = new_figure(4.4 * (2 + moved), 4.6)
        *convergence, objective, metric = figure.subplots(1, 2 + moved)
        slices = [objective]
    else:
        figure = new_figure(12.0, 8.2)
        above, below = np.asarray(figure.subfigures(2, 1))
        *convergence, metric = above.subplots(1, 1 + moved, squeeze=False)[0]
        slices = list(below.subplots(1, 3))
    for axes in convergence:
        draw_convergence(axes, result, integrity)
    draw_objective(slices, scene)
    draw_unit_balls(metric, scene)
    handles, names = slices[0].get_legend_handles_labels()
    figure.legend(handles, names, loc="outside lower center", ncols=len(names), frameon=False)
    return figure


def _cells(result: Result, problem: Problem, integrity: Integrity) -> "Figure":
    """A map's attractor is drawn on its cover. A flow's has a panel of its own."""
    description, moved = problem.dynamics.description, len(result.history) > 1
    count = moved + 1 + description.is_flow
    figure = new_figure(1.0 + 4.4 * count, 4.8)
    if moved:
        draw_convergence(figure.add_subplot(1, count, 1), result, integrity)
    settled = long_orbit(problem.dynamics)
    draw_cover(figure.add_subplot(1, count, moved + 1), result, problem, settled)
    if description.is_flow:
        axes = figure.add_subplot(1, count, count, projection="3d" if description.n >= 3 else None)
        draw_attractor(axes, result, problem.dynamics, settled)
    return figure
