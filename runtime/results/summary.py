"""A result in words, for a terminal or a notebook."""

import html
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import TYPE_CHECKING, Any

from runtime.families.names import CONFORMAL
from runtime.families.smooth import SmoothMetric
from runtime.results import notes
from runtime.results.advice import advice, describe_status
from runtime.results.contraction import approach, contracts
from runtime.results.hypotheses import POSITIVE_SUM, unmet_hypothesis
from runtime.results.integrity import Integrity
from runtime.results.invariance import describe_invariance
from runtime.results.pieces import name_ranges, name_values
from runtime.results.status import Status
from runtime.results.typical import describe_motion

if TYPE_CHECKING:
    from runtime.results.result import Result

_MOST_NAMED = 6  # of the pieces without a proof


def rounded_up(number: float, digits: int = 10) -> str:
    return _rounded(number, digits, ROUND_CEILING)


def rounded_down(number: float, digits: int = 10) -> str:
    return _rounded(number, digits, ROUND_FLOOR)


def _rounded(number: float, digits: int, direction: str) -> str:
    context = Context(prec=digits, rounding=direction)
    decimal = context.plus(Decimal(number)).normalize(context)
    return f"{decimal:f}" if -6 < decimal.adjusted() < digits else f"{decimal:e}"


def in_full(number: float) -> str:
    """The shortest text that reads back as this double: for the inputs of a theorem."""
    return repr(float(number)).removesuffix(".0")


def quantity_name(quantity: str, k: float | None) -> str:
    if quantity != "exponent":
        return {"entropy": "restoration entropy", "dimension": "Lyapunov dimension"}[quantity]
    return "largest Lyapunov exponent" if k == 1 else f"sum of the {k} largest Lyapunov exponents"


def axis_title(quantity: Any, k: Any, unit: Any) -> str:
    if quantity not in ("entropy", "dimension", "exponent"):
        return "cost" if quantity == "cost" else "bound"
    name = quantity if quantity == "entropy" or k == 1 else quantity_name(quantity, k)
    return name if quantity == "dimension" else f"{name} ({unit})"


def describe_orbit(result: "Result") -> str:
    return name_orbit(result.orbit["period"] if result.orbit else 0, result.equations.kind)


def name_orbit(period: float, kind: str) -> str:
    if period == 1 and kind == "map":
        return "a fixed point"
    return f"an orbit of period {period:.6g}" if period else "an equilibrium"


def as_text(result: "Result", integrity: Integrity | None = None) -> str:
    integrity = integrity or Integrity.of(result)
    lines = [f"  {label:<10} {text}" for label, text in _rows(result, integrity)]
    return "\n".join(
        [
            *filter(None, [integrity.warning]),
            *notes.warnings_among(result.notes),
            title(result),
            *lines,
        ]
    )


def as_html(result: "Result") -> str:
    integrity = Integrity.of(result)
    metric = [
        (key, f"{value!s:.2000}")
        for key, value in result.metric.to_dict().items()
        if isinstance(result.metric, SmoothMetric) and result.has_one_metric
    ]
    cell = '<{0} style="text-align: left">{1}</{0}>'.format
    rows = "".join(
        f"<tr>{cell('th', label)}{cell('td', html.escape(text))}</tr>"
        for label, text in _rows(result, integrity) + metric
    )
    texts = filter(None, [integrity.warning, *notes.warnings_among(result.notes)])
    warnings = "".join(f"<p><b>{html.escape(text)}</b></p>" for text in texts)
    return f"{warnings}<table><caption>{html.escape(title(result))}</caption>{rows}</table>"


def title(result: "Result") -> str:
    values = ", ".join(
        name_ranges({name: value}) if name in result.ranges else name_values({name: value})
        for name, value in result.parameters.items()
    )
    unit = "" if result.quantity == "dimension" else f", in {result.unit}"
    system = f"{result.system} ({values})" if values else result.system
    return f"{system}: {quantity_name(result.quantity, result.k)}{unit}"


