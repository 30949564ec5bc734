"""Whether an orbit lies in the cells of a metric."""

import functools

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.families.cells import CellMetric
from runtime.intervals.forms import box_forms
from runtime.proof.cells.cover import Meetings, meetings
from runtime.proof.cells.transition import Transition
from runtime.proof.orbits.enclosed import EnclosedOrbit


def meeting_boxes(
    metric: CellMetric, section: Integers, centre: Floats, radius: Floats
) -> Meetings:
    """The leaves of a metric's tree that boxes (k, m) on these sections may meet."""
    forms = box_forms(centre, radius)
    return meetings(metric.tree, metric.charts.periodic, section.astype(int), forms)


def encloses(transition: Transition, metric: CellMetric, orbit: EnclosedOrbit) -> bool:
    """Cells that trap hold any orbit that meets them; others must hold all its crossings."""
    boxes = _enclosed_crossings(transition, orbit)
    if boxes is None or not len(boxes[0]) or not (abs(np.array(boxes[1:])) < 1e100).all():
        return False
    section, low, high = boxes
    # `meetings` leaves a margin that covers the rounding of these.
    found = meeting_boxes(metric, section, 0.5 * (low + high), 0.5 * (high - low))
    inside = ~found.overhangs
    inside[found.image[~np.isin(found.leaf, metric.cells)]] = False
    return bool(inside.any() if metric.claim == "trapping" else inside.all())


@functools.lru_cache(maxsize=8)
def _enclosed_crossings(
    transition: Transition, orbit: EnclosedOrbit
) -> tuple[Integers, Floats, Floats] | None:
    """Every round of refinement asks again, and a stiff flow's take seconds."""
    return transition.enclose_crossings(orbit)
