"""The proof that a region traps orbits."""

import weakref

from runtime.arrays import Floats, Mask
from runtime.system.dynamics import Dynamics
from runtime.system.regions.boxes import Boxes, first_failure

_known: weakref.WeakKeyDictionary[Dynamics, bool] = weakref.WeakKeyDictionary()


def is_trapping(dynamics: Dynamics) -> bool:
    """Whether a map takes the region into its interior, or a flow points strictly in."""
    if dynamics not in _known:
        _known[dynamics] = _holds_on_every_box(dynamics)
    return _known[dynamics]


def _holds_on_every_box(dynamics: Dynamics) -> bool:
    numbers, region = dynamics.sloped

    def examine(boxes: Boxes) -> tuple[Mask, Floats]:
        x, _, counts = boxes.enclose(region, len(dynamics.ranges))
        rule = dynamics.kernels.enclose_rule(x, numbers, boxes.forced)[0]
        if dynamics.description.is_flow:
            return ~counts | region.points_inward(x, rule), boxes.radius
        return ~counts | region.contains_strictly(rule), boxes.radius

    whole = Boxes.covering(region, dynamics.description.kinks)
    return first_failure(whole, examine, smallest=2.0**-24, most=400_000)[0]
