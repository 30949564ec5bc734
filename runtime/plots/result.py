"""The picture of a result: its convergence, its objective over the domain, and its metric."""

import functools
import itertools
from typing import TYPE_CHECKING

import numpy as np

from runtime.dynamics.quantity import Quantity
from runtime.execution.files import PathLike
from runtime.optimisers.journal import history_iterations
from runtime.plots.figures import LOWER, UPPER, label, new_figure, save_figure
from runtime.plots.scene import Plane, Scene
from runtime.regions import Fitted
from runtime.results.result import Result
from runtime.results.summary import axis_title, rounded_down, rounded_up, title
from runtime.search.problem import Problem
from runtime.solving.task import Built

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MAXIMISERS = {"marker": "^", "color": "white", "markeredgecolor": "black", "markersize": 5}
_LOOP = {"marker": ".", "markersize": 5, "markeredgewidth": 0}
_ORBIT = {"color": LOWER, "markeredgecolor": "white", "markersize": 12, "zorder": 4}


def draw_result(result: Result, solver: Built, path: PathLike | None) -> "Figure":
    n = solver.description.n
    figure = new_figure(12.0, 4.1 if n <= 2 else 7.6)
    fitted = Fitted.from_dict(result.region, n) if result.region else None
    quantity = Quantity.named(result.quantity, result.k, n)
    scene = Scene(Problem(solver.unchecked(result.parameters, fitted), quantity), result)
    what = axis_title(result.quantity, result.k, result.unit)
    if n <= 2:
        convergence, objective, metric = figure.subplots(1, 3)
        slices = [objective]
    else:
        above, below = np.asarray(figure.subfigures(2, 1))
        (convergence, metric), slices = above.subplots(1, 2), list(below.subplots(1, 3))
    _draw_convergence(convergence, result, what)
    if n == 1:
        _draw_line(slices[0], metric, scene, what)
    else:
        planes = [scene.plane(*axes) for axes in itertools.combinations(range(min(n, 3)), 2)]
        _draw_objective(slices, planes, scene, what)
        _draw_ellipses(metric, max(planes, key=lambda plane: plane.inside.sum()), scene)
    handles, names = slices[0].get_legend_handles_labels()
    figure.legend(handles, names, loc="outside lower center", ncols=len(names), frameon=False)
    figure.suptitle(title(result), parse_math=False)
    if path is not None:
        save_figure(figure, path)
    return figure


def _draw_convergence(axes: "Axes", result: Result, what: str) -> None:
    history, iterations = np.array(result.history), history_iterations(len(result.history))
    marker = "o" if len(history) <= 60 else ""
    axes.plot(
        iterations, history, color="0.6", marker=marker, markersize=3, lw=0.8, label="iterates"
    )
    axes.plot(iterations, np.minimum.accumulate(history), color=UPPER, label="best so far")
    upper = result.value if result.certified is None else result.certified
    kind = "estimate" if result.certified is None else "proven"
    axes.axhline(upper, color="black", ls=":", label=f"{kind}: {rounded_up(upper, 8)}")
    bottom = upper if result.lower is None else result.lower
    if result.lower is not None:
        axes.axhline(bottom, color=LOWER, ls="--", label=f"lower bound: {rounded_down(bottom, 8)}")
    # Early iterates overshoot by orders of magnitude, and are left to run off the top.
    span = max(history[0], upper) - bottom or max(abs(bottom), 1.0)
    axes.set(ylim=(bottom - 0.08 * span, bottom + 1.6 * span), xlabel="iteration", ylabel=what)
    if len(history) > 500:
        axes.set_xscale("symlog", linthresh=1)
        axes.set_xlim(left=0)
    else:
        axes.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)  # type: ignore[call-arg]
    axes.set_title("Convergence")
    axes.legend(
        loc="upper left" if len(history) > 500 else "upper right",
        fontsize="small",
        framealpha=0.9,
        edgecolor="none",
    )


