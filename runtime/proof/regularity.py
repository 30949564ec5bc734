"""Checks that a rule is fit for the theory on its domain, at given parameter values.

They run on the uncompiled interval kernels, which see a pole or a jump that samples would miss.
"""

import numpy as np

from runtime.arrays import Floats, Mask
from runtime.dynamics import Dynamics
from runtime.errors import InputError
from runtime.intervals.models import CENTRE, ERROR, HIGH, LOW, influence
from runtime.regions.boxes import SMALLEST_RADIUS, Boxes, first_failure
from runtime.regions.samples import low_discrepancy


def require_regular(dynamics: Dynamics) -> None:
    """Refuse a rule that is undefined, infinite, discontinuous or not periodic as declared."""
    with np.errstate(all="ignore"):
        _require_finite(dynamics)
        for kink in range(dynamics.description.kinks):
            _require_continuous(dynamics, kink)
        for axis in np.flatnonzero(dynamics.region.periodic):
            _require_periodic(dynamics, int(axis))


def _enclose(dynamics: Dynamics, boxes: Boxes) -> tuple[Floats, Floats, Floats, Mask]:
    """The rule, Jacobian and switches on each box, and whether it may meet the domain."""
    x, _, counts = boxes.enclose(dynamics.region)
    rule, jacobian, _, switches = dynamics.kernels.enclose_rule(
        x, dynamics.enclosed_numbers, boxes.forced
    )
    return rule, jacobian, switches, counts


def _require_finite(dynamics: Dynamics) -> None:
    def examine(boxes: Boxes) -> tuple[Mask, Floats]:
        rule, jacobian, _, counts = _enclose(dynamics, boxes)
        models = np.concatenate([rule, jacobian])
        unbounded = models[:, :, ERROR] == np.inf
        blame = np.where(unbounded[:, :, None], influence(models), 0.0).sum(axis=0)
        return ~(counts & unbounded.any(axis=0)), blame

    whole = Boxes.covering(dynamics.region, dynamics.description.kinks)
    _, box = first_failure(whole, examine, SMALLEST_RADIUS, most=100_000)
    if box is not None:
        rule, jacobian, _, _ = _enclose(dynamics, box)
        n = dynamics.description.n
        index = int(np.concatenate([rule, jacobian])[:, 0, ERROR].argmax())
        what, state = (
            ("The rule", index) if index < n else ("The derivative of the rule", index // n - 1)
        )
        raise InputError(
            f"{what} for {_equation(dynamics, state)} is undefined, complex or infinite at "
            f"{_place(dynamics, box)}. Shrink the domain to leave out all such points, or change "
            "the rule."
        )


def _require_continuous(dynamics: Dynamics, kink: int) -> None:
    """Close in on the kink. On a tiny box across it, the enclosure holds both branches."""
    region = dynamics.region
    boxes = Boxes.covering(region, dynamics.description.kinks)
    while True:
        rule, jacobian, switches, counts = _enclose(dynamics, boxes)
        across = counts & (switches[kink, :, LOW] <= 0) & (switches[kink, :, HIGH] >= 0)
        if not across.any():
            return
        if boxes.radius.max() <= 2.0**-46:
            break
        rows = np.flatnonzero(across)
        boxes = boxes.take(rows[:: -(-len(rows) // 64)])
        for _ in range(4):
            boxes = boxes.split(boxes.radius.argmax(axis=1))
    n = len(rule)
    slopes = np.maximum(-jacobian[:, :, LOW], jacobian[:, :, HIGH]).reshape(n, n, -1)
    sizes = np.einsum("ijm,j->im", slopes, region.widths[:n]) + abs(rule[:, :, CENTRE])
    # A smooth branch moves this little over such a box; a forcing's rate is not in the Jacobian.
    scale = sizes if dynamics.description.is_flow else sizes + region.widths[:, None]
    allowed = 100 * dynamics.resolution * (scale + _typical_size(dynamics)[:, None])
    jumps = np.where(across, rule[:, :, HIGH] - rule[:, :, LOW], 0.0)
    if (jumps > allowed).any():
        state, box = np.unravel_index(np.argmax(jumps - allowed), jumps.shape)
        raise InputError(
            f"The rule for {_equation(dynamics, int(state))} is discontinuous: it jumps by "
            f"{jumps[state, box]:.3g} at {_place(dynamics, boxes.take(np.array([box])))}. Make "
            "the pieces meet, or smooth the jump with tanh; on a circle, use Mod."
        )


def _require_periodic(dynamics: Dynamics, axis: int) -> None:
    """One turn must leave the rule as it is, up to whole turns of a map's periodic states."""
    description, region = dynamics.description, dynamics.region
    boxes = _sample(dynamics)
    here, here_slopes, _, counts = _enclose(dynamics, boxes)
    there, there_slopes, _, _ = _enclose(dynamics, boxes.shifted(axis, 1.0))
    change = there[:, :, CENTRE] - here[:, :, CENTRE]
    if not description.is_flow:
        widths = region.widths[:, None]
        change -= np.where(region.periodic[:, None], np.rint(change / widths) * widths, 0.0)
    wrong = ~(abs(change) <= _slack(here, there) + 1e-13 * _typical_size(dynamics)[:, None])
    bent = abs(there_slopes[:, :, CENTRE] - here_slopes[:, :, CENTRE])
    wrong |= (
        (bent > _slack(here_slopes, there_slopes)).reshape(len(here), len(here), -1).any(axis=1)
    )
    if (wrong := wrong & counts).any():
        state, box = np.argwhere(wrong)[0]
        name = description.coordinates[axis]
        fix = "Give period= the forcing's true period" if axis == description.n else (
            f"Give {name} a range of one full period, or take it out of periodic="
        )  # fmt: skip
        raise InputError(
            f"The rule for {_equation(dynamics, state)} is not periodic in {name} with period "
            f"{region.widths[axis]:.12g}: one turn from "
            f"{_place(dynamics, boxes.take(np.array([box])))} changes it. {fix}."
        )


def _slack(first: Floats, second: Floats) -> Floats:
    rounding = first[:, :, ERROR] + second[:, :, ERROR]
    return 4 * rounding + 1e-12 * abs(first[:, :, CENTRE]).max(axis=1, keepdims=True)


def _sample(dynamics: Dynamics) -> Boxes:
    region = dynamics.region
    u = np.rint(low_discrepancy(256, len(region.low)) * 2.0**40) / 2.0**40
    sides = np.zeros((len(u), dynamics.description.kinks), dtype=np.int8)
    return Boxes(np.arange(len(u)) % region.patches, u, np.zeros_like(u), sides)


def _typical_size(dynamics: Dynamics) -> Floats:
    rule = _enclose(dynamics, _sample(dynamics))[0]
    return np.asarray(abs(rule[:, :, CENTRE]).max(axis=1))


def _equation(dynamics: Dynamics, state: int) -> str:
    description = dynamics.description
    return f"{description.coordinates[state]} ({description.rule[state]:.200})"


def _place(dynamics: Dynamics, box: Boxes) -> str:
    return dynamics.name_point(box.points(dynamics.region)[0])
