"""What one long computed orbit shows: its motion and its exponents. All of it is an estimate."""

import math
from collections.abc import Mapping
from typing import Any

MOTIONS = ("equilibrium", "cycle", "torus", "chaotic", "unsettled")


def describe_motion(motion: str | None, typical: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Labelled lines. A file of an earlier release has no motion, and no errors."""
    errors = typical.get("errors") or [None] * len(typical["exponents"])
    spectrum = ", ".join(map(_with_error, typical["exponents"], errors))
    rows = [("motion", f"{motion}  (estimate, from one long orbit)")] if motion else []
    return [*rows, ("spectrum", f"{spectrum}  (its Lyapunov exponents, in nats)")]


def _with_error(exponent: float | None, error: float | None) -> str:
    """To the error's first digit or two. One that is zero within two errors says so."""
    if exponent is None:
        return "-∞"
    if not error or error < 1e-6 * abs(exponent):
        return f"{exponent:.6g}"
    places = max(-math.floor(math.log10(error / 3)), 0)
    text = f"{round(exponent, places) + 0.0:.{places}f} ± {error:.{places}f}"
    return f"{text} (zero)" if abs(exponent) <= 2 * error else text
