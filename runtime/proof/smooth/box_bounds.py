"""What every enclosure shares: its interface, guards for the kinks, and the choice of cuts."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from runtime.arrays import Floats, Integers, Mask
from runtime.intervals.models import CENTRE, HIGH, LOW, SLOPES
from runtime.system.regions.boxes import SMALLEST_RADIUS, Boxes

NO_CUT = -1


@dataclass(frozen=True)
class BoxBounds:
    bounds: Floats  # -inf where a box holds no point that counts
    cuts: Integers  # how to split each box, for `Boxes.split`; NO_CUT where that cannot help


class Enclosure(Protocol):
    """A proven bound on the local objective over each of a batch of boxes."""

    # Rough microseconds per box. Work is sized by this, not by a clock, so that runs repeat.
    cost: float

    def __call__(self, boxes: Boxes, enough: float, compiled: bool) -> BoxBounds:
        """Bounds below `enough` are not sharpened. Being `compiled` changes only the speed."""


def on_own_sides(
    boxes: Boxes, switches: Floats, guards: Floats, counts: Mask
) -> tuple[Floats, Mask]:
    """The guards, with one more for each kink; and which boxes still hold a point that counts."""
    if not len(switches):
        return guards, counts
    own_sides = _oriented(switches, boxes.forced)
    return np.concatenate([guards, own_sides]), counts & (own_sides[:, :, HIGH] >= 0).all(axis=0)


def box_bounds(
    boxes: Boxes, bounds: Floats, blame: Floats, switches: Floats, counts: Mask
) -> BoxBounds:
    """A box that a kink may cross is split into its sides, and any other along an axis."""
    blame = blame[:, : boxes.centre.shape[1]]  # the rest is that of the parameters' ranges
    cuts = _axes_to_cut(boxes, np.nan_to_num(blame, nan=1e300), bounds)
    if len(switches):
        crossed = (boxes.forced == 0) & (switches[:, :, LOW] <= 0) & (switches[:, :, HIGH] >= 0)
        d, count = blame.shape[1], crossed.sum(axis=0)
        # Each kink doubles the boxes, whereas halving a wide box leaves many kinks behind.
        is_wide = boxes.radius[np.arange(len(cuts)), cuts] > 2.0**-8
        crowded = (count > d + 2) & (cuts != NO_CUT) & is_wide
        cuts = np.where((count > 0) & ~crowded, d + crossed.argmax(axis=0), cuts)
    return BoxBounds(np.where(counts, bounds, -np.inf), cuts)


def _oriented(switches: Floats, sides: Integers) -> Floats:
    """side · switch, which is not negative where a box's forced side holds; else 0."""
    d = (switches.shape[2] - SLOPES) // 2
    guards = np.where(sides[:, :, None] == 0, 0.0, switches)
    flipped = guards[sides < 0]
    flipped[:, [LOW, HIGH]] = -flipped[:, [HIGH, LOW]]
    flipped[:, [CENTRE, *range(SLOPES, SLOPES + d)]] *= -1.0
    guards[sides < 0] = flipped
    return guards


def _axes_to_cut(boxes: Boxes, blame: Floats, bounds: Floats) -> Integers:
    unbounded = bounds == np.inf
    most = blame.max(axis=1, keepdims=True)
    # An unbounded box's blame only says which axes are involved; the widest of them is cut.
    blame = np.where(unbounded[:, None], (blame >= 1e-3 * most) * boxes.radius, blame)
    useful = np.where(boxes.radius > SMALLEST_RADIUS, blame, 0.0)
    rounding = np.where(unbounded, 0.0, 1e-15 * np.maximum(abs(bounds), 1e-3))
    helps = useful.max(axis=1) > 1e-3 * blame.max(axis=1) + rounding
    return np.where(helps, useful.argmax(axis=1), NO_CUT)
