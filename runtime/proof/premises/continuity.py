"""Continuity at kinks and seams: proven, refuted at a point, or else named as an assumption."""

import collections
import contextlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from runtime.arrays import Floats, Mask
from runtime.errors import InputError
from runtime.intervals.models import CENTRE, HIGH, LOW
from runtime.proof.premises.scope import Scope
from runtime.proof.premises.strata import Doubt, Strata
from runtime.proof.premises.surfaces import onto_zeros
from runtime.system.rules.numbers import Blurred, Points, blurred, ends, mp
from runtime.system.rules.tree import Node, UndefinedError, doubting_kinks, walk
from runtime.system.rules.turns import pi_hint

# A jump below this share of a formula's spread is not refused, but its absence is not claimed.
_TOLERANCE = 1e-10
_MOST_PER_SURFACE, _MOST_SEARCHES = 8, 80  # that do not clear their doubt


def unproven_continuity(scope: Scope) -> list[str]:
    """Raises InputError at a jump."""
    states = scope.names[: scope.dynamics.description.n]
    doubted = [name for state, name in enumerate(states) if not _is_continuous(scope, state)]
    return [
        f"The rule for {', '.join(doubted)} is taken to be continuous at its kinks and seams. No "
        f"jump above {_TOLERANCE:g} of its size was found, but that there is none is not proven."
    ] * bool(doubted)


def _is_continuous(scope: Scope, state: int) -> bool:
    written = scope.dynamics.written
    formula, period = written.meant[state], written.periods[state]
    if "kink" in formula.ops and _may_divide_by_zero(formula, scope):
        formula = doubting_kinks(formula)
    if not formula.may_jump:
        return True
    strata, left = Strata(formula, period, scope), collections.Counter[Node]()
    for doubt in strata.doubts():
        surface = doubt.stratum.zeros[0]
        if left[surface] < _MOST_PER_SURFACE:
            left[surface] += not _is_moot(doubt, scope, state)
        if left.total() >= _MOST_SEARCHES:
            break
    return strata.is_complete and not left.total()


def _may_divide_by_zero(formula: Node, scope: Scope) -> bool:
    """Then a kink may jump, as x/|x| does, though each of its branches is finite once cancelled."""
    powers = (part.args for part in walk(formula) if part.op == "pow")
    ranges = (scope.bounds(base) for base, exponent in powers if scope.bounds(exponent)[0] < 0)
    return any(low <= 0 <= high for low, high in ranges)


