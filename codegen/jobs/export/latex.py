"""A result as a statement for a paper: the system, the set K, the metric and the bound."""

import re
from collections.abc import Iterable
from typing import Any

from codegen.compiler.metrics.system import Attractor, Box, Ellipsoid, Flow, Map, Polygon
from codegen.compiler.render import Provenance, render
from codegen.jobs.export.claims import Claims
from codegen.jobs.export.typesetting import Typesetter, assignments, name, number, prose, series
from codegen.jobs.recover import system_of
from runtime.families.cells import CellMetric
from runtime.families.smooth import Formulas, SmoothMetric
from runtime.results import notes
from runtime.results.integrity import Integrity
from runtime.results.result import Result


def as_latex(result: Result, integrity: Integrity) -> str:
    system, metric = system_of(result), result.metric
    setter = Typesetter([*result.equations.coordinates, *result.parameters])
    left = r"{} \mapsto " if isinstance(system, Map) else r"\dot{{{}}} = "
    rule = [left.format(name(x.name)) + setter.formula(rule) for x, rule in system.rule.items()]
    pieces = 0 if result.has_one_metric else len(result.pieces or ())
    formulas = metric.formulas if isinstance(metric, SmoothMetric) and not pieces else None
    k, r, domain = setter.letter("KSD"), setter.letter("rVU"), _domain(result, system, setter)
    symbol = setter.letter(f"{formulas.symbol}HG") if formulas else ""
    period = setter.formula(system.period) if isinstance(system, Flow) and system.time else None
    # A paper needs the caveat, but not the advice that ends it.
    caveats = [note.rpartition(". ")[0] + "." for note in notes.warnings_among(result.notes)]
    return render(
        "export.tex.j2",
        Provenance(re.sub(r"[^ -~]", "?", result.system)),
        # TeX would join the two hyphens of a flag into a dash.
        warnings=[
            prose(text).replace("--", "-{}-") for text in (integrity.warning, *caveats) if text
        ],
        kind="map" if isinstance(system, Map) else "system",
        rule=rule,
        abbreviations=setter.abbreviations,
        parameters=assignments(result.parameters),
        period=period,
        domain=domain,
        k=k,
        pieces=pieces,
        symbol=symbol,
        definition=f"{setter.letter('PMW')} = e^{{{r}}} {symbol}",
        metric=_metric(formulas, symbol, r) if formulas else prose(metric.describe()),
        claims=Claims(result, integrity, f"${k}$").sentences(),
        is_certified=(result.certified is not None or pieces) and not integrity.is_broken,
        steps=result.steps,
        has_kink=notes.KINK in result.notes,
        assumptions=[prose(sentence) for sentence in result.assumptions],
    )


def _metric(formulas: Formulas, symbol: str, r: str) -> list[str]:
    matrix = formulas.matrix
    if len(matrix) <= 2 and all(entry.is_constant for row in matrix for entry in row):
        rows = " \\\\ ".join(" & ".join(number(e.constant) for e in row) for row in matrix)
        entries = [rf"{symbol} = \begin{{pmatrix}} {rows} \end{{pmatrix}}"]
    else:
        pairs = ((i, j) for i in range(len(matrix)) for j in range(i, len(matrix)))
        entries = [f"{symbol}_{{{i + 1},{j + 1}}} = {series(matrix[i][j])}" for i, j in pairs]
    return [*entries, f"{r} = {series(formulas.r)}"]


def _domain(result: Result, system: Map | Flow, setter: Typesetter) -> str:
    def point(numbers: Iterable[Any]) -> str:
        return "$(" + r",\allowbreak ".join(map(setter.formula, numbers)) + ")$"

    domain = system.domain
    if isinstance(domain, Attractor):
        start = f"around the orbit of {point(domain.start.values())}"
        if not result.has_one_metric:
            return f"the set that the result's file gives for each piece, {start}"
        if isinstance(result.metric, CellMetric) and result.metric.claim != "domain":
            return f"{_cover(result, domain, setter)}, which lie {start}"
        return f"{_fitted(result, domain, setter)}, {start}"
    if isinstance(domain, Box):
        return _box(domain.bounds.items(), domain.periodic, setter)
    if isinstance(domain, Ellipsoid):
        centre, axes = point(domain.center), domain.semi_axes
        if len(set(axes)) == 1:
            return f"the ball with centre {centre} and radius ${setter.formula(axes[0])}$"
        return f"the ellipsoid with centre {centre} and semi-axes {point(axes)}"
    assert isinstance(domain, Polygon)
    return f"the polygon with corners {', '.join(map(point, domain.vertices))}"


def _box(bounds: Iterable[tuple[Any, Any]], periodic: Any, setter: Typesetter) -> str:
    ranges = (
        rf"${name(x.name)} \in [{setter.formula(low)},\allowbreak {setter.formula(high)}]$"
        + " (periodic)" * (x in periodic)
        for x, (low, high) in bounds
    )
    return f"the set with {', '.join(ranges)}"


def _fitted(result: Result, domain: Attractor, setter: Typesetter) -> str:
    region, turns = result.region or {}, domain.periodic or {}
    if region["shape"] == "box":
        pairs = zip(domain.start, region["numbers"], strict=True)
        return _box(((x, turns.get(x, pair)) for x, pair in pairs), turns, setter)
    centre, axes = (
        r",\allowbreak ".join(map(number, row)) for row in zip(*region["numbers"], strict=True)
    )
    if "shear" not in region:
        return f"the ellipsoid with centre $({centre})$ and semi-axes $({axes})$"
    c, a, u = map(setter.letter, ("cmb", "ABL", "uvw"))
    below = ", ".join(
        f"${a}_{{{i + 1},{j + 1}}} = {number(entry)}$"
        for i, row in enumerate(region["shear"])
        for j, entry in enumerate(row[:i])
    )
    return (
        rf"the ellipsoid of the points ${c} + {a}{u}$ with $|{u}| \le 1$, where ${c} = ({centre})$ "
        f"and ${a}$ is lower triangular with the diagonal $({axes})$ and {below}"
    )


def _cover(result: Result, domain: Attractor, setter: Typesetter) -> str:
    circles = "".join(
        f", with ${name(x.name)}$ periodic on $[{setter.formula(low)}, {setter.formula(high)}]$"
        for x, (low, high) in (domain.periodic or {}).items()
    )
    if result.equations.kind == "map":
        return f"the union of the cells that the result's file lists{circles}"
    assert isinstance(result.metric, CellMetric)
    way = "from cell to cell" if result.metric.is_solid else "from section to section"
    return (
        f"the union of the orbit segments that run {way}, starting in the cells "
        f"that the result's file lists{circles}"
    )
