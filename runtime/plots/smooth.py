"""The panels of a smooth metric: its objective over the domain, and its unit balls."""

import functools
from typing import TYPE_CHECKING

import numpy as np

from runtime.plots.figures import LOWER, UPPER, label
from runtime.plots.scene import Plane, Scene
from runtime.results.summary import axis_title

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAXIMISERS = {"marker": "^", "color": "white", "markeredgecolor": "black", "markersize": 5}
_LOOP = {"marker": ".", "markersize": 5, "markeredgewidth": 0}
_ORBIT = {"color": LOWER, "markeredgecolor": "white", "markersize": 12, "zorder": 4}
_MOST_DISTORTED = 12.0  # the longest, thinnest domain that is still drawn to scale


def draw_objective(slices: list["Axes"], scene: Scene) -> None:
    """On as many planes of the first three states as there are `slices`, the fullest first."""
    result = scene.result
    what = axis_title(result.quantity, result.k, result.unit)
    if len(result.equations.rule) == 1:
        _draw_line(slices[0], scene, what)
    else:
        planes = scene.planes if len(slices) > 1 else [scene.fullest_plane]
        _draw_planes(slices, planes, scene, what)


def draw_unit_balls(axes: "Axes", scene: Scene) -> None:
    if len(scene.result.equations.rule) > 1:
        _draw_ellipses(axes, scene.fullest_plane, scene)
        return
    points = scene.line()
    logs = scene.r(points) + np.log(scene.metric.shapes(points)[:, 0, 0])
    axes.semilogy(points[:, 0], np.exp(-0.5 * (logs - logs.min())), color=UPPER)
    axes.set(
        xlabel=label(scene.metric.basis.names[0]), ylabel="relative radius", title="Unit balls"
    )


def _draw_planes(slices: list["Axes"], planes: list[Plane], scene: Scene, what: str) -> None:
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
    beside = slices if len(slices) > 1 else slices[0]
    slices[-1].figure.colorbar(mesh, ax=beside, label=what, extend="min", aspect=30)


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
    spans = np.array([np.ptp(plane.x), np.ptp(plane.y)])
    reach = (abs(outlines) / spans).max(axis=(1, 2))
    # True sizes go as exp(-r/2), which may span many orders of magnitude.
    logs = np.log(reach) - 0.5 * r
    power = min(1.0, 1.5 / (np.ptp(logs) + 1e-300)) if len(r) else 1.0
    scales = 0.04 * np.exp(power * (logs - logs.max(initial=-np.inf))) / reach
    for centre, outline in zip(
        centres[:, plane.axes], scales[:, None, None] * outlines, strict=True
    ):
        axes.plot(*(centre + outline).T, color=UPPER, linewidth=0.9)
    to_scale = spans.max() <= _MOST_DISTORTED * spans.min()
    axes.set_aspect("equal" if to_scale else "auto")
    sizes = "" if power == 1 else f" (radius$^{{{power:.2g}}}$)"
    _frame(axes, plane, f"Unit balls{sizes}" + ", axes unequal" * (not to_scale))


def _draw_line(objective: "Axes", scene: Scene, what: str) -> None:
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


def _frame(axes: "Axes", plane: Plane, heading: str) -> None:
    across, up = map(label, plane.names)
    place = ", ".join(f"{label(name)} = {value:.3g}" for name, value in plane.fixed.items())
    short = place if len(plane.fixed) <= 2 else "a slice"
    axes.set(xlabel=across, ylabel=up)
    axes.set_title(heading + (f" at {short}" if place else ""))
