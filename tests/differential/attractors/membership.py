"""Whether a stretch of the reference orbit lies in a result's K, read from its documented keys."""

import numpy as np

from tests.differential.attractors.stepping import compiled

MOST_PHASES = 200_000  # crossings of a forced flow's sections that are looked at


def is_in_tubes(document, case):
    """Whether K consists of an autonomous flow's tubes, of which only the ends are stored."""
    return not _is_region(document) and case.template.is_autonomous_flow


def _is_region(document):
    return document["family"] != "cells" or document["metric"]["claim"] == "domain"


def visits(document, stretch, margin):
    """The times at which the orbit can be compared with K, and whether it is in K at each.

    K is widened by `margin`, in units of the template's sizes. For tubes, the times are those of
    the crossings in and near the sections, and the orbit need not be in a cell at each.
    """
    case = stretch.case
    times = stretch.begin + stretch.interval * np.arange(len(stretch.states))
    if _is_region(document):
        return times, _in_region(document["region"], case, stretch.states, margin)

    charts, cells = document["metric"]["charts"], np.array(document["metric"]["cells"])
    if "stops" in document["metric"] or "logarithmic" in charts:
        return _visits_in_cubes(document["metric"], stretch, margin)
    found = []
    for section, origin in enumerate(charts["origin"]):
        corner = case.plain(origin)
        axes = np.array(charts["axes"][section])[: len(corner)] / case.scale[:, None]
        if case.template.is_map:
            states = stretch.states
        elif case.template.is_forced:
            times = stretch.times_at_phase(origin[-1], case.turn * case.values["periods"])
            stride = 1 + len(times) * len(charts["origin"]) // MOST_PHASES
            times = times[section % stride :: stride]
            states = stretch.at(times)
        else:
            normal = np.linalg.svd(axes)[0][:, -1]
            radius = np.linalg.norm(abs(axes).sum(axis=1) / case.sizes) / 2 + margin
            times, states = stretch.crossings(corner + axes.sum(axis=1) / 2, normal, radius)
        boxes = _corners(cells, section)
        found.append((times, _in_boxes(case, states, corner, axes, *boxes, margin)))
    return _in_order(found)


def _visits_in_cubes(metric, stretch, margin):
    """For solid cells, on the planes that they stop on; or for sections in logarithms."""
    case, charts, found = stretch.case, metric["charts"], []
    marks, turns = np.array(charts.get("logarithmic", False)), np.array(charts["turns"])
    samples = stretch.begin + stretch.interval * np.arange(len(stretch.states))
    for section, (origin, axes) in enumerate(zip(charts["origin"], charts["axes"], strict=True)):
        (n, m), middle = np.shape(axes), origin + np.sum(axes, axis=1) / 2
        inverse = np.linalg.inv(np.hstack([axes, np.linalg.svd(axes)[0][:, m:]]))

        def places(states, middle=middle, inverse=inverse):
            states = states * case.scale + case.origin
            offsets = np.where(marks, np.log(abs(states) + 1e-300), states) - middle
            offsets -= turns * np.rint(offsets / np.where(turns, turns, np.inf))
            return offsets @ inverse.T + 0.5

        planes = [(m, 0.5)]
        if m == n:
            stops, counts = np.unique(np.array(metric["stops"])[:, 1:], axis=0, return_counts=True)
            planes = [(int(a), u) for a, u in stops[np.argsort(-counts)[:8]] if a >= 0]
        times = [samples] * (m == n)
        for axis, level in planes:
            is_below = places(stretch.states)[:, axis] < level
            (rows,) = np.nonzero(is_below[:-1] != is_below[1:])
            early, span = samples[rows], stretch.interval
            for _ in range(36):
                span /= 2
                early += span * (
                    (places(stretch.at(early + span))[:, axis] < level) == is_below[rows]
                )
            times.append(early)
        states = stretch.at(times := np.concatenate(times))
        errors = abs(places(states + margin * case.sizes * np.eye(n)[:, None]) - places(states))
        widening = np.quantile(errors.sum(axis=0), 0.9, axis=0)[:m] + 1e-9
        lows, highs = _corners(np.array(metric["cells"]), section)
        order, inside = np.argsort(lows[:, 0]), np.zeros(len(times), dtype=bool)
        lows, highs = lows[order] - widening, highs[order] + widening
        points = places(states)[:, :m].copy()
        _mark_covered(points, lows, highs, np.maximum.accumulate(highs[:, 0]), inside)
        found.append((times, inside))
    return _in_order(found)


def _corners(cells, section):
    """The number 2ˡ + i stands for [i/2ˡ, (i + 1)/2ˡ]."""
    sides = cells[cells[:, 0] == section, 1:]
    widths = np.ldexp(1.0, 1 - np.frexp(sides)[1])
    return sides * widths - 1, (sides + 1) * widths - 1


def _in_order(found):
    times, inside = map(np.concatenate, zip(*found, strict=True))
    order = np.argsort(times, kind="stable")
    return times[order], inside[order]


def _in_region(region, case, states, margin):
    first, second = np.array(region["numbers"])[: len(case.start)].T
    if region["shape"] == "box":
        axes, zeros = np.diag((second - first) / case.scale), np.zeros((1, len(first)))
        return _in_boxes(case, states, case.plain(first), axes, zeros, zeros + 1, margin)
    matrix = np.diag(second) + np.array(region.get("shear") or 0)
    inverse = np.linalg.inv(matrix / case.scale[:, None])
    radii = np.linalg.norm(case.difference(states, case.plain(first)) @ inverse.T, axis=1)
    return radii <= 1 + margin * np.linalg.norm(inverse * case.sizes, 2)


def _in_boxes(case, states, corner, axes, lows, highs, margin):
    """Whether each state is corner + axes·u for a u in one of the boxes, up to whole turns."""
    inverse = np.linalg.pinv(axes / case.sizes[:, None]) / case.sizes
    widening = margin * abs(inverse) @ case.sizes
    order = np.argsort(lows[:, 0])
    lows, highs = lows[order] - widening, highs[order] + widening
    reach = np.maximum.accumulate(highs[:, 0])
    offsets = case.difference(states, corner + axes.sum(axis=1) / 2)
    inside = np.zeros(len(states), dtype=bool)
    for turns in (0, -1, 1) if case.template.has_angle else (0,):
        _mark_covered(
            (offsets + turns * case.circles) @ inverse.T + 0.5, lows, highs, reach, inside
        )
    return inside


@compiled
def _mark_covered(points, lows, highs, reach, inside):
    """The boxes are sorted by their first low end, and `reach` is the greatest high end so far."""
    for i in range(len(points)):
        box, beyond = -1, len(lows)
        while beyond - box > 1:
            middle = (box + beyond) // 2
            box, beyond = (middle, beyond) if lows[middle, 0] <= points[i, 0] else (box, middle)
        while not inside[i] and box >= 0 and reach[box] >= points[i, 0]:
            inside[i] = True
            for axis in range(points.shape[1]):
                inside[i] &= lows[box, axis] <= points[i, axis] <= highs[box, axis]
            box -= 1