def _rows(result: "Result", integrity: Integrity) -> list[tuple[str, str]]:
    if integrity.is_broken:
        ends = ("upper", _upper(result)), ("lower", result.lower)
        return [(end, f"{in_full(x)}  (not to be relied on)") for end, x in ends if x is not None]
    if result.pieces:
        return _range_rows(result, integrity) + _caveats(result)
    rows = describe_motion(result.motion, result.typical) if result.typical else []
    is_smooth = isinstance(result.metric, SmoothMetric)
    if result.certified is not None:
        within = f", within {rounded_up(result.tolerance or 0, 2)} of this metric's maximum"
        proven = integrity.attributed(f"proven upper bound{within if is_smooth else ''}")
        rows.append(("certified", f"{rounded_up(result.certified)}  ({proven})"))
    if is_smooth or result.certified is None:
        can_prove = result.boxes is None and result.status != Status.UNSETTLED
        unproven = "; --certify proves a bound" * can_prove
        rows.append(("value", f"{rounded_up(result.value)}  (estimate from search{unproven})"))
    rows += _bracket(result, integrity)
    if result.orbit and result.enters:  # older files counted any orbit in K
        rows.append(("orbit", f"{describe_orbit(result).capitalize()}. {notes.ON_ATTRACTOR}"))
    if result.typical:
        value = result.typical["value"]
        contrast = "estimate along one long orbit; the bounds are for the worst orbit"
        rows.append(("typical", f"{'-∞' if value is None else f'{value:.4g}'}  ({contrast})"))
    rows += _contraction(result, integrity)
    family = result.metric.describe() + (f", {result.steps} steps" if result.steps > 1 else "")
    family = family if result.family == CONFORMAL else f"{result.family}, {family}"
    if result.spectral_gap is not None:
        family += f"; spectral gap {result.spectral_gap:.3g} at the maximiser"
    around = "around the orbit of the start, " if result.region else ""
    invariance = describe_invariance(result.invariant)
    if result.invariant == "proved":
        invariance = integrity.attributed(invariance)
    else:
        invariance += "; the bounds are for the orbits that stay in it"
    rows += [("metric", family), ("domain", around + invariance)]
    if result.enters == "proved":
        rows.append(("start", f"its orbit enters the domain ({integrity.attributed('proved')})"))
    elif result.enters and result.status != Status.UNSETTLED:
        rows.append(("start", "its orbit enters the domain (computed, not proved)"))
    work = "" if result.status == Status.EVALUATED else f", after {result.iterations:,} iterations"
    rows.append(("status", describe_status(result) + work))
    rows += [("advice", text)] if (text := advice(result)) else []
    return rows + _caveats(result)


def _range_rows(result: "Result", integrity: Integrity) -> list[tuple[str, str]]:
    pieces, upper, lower = result.read_pieces(), result.certified, result.certified_lower
    proven = [piece for piece in pieces if piece.certified is not None]
    if upper is None:
        highest = rounded_up(max(piece.upper for piece in proven))
        rows = [("certified", f"none for the whole range; {highest} on the pieces that are proven")]
    else:
        claim = integrity.attributed("proven upper bound, for every value in the range")
        rows = [("certified", f"{rounded_up(upper)}  ({claim})")]
    if lower is not None and result.orbit:
        what = f"{POSITIVE_SUM} " * bool(unmet_hypothesis(result))
        where = f"{what}on {describe_orbit(result)}, at {name_values(result.orbit['parameters'])}"
        rows.append(
            ("lower", f"{rounded_down(lower)}  ({integrity.attributed('proven')}, {where})")
        )
    if lower is not None and upper is not None:
        ends = (
            f"[{rounded_down(lower)}, {rounded_up(upper)}], of width {rounded_up(upper - lower, 2)}"
        )
        rows.append(("bracket", f"{ends}, for the greatest value in the range"))
    rows += _contraction(result, integrity)
    families = " and ".join(sorted({str(piece.family) for piece in proven}))
    with_lower = sum(piece.certified_lower is not None for piece in pieces)
    rows.append(
        ("pieces", f"{len(pieces):,} ({families}); {with_lower:,} with a lower bound throughout")
    )
    unproven = [piece for piece in pieces if piece.certified is None]
    rows += [("unproven", f"{piece.name()}: {piece.reason}") for piece in unproven[:_MOST_NAMED]]
    if len(unproven) > _MOST_NAMED:
        rows.append(("", f"and {len(unproven) - _MOST_NAMED:,} more, which `pieces` names"))
    trapping = sum(piece.invariant == "proved" for piece in pieces)
    invariance = integrity.attributed(describe_invariance("proved")) + ", for every value"
    if trapping < len(pieces):
        invariance = (
            f"proven forward-invariant on {trapping:,} of the pieces; on any other, the bounds are "
            "for the orbits that stay in it"
        )
    rows.append(("domain", "around the orbit of the start, " * bool(result.enters) + invariance))
    if result.enters:
        rows.append(("start", "its orbit enters the domain (computed at each piece's corners)"))
    return [*rows, ("status", describe_status(result))]