def _is_moot(doubt: Doubt, scope: Scope, state: int) -> bool:
    """Whether the doubt's stratum misses the scope. Raises InputError if it shows a jump."""
    written = scope.dynamics.written
    period = 0.0 if (turn := written.periods[state]) is None else float(Points({})(turn))
    tolerance, is_met = _tolerance(scope, written.meant[state]), False

    def reached(x: Floats) -> tuple[Mask, Floats, Sequence[Floats]]:
        models, signs = scope.models(x), doubt.stratum.signs
        possible = np.all([models.reaches(switch, sign) for switch, sign in signs], axis=0)
        # Points well inside the stratum make the best witnesses.
        edges = sum(models.reaches(switch, -sign) for switch, sign in signs if sign)
        return possible, np.zeros(len(possible)) - edges, [models(switch) for switch, _ in signs]

    def jumping(x: Floats) -> tuple[Mask, Floats, Sequence[Floats]]:
        nonlocal is_met
        possible, inside, switches = reached(x)
        # What algebra has left of the jump may be far better conditioned than it was, or far worse.
        models, size = scope.models(x), np.full(len(possible), np.inf)
        jumps = [models.everywhere(f) for f in (doubt.jump, doubt.branches[0] - doubt.branches[1])]
        for jump in jumps:
            turns = period * np.rint(jump[:, CENTRE] / period) if period else 0.0
            size = np.fmin(size, np.maximum(jump[:, HIGH] - turns, turns - jump[:, LOW]))
        is_met |= bool((possible & (size <= tolerance)).any())
        return possible & (size > tolerance), size * 1.1**inside, [*switches, *jumps]

    outcome = scope.search(jumping)
    for point in outcome.suspects[:: max(len(outcome.suspects) // 3, 1)]:
        _require_no_jump(doubt, point, scope, state, tolerance)
    return outcome.cleared and (not is_met or scope.search(reached).cleared)


def _require_no_jump(
    doubt: Doubt, near: Floats, scope: Scope, state: int, tolerance: float
) -> None:
    """Evaluate the rule itself on the surface, and a hair's breadth from it all round."""
    written, names = scope.dynamics.written, scope.names
    if not (found := onto_zeros(doubt.stratum.zeros, near, scope, 1e-75)):
        return
    point, d = found[0], len(names)
    place = np.array(point, dtype=float)
    if (abs(place - near) > 1e-6 * scope.widths).any():
        return
    oblique = np.sqrt(np.arange(2.0, d + 2)) * np.where(np.tri(d), 1, -1)
    values = []
    for offset in (
        1e-22 * scope.widths * np.vstack([[0] * d, np.eye(d), -np.eye(d), oblique, -oblique])
    ):
        moved = {name: x + h for name, x, h in zip(names, point, offset.tolist(), strict=True)}
        with contextlib.suppress(UndefinedError):
            values.append(Points(moved, snap=1e-73)(written.meant[state]))
    jump = max((abs(apart(v, values[0], written.periods[state])) for v in values), default=0)
    if jump > tolerance + rounding(doubt.branches, place, names):
        raise _discontinuous(scope, state, place, float(jump))
    for offset in 1e-7 * scope.widths * np.vstack([oblique, -oblique]):
        beside = Points(dict(zip(names, (place + offset).tolist(), strict=True)))
        with contextlib.suppress(UndefinedError):
            if any(abs(beside(switch)) < 1e-120 for switch in doubt.stratum.zeros):
                raise InputError(
                    f"In the rule for {scope.dynamics.name_rule(state)}, both sides of a condition "
                    f"are equal all around {scope.dynamics.name_point(place)}, by an identity that "
                    "cannot be followed here. Simplify the condition."
                )


def _discontinuous(scope: Scope, state: int, point: Floats, jump: float) -> InputError:
    dynamics, region = scope.dynamics, scope.dynamics.region
    subject = f"The rule for {dynamics.name_rule(state)}"
    place = f"it jumps by {jump:.3g} at {dynamics.name_point(point)}"
    hint = (
        " A Mod or floor that does not match a periodic coordinate must not make the rule jump: "
        "Mod(2*x, 1) needs Box({x: (0, 1)}, periodic=[x])."
    ) * ("floor" in dynamics.written.lifted[state].ops)
    from_seam = abs(region.separation(point[: len(region.low)], region.low))
    for axis in dynamics.written.seams:
        if axis < dynamics.description.n and from_seam[axis] < 1e-12:
            name = scope.names[axis]
            return InputError(
                f"{subject} is not periodic in {name} with period {region.widths[axis]:.12g}, and "
                f"so discontinuous: {place}, where the turn closes. Give {name} a range of one "
                f"full period, or take it out of periodic=.{hint}{pi_hint(region.widths[axis])}"
            )
    hint += " A removable 0/0 needs no guard." * bool(dynamics.description.continued)
    return InputError(
        f"{subject} is discontinuous: {place}. Make the pieces meet, or smooth the jump with "
        f"tanh.{hint}"
    )


def apart(first: Any, second: Any, period: Node | None) -> Any:
    """first - second, the short way round if there is a period."""
    if period is None:
        return first - second
    length = Points({})(period)
    return first - second - length * mp.nint((first - second) / length)


def _tolerance(scope: Scope, formula: Node) -> float:
    values = scope.sampled.everywhere(formula)[:, CENTRE]
    return _TOLERANCE * float(np.ptp(np.quantile(values, [0.1, 0.9])))


def rounding(formulas: Sequence[Node], point: Floats, names: Sequence[str]) -> float:
    """How far the last digits of the decimals and of the point could move these formulas."""
    blur = Blurred({name: blurred(x) for name, x in zip(names, point.tolist(), strict=True)})
    try:
        return float(sum(high - low for low, high in map(ends, map(blur, formulas))))
    except UndefinedError:
        return 0.0
