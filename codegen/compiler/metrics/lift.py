"""A map's Mod may only say which turn of a circle a periodic state is on. Kernels then omit it."""

import sympy

from codegen.compiler.metrics.validate import Checked
from runtime.errors import InputError


def require_matching_mods(checked: Checked) -> None:
    """Refuse a Mod whose jump moves the image by anything but whole periods."""
    for mod in sorted(sympy.Tuple(*checked.rule).atoms(sympy.Mod), key=sympy.default_sort_key):
        if not all(_jump_is_invisible(checked, mod, trial) for trial in range(1, 7)):
            raise InputError(
                f"The rule is discontinuous: {mod} does not match a periodic coordinate. Declare "
                f"the state periodic, with a range of length {mod.args[1]}, as in "
                "Box({x: (0, 1)}, periodic=[x]); or remove the Mod."
            )


def _jump_is_invisible(checked: Checked, mod: sympy.Mod, trial: int) -> bool:
    """Try one point. Parameters are moved too, since they can change without a rebuild."""
    values = {
        p: v * (1 + _noise(trial, i) / 8) for i, (p, v) in enumerate(checked.parameters.items())
    }
    ends = [float(number.subs(values)) for number in checked.domain_numbers]
    for axis, symbol in enumerate(checked.coordinates):
        low, high = (
            ends[2 * axis : 2 * axis + 2]
            if checked.domain in ("box", "attractor") and 2 * axis + 1 < len(ends)
            else (0, 1)
        )
        values[symbol] = low + (high - low) * _noise(trial, 100 + axis)
    jumped = mod.args[0] + trial * mod.args[1]
    for axis, rule in enumerate(checked.rule):
        before, after = (
            e.replace(sympy.Mod, lambda x, _: x).subs(values).evalf()
            for e in (rule, rule.xreplace({mod: jumped}))
        )
        if not (before.is_real and after.is_real):
            continue  # outside the rule's range, which the runtime reports
        change, size = float(after - before), float(abs(before) + abs(after))
        if checked.kind == "map" and checked.periodic[axis]:
            period = ends[2 * axis + 1] - ends[2 * axis]
            change -= period * round(change / period) if period else 0.0
        if abs(change) > 1e-12 * size + 1e-14:
            return False
    return True


def _noise(trial: int, index: int) -> float:
    return (trial * 0.6180339887 + index * 0.7548776662) % 1.0