def _contraction(result: "Result", integrity: Integrity) -> list[tuple[str, str]]:
    if not (contracts(result) and isinstance(result.metric, SmoothMetric)):
        return []
    if not result.overshoot:
        return [("overshoot", "not known, and perhaps vast. To limit it, give --overshoot C.")]
    overshoot, rate = rounded_up(result.overshoot, 4), rounded_up(_upper(result), 4)
    kind = "estimate" if result.certified is None else integrity.attributed("proven")
    law = approach(result, "the domain", f"{overshoot}·exp({rate}·t)", "t")
    return [("overshoot", f"{overshoot}  ({kind})"), ("", law)]


def _caveats(result: "Result") -> list[tuple[str, str]]:
    rows = [("assumed", assumption) for assumption in result.assumptions]
    return rows + [
        ("note", note) for note in result.notes if note not in notes.warnings_among(result.notes)
    ]


def _bracket(result: "Result", integrity: Integrity) -> list[tuple[str, str]]:
    if result.lower is None:
        return [("lower", f"-∞  (on {describe_orbit(result)})")] if result.orbit else []
    lower, proven, upper = result.lower, result.certified_lower, _upper(result)
    reason = unmet_hypothesis(result)
    where = f"{POSITIVE_SUM} " * bool(reason) + f"on {describe_orbit(result)}"
    rows = [("lower", f"{rounded_down(lower)}  ({where})")]
    both = result.certified is not None and lower_is_proven(result)
    if proven is not None and lower_is_proven(result):
        lower = proven
        rows = [("lower", f"{rounded_down(lower)}  ({integrity.attributed('proven')}, {where})")]
    elif proven is not None:
        lesser = "proven for that sum on an orbit" if reason else "proven lower bound"
        rows.append(("", f"{rounded_down(proven)}  ({integrity.attributed(lesser)})"))
    bracket = (
        f"[{rounded_down(lower)}, {rounded_up(upper)}], of width {rounded_up(upper - lower, 2)}"
    )
    if not reason:
        bracket += f", {integrity.attributed('proven on both sides')}" * both
        return [*rows, ("bracket", bracket)]
    scope = integrity.attributed("proven for") if both else "for"
    caveat = f"No metric gives less. It is not shown to bound the entropy from below: {reason}."
    return [*rows, ("", caveat), ("bracket", f"{bracket}, {scope} the greatest such sum")]


def lower_is_proven(result: "Result") -> bool:
    """Whether `certified_lower` is `lower` but for rounding, and not a lesser orbit's value."""
    if result.lower is None or result.certified_lower is None:
        return False
    return result.lower - result.certified_lower <= 1e-6 * max(abs(result.lower), 1.0)


def _upper(result: "Result") -> float:
    return result.value if result.certified is None else result.certified
