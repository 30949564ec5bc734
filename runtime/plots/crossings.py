"""Where an orbit crosses a section, to far less than the width of a cell."""

import numpy as np

from runtime.arrays import Floats
from runtime.families.cells import CellMetric
from runtime.search.orbits.trajectories import integrate
from runtime.system.dynamics import Dynamics
from runtime.system.logarithms import exponentials_of, logarithms_of

_NEWTON_STEPS, _TOLERANCE = 5, 1e-11


@np.errstate(all="ignore")
def section_crossings(dynamics: Dynamics, metric: CellMetric, section: int, path: Floats) -> Floats:
    """Those near a cell, of the orbit through consecutive points (m, d) of a flow."""
    charts, n = metric.charts, dynamics.description.n
    marks, turns = charts.logarithmic, np.where(charts.turns > 0, charts.turns, np.inf)
    middle = logarithms_of(charts.points(np.array([section]), np.full((1, charts.m), 0.5)), marks)
    along = np.vstack([charts.axes[section], np.zeros((len(turns) - n, charts.m))])
    normal = np.linalg.svd(along)[0][:, -1]

    def short_way(difference: Floats) -> Floats:
        return np.asarray(difference - charts.turns * np.rint(difference / turns))

    def velocities(points: Floats) -> Floats:
        rates = np.ones_like(points)  # that of a forced flow's time is 1
        rates[:, :n] = dynamics.advance(points)[0] / np.where(marks, points[:, :n], 1.0)
        return rates

    # The flow crosses all cells in one direction. The way back may pass close beside them.
    cell = metric.cells[metric.tree.section[metric.cells] == section][:1]
    normal *= np.sign(
        velocities(charts.points(np.array([section]), metric.tree.centre[cell])) @ normal
    )
    logs = logarithms_of(path, marks)
    chords = short_way(np.diff(logs, axis=0))
    height, rise = short_way(logs[:-1] - middle) @ normal, chords @ normal
    rows = np.flatnonzero((height < 0) & (height + rise >= 0))
    starts, chords = path[rows], chords[rows]
    speeds = np.linalg.norm(velocities(starts) + velocities(path[rows + 1]), axis=1) / 2
    spans = np.linalg.norm(chords, axis=1) / speeds
    times = -spans * height[rows] / rise[rows]
    for _ in range(_NEWTON_STEPS):
        ends = integrate(dynamics, starts, times[:, None], _TOLERANCE).points[:, 1]
        offsets = short_way(logarithms_of(ends, marks) - middle)
        times = np.clip(times - offsets @ normal / (velocities(ends) @ normal), -spans, 2 * spans)
    offsets = offsets[abs(offsets @ normal) <= 1e-3 * abs(rise[rows])]
    u = 0.5 + offsets @ np.linalg.pinv(along).T
    nearest = metric.cells[metric.nearest(np.full(len(u), section), u)]
    apart = abs(u - metric.tree.centre[nearest]) - metric.tree.radius[nearest]
    return exponentials_of((middle + offsets)[(apart < 0.05).all(axis=1)], marks)
