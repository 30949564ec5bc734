"""A result in words, for a terminal or a notebook."""

import html
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import TYPE_CHECKING, Any

from runtime.results.invariance import describe_invariance
from runtime.results.status import Status

if TYPE_CHECKING:
    from runtime.results.result import Result


def rounded_up(number: float, digits: int = 10) -> str:
    return _rounded(number, digits, ROUND_CEILING)


def rounded_down(number: float, digits: int = 10) -> str:
    return _rounded(number, digits, ROUND_FLOOR)


def _rounded(number: float, digits: int, direction: str) -> str:
    context = Context(prec=digits, rounding=direction)
    decimal = context.plus(Decimal(number)).normalize(context)
    return f"{decimal:f}" if -6 < decimal.adjusted() < digits else f"{decimal:e}"


def quantity_name(quantity: str, k: float | None) -> str:
    if quantity != "exponent":
        return {"entropy": "restoration entropy", "dimension": "Lyapunov dimension"}[quantity]
    return "largest Lyapunov exponent" if k == 1 else f"sum of the {k} largest Lyapunov exponents"


def axis_title(quantity: Any, k: Any, unit: Any) -> str:
    if quantity not in ("entropy", "dimension", "exponent"):
        return "cost" if quantity == "cost" else "bound"
    name = quantity if quantity == "entropy" or k == 1 else quantity_name(quantity, k)
    return name if quantity == "dimension" else f"{name} ({unit})"


def _describe_orbit(result: "Result") -> str:
    period = result.orbit["period"] if result.orbit else 0
    if period == 1 and result.equations.kind == "map":
        return "a fixed point"
    return f"an orbit of period {period:.6g}" if period else "an equilibrium"


def as_text(result: "Result") -> str:
    lines = [f"  {label:<10} {text}" for label, text in _rows(result)]
    return "\n".join([title(result), *lines])


def as_html(result: "Result") -> str:
    metric = [(key, f"{value!s:.2000}") for key, value in result.metric.to_dict().items()]
    cell = '<{0} style="text-align: left">{1}</{0}>'.format
    rows = "".join(
        f"<tr>{cell('th', label)}{cell('td', html.escape(text))}</tr>"
        for label, text in _rows(result) + metric
    )
    return f"<table><caption>{html.escape(title(result))}</caption>{rows}</table>"


def title(result: "Result") -> str:
    values = ", ".join(f"{name} = {value:.10g}" for name, value in result.parameters.items())
    unit = "" if result.quantity == "dimension" else f", in {result.unit}"
    system = f"{result.system} ({values})" if values else result.system
    return f"{system}: {quantity_name(result.quantity, result.k)}{unit}"


def _rows(result: "Result") -> list[tuple[str, str]]:
    rows = []
    if result.certified is not None:
        within = f"within {rounded_up(result.tolerance or 0, 2)} of this metric's maximum"
        rows.append(
            ("certified", f"{rounded_up(result.certified)}  (proven upper bound, {within})")
        )
    unproven = "; --certify proves a bound" if result.boxes is None else ""
    rows.append(("value", f"{rounded_up(result.value)}  (estimate from search{unproven})"))
    if result.lower is not None:
        rows.append(("lower", f"{rounded_down(result.lower)}  (on {_describe_orbit(result)})"))
        upper = result.value if result.certified is None else result.certified
        bracket = f"[{rounded_down(result.lower)}, {rounded_up(upper)}]"
        rows.append(("bracket", f"{bracket}, of width {rounded_up(upper - result.lower, 2)}"))
    family = result.metric.describe() + (f", {result.steps} steps" if result.steps > 1 else "")
    if result.spectral_gap is not None:
        family += f"; spectral gap {result.spectral_gap:.3g} at the maximiser"
    rows += [("metric", family), ("domain", describe_invariance(result.invariant))]
    work = "" if result.status == Status.EVALUATED else f", after {result.iterations:,} iterations"
    rows.append(("status", result.status.message + work))
    return rows + [("note", note) for note in result.notes]
