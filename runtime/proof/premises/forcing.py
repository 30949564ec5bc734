"""That a forcing has its declared period: proven, refuted at a point, or named as an assumption."""

import contextlib

import numpy as np

from runtime.arrays import Floats
from runtime.errors import InputError
from runtime.proof.premises.continuity import rounding
from runtime.proof.premises.scope import Scope
from runtime.system.rules.numbers import Points
from runtime.system.rules.tree import UndefinedError, walk
from runtime.system.rules.turns import TWO_FREQUENCIES, pi_hint

_SAMPLES = 48
# A period that Python has worked out is off by several roundings, and so is the phase after it.
_ROUNDINGS = 64


def unproven_period(scope: Scope) -> list[str]:
    """Raises InputError at a point where one period changes the rule by more than rounding."""
    dynamics, names, n = scope.dynamics, scope.names, scope.dynamics.description.n
    if not dynamics.written.is_readable or n not in dynamics.written.seams:
        return []
    time, period, points = names[n], dynamics.written.turns[n][1], scope.samples(_SAMPLES)
    points[:4, n] = 0.0
    for state, formula in enumerate(dynamics.written.meant):
        for point in points if time in formula.symbols else ():
            now = dict(zip(names, point.tolist(), strict=True))
            later = {**now, time: now[time] + Points(now)(period)}
            with contextlib.suppress(UndefinedError):
                change = abs(Points(later)(formula) - Points(now)(formula))
                there = np.array(list(later.values()), dtype=float)
                if change > _ROUNDINGS * rounding([formula], there, names) + 1e-100:
                    raise _aperiodic(scope, state, point)
    return [
        f"The rule is taken to be periodic in {time}. It repeats at every point that was "
        "tried, up to rounding, but that is not proven."
    ]


def _aperiodic(scope: Scope, state: int, point: Floats) -> InputError:
    dynamics, time = scope.dynamics, scope.dynamics.description.coordinates[-1]
    waves = (part for part in walk(*dynamics.written.rule) if part.op in ("sin", "cos"))
    phases = {wave.args[0] for wave in waves if time in wave.symbols}
    fix = f"To repeat a formula for one period, write it in Mod({time}, period)."
    return InputError(
        f"The rule for {dynamics.name_rule(state)} is not periodic in {time} with period "
        f"{dynamics.region.widths[-1]:.12g}: one turn from {dynamics.name_point(point)} changes "
        f"it. Give period= the forcing's true period.{pi_hint(dynamics.region.widths[-1])} "
        f"{TWO_FREQUENCIES if len(phases) > 1 else fix}"
    )