def _draw_objective(slices: list["Axes"], planes: list[Plane], scene: Scene, what: str) -> None:
    fields = [plane.field(scene.values) for plane in planes]
    every = np.concatenate([field.compressed() for field in fields])
    # The colours are spent near the maximum, which is what the bound depends on.
    top = max(every.max(), scene.result.value)
    low = min(np.quantile(every, 0.25), top - 1e-6 * max(abs(top), 1.0))
    for axes, plane, field in zip(slices, planes, fields, strict=True):
        mesh = axes.pcolormesh(
            plane.x, plane.y, field, cmap="YlGnBu", alpha=0.75, vmin=low, vmax=top, rasterized=True
        )
        shown = functools.partial(np.take, indices=plane.axes, axis=1)
        if len(scene.attractor):
            dots = shown(scene.attractor).T
            axes.plot(*dots, "k.", markersize=0.5, markeredgewidth=0, rasterized=True)
            axes.plot([], [], "k.", markersize=4, label="attractor")
        marks = {"ls": "", "clip_on": False}
        axes.plot(*shown(scene.maximisers).T, **marks, **_MAXIMISERS, label="maximisers")  # type: ignore[arg-type]
        if len(scene.orbit):
            marker = {"marker": "*"} if len(scene.orbit) <= 8 else _LOOP
            axes.plot(*shown(scene.orbit).T, **marks, **_ORBIT | marker, label="binding orbit")  # type: ignore[arg-type]
        _frame(axes, plane, "Local objective")
    slices[-1].figure.colorbar(mesh, ax=slices, label=what, extend="min", aspect=30)


def _draw_ellipses(axes: "Axes", plane: Plane, scene: Scene) -> None:
    """The metric's unit balls, cut by the plane, over a map of r."""
    field = plane.field(scene.r)
    mesh = axes.pcolormesh(plane.x, plane.y, field, cmap="Oranges", alpha=0.7, rasterized=True)
    axes.figure.colorbar(mesh, ax=axes, label="$r$", aspect=30)
    every = len(plane.x) // 11
    chosen = (slice(every // 2, None, every),) * 2
    r, centres = field[chosen].compressed(), plane.points[chosen][plane.inside[chosen]]
    angles = np.linspace(0.0, 2 * np.pi, 49)
    shapes = scene.metric.shapes(centres)[:, plane.axes][:, :, plane.axes]
    circle = np.array([np.cos(angles), np.sin(angles)])
    outlines = np.linalg.solve(np.linalg.cholesky(shapes).mT, circle[None]).mT
    outlines *= 0.04 / (abs(outlines) / [np.ptp(plane.x), np.ptp(plane.y)]).max(initial=1e-300)
    # True sizes go as exp(-r/2), which may span many orders of magnitude.
    power = min(1.0, 3.0 / (np.ptp(r) + 1e-300)) if len(r) else 1.0
    for centre, level, outline in zip(centres[:, plane.axes], r, outlines, strict=True):
        size = np.exp(-0.5 * power * (level - r.min()))
        axes.plot(*(centre + size * outline).T, color=UPPER, linewidth=0.9)
    sizes = "" if power == 1 else f" (radius$^{{{power:.2g}}}$)"
    _frame(axes, plane, f"Unit balls{sizes}")


def _draw_line(objective: "Axes", metric: "Axes", scene: Scene, what: str) -> None:
    points, name = scene.line(), label(scene.result.metric.basis.names[0])
    values = scene.values(points)
    objective.plot(points[:, 0], values, color=UPPER)
    for marked, style, text in (
        (scene.maximisers, _MAXIMISERS, "maximisers"),
        (scene.orbit, _ORBIT | {"marker": "*"}, "binding orbit"),
    ):
        if len(marked):
            objective.plot(marked[:, 0], scene.values(marked), ls="", label=text, **style)  # type: ignore[arg-type]
    if len(scene.attractor):
        x, floor = scene.attractor[-500:, 0], objective.get_xaxis_transform()
        objective.plot(x, 0 * x + 0.02, "k|", alpha=0.3, transform=floor, label="attractor")
    low, top = float(np.quantile(values, 0.05)), scene.result.value
    if (span := top - low) > 1e-9:
        objective.set_ylim(low - 0.1 * span, top + 0.1 * span)
    objective.set(xlabel=name, ylabel=what, title="Local objective")
    metric.semilogy(
        points[:, 0], np.exp(-0.5 * (r := scene.r(points)) + 0.5 * r.min()), color=UPPER
    )
    metric.set(xlabel=name, ylabel="relative radius", title="Unit balls")


def _frame(axes: "Axes", plane: Plane, heading: str) -> None:
    across, up = map(label, plane.names)
    place = ", ".join(f"{label(name)} = {value:.3g}" for name, value in plane.fixed.items())
    short = place if len(plane.fixed) <= 2 else "a slice"
    axes.set(xlabel=across, ylabel=up)
    axes.set_title(heading + (f" at {short}" if place else ""))
