"""The panel that shows a typical orbit, with the one that binds."""

from typing import Any

import numpy as np

from runtime.arrays import Floats
from runtime.plots.figures import LOWER, label, legend_below
from runtime.results.result import Result
from runtime.search.orbits.settling import SettledOrbit
from runtime.search.orbits.trajectories import integrate, wander
from runtime.system.dynamics import Dynamics
from runtime.system.regions.samples import spread_over

_SHOWN = 20_000
_APPROACHES = {False: (1000, 12), True: (24, 3000)}  # starts and legs, for a map and for a flow


def draw_attractor(
    axes: Any, result: Result, dynamics: Dynamics, settled: SettledOrbit | None
) -> None:
    """In the first three states on axes of three dimensions, and else in the first two."""
    description = dynamics.description
    shown = min(description.d, 3 if axes.name == "3d" else 2)
    style: dict[str, Any]
    if settled:
        is_at_rest = settled.is_at_rest
        points = _approaches(dynamics) if is_at_rest else _typical(dynamics, settled)
        style = {"ls": "", "marker": ".", "ms": 0.6, "mew": 0}
        if description.is_flow:
            style = {"lw": 0.5 if is_at_rest else 0.2}
        axes.plot(*_columns(dynamics, points, shown), color="0.25", rasterized=True, **style)
        name = "orbits from across the region" if is_at_rest else "typical orbit"
        axes.plot(*[[]] * max(shown, 2), color="0.25", lw=1, label=name)
    if result.orbit:
        points = np.array(result.orbit["points"], dtype=float)
        style = {"ls": "", "marker": "*" if len(points) <= 8 else ".", "ms": 11, "mec": "white"}
        if description.is_flow and result.orbit["period"]:
            points, style = _loop(dynamics, points, result.orbit["period"]), {"lw": 1.8}
        columns = _columns(dynamics, points, shown)
        axes.plot(*columns, color=LOWER, zorder=5, label="binding orbit", **style)
    names = [label(name) for name in description.coordinates[:shown]]
    if shown == 1:
        names.append(f"rate of {names[0]}" if description.is_flow else f"next {names[0]}")
    axes.set(title="Attractor", **{f"{a}label": x for a, x in zip("xyz", names, strict=False)})
    if settled or result.orbit:
        legend_below(axes)


def _typical(dynamics: Dynamics, settled: SettledOrbit) -> Floats:
    points = settled.points[:_SHOWN]
    if not dynamics.description.is_flow:
        return points
    spans = np.full((1, _SHOWN), settled.times[_SHOWN // 4] / _SHOWN)
    return _unbroken(dynamics, integrate(dynamics, points[:1], spans, 1e-7).points[0])


@np.errstate(all="ignore")
def _approaches(dynamics: Dynamics) -> Floats:
    """Orbits while they are in the region: an attractor of a few points alone shows nothing."""
    count, legs = _APPROACHES[dynamics.description.is_flow]
    paths = wander(dynamics, spread_over(dynamics.region, count), legs, 1e-11).points.copy()
    paths[:, -1] = np.nan
    points = paths.reshape(-1, paths.shape[-1])
    points[~(dynamics.region.excess(points) <= 0)] = np.nan
    return _unbroken(dynamics, points)


def _columns(dynamics: Dynamics, points: Floats, shown: int) -> Floats:
    """One state is drawn against its next value, or against its rate."""
    if shown > 1:
        return points.T[:shown]
    values = dynamics.advance(points)[0]
    return np.hstack(
        [points, values if dynamics.description.is_flow else dynamics.region.wrap(values)]
    ).T


def _loop(dynamics: Dynamics, points: Floats, period: float) -> Floats:
    """Densely. Each stored point is followed only a little way, since the orbit may repel."""
    spans = np.full((len(points), 200), min(4 / len(points), 1.0) * period / 200)
    paths = integrate(dynamics, points, spans, 1e-10).points
    paths[:, -1] = np.nan
    return _unbroken(dynamics, paths.reshape(-1, points.shape[1]))


def _unbroken(dynamics: Dynamics, points: Floats) -> Floats:
    """With a gap wherever a periodic coordinate wraps."""
    region = dynamics.region
    jumps = (abs(np.diff(points, axis=0)) > 0.5 * region.widths)[:, region.periodic].any(axis=1)
    return np.insert(points, np.flatnonzero(jumps) + 1, np.nan, axis=0)
