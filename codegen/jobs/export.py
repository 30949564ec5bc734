"""A result as LaTeX for a paper, or its metric as a NumPy function that needs nothing of ours."""

import re
from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter

from codegen.compiler.metrics.system import Box, Ellipsoid, Flow, Map, Polygon
from codegen.compiler.render import Provenance, render
from codegen.jobs.recover import system_of
from runtime.errors import unknown_name
from runtime.families.basis import Basis, Mode, frequency_text
from runtime.families.smooth import Formulas, SmoothMetric
from runtime.results.result import Result
from runtime.results.summary import quantity_name, rounded_up

_TERMS_PER_LINE = 2
_SCOPES = {
    "proved": "The set $K$ is forward-invariant, and the {} on $K$",
    "sampled": "On every compact invariant set in $K$, the {}",
    "violated": "Orbits leave $K$. On every compact invariant set in it, the {}",
}


def export(result: Result, format: str) -> str:
    if format not in ("latex", "python"):
        raise unknown_name("format", format, ("latex", "python"))
    return _latex(result) if format == "latex" else _python(result)


def _python(result: Result) -> str:
    formulas, basis, n = _formulas(result), result.metric.basis, len(result.equations.rule)
    names = [f"x[..., {axis}]" for axis in range(n)] + ["t"]

    def factor(axis: int, k: int) -> str:
        if frequency := basis.frequencies[axis]:
            return f"np.{'sin' if k < 0 else 'cos'}({abs(k)} * {frequency!r} * {names[axis]})"
        centre = basis.centres[axis]
        base = f"({names[axis]} - {centre!r})" if centre else names[axis]
        return base if k == 1 else f"{base} ** {k}"

    terms = [
        " * ".join([repr(c), *(factor(axis, k) for axis, k in enumerate(mode) if k)])
        for mode, c in formulas.r.terms
    ]
    return render(
        "export.py.j2",
        Provenance(result.system, result.summary()),
        states=", ".join(basis.names[:n]),
        n=n,
        arguments="x, t" if len(basis.names) > n else "x",
        p=[[entry.constant for entry in row] for row in formulas.matrix],
        terms=terms,
    )


def _latex(result: Result) -> str:
    system, metric, formulas = system_of(result), result.metric, _formulas(result)
    left = r"{} &\mapsto " if isinstance(system, Map) else r"\dot{{{}}} &= "
    terms = [
        ("- " if c < 0 else "+ ") + r"\,".join([_number(abs(c)), *_factors(metric.basis, mode)])
        for mode, c in formulas.r.terms
    ]
    lines = [
        " ".join(terms[i : i + _TERMS_PER_LINE]) for i in range(0, len(terms), _TERMS_PER_LINE)
    ]
    upper = result.value if result.certified is None else result.certified
    parameters = (system.parameters or {}).items()
    return render(
        "export.tex.j2",
        Provenance(re.sub(r"\s", " ", result.system)),
        kind="map" if isinstance(system, Map) else "system",
        rule=r" \\ ".join(left.format(_tex(x)) + _tex(rule) for x, rule in system.rule.items()),
        parameters=", ".join(f"${_tex(name)} = {_number(value)}$" for name, value in parameters),
        domain=_domain(system),
        p=" \\\\\n    ".join(
            " & ".join(_number(entry.constant) for entry in row) for row in formulas.matrix
        ),
        r=" \\\\\n    & ".join(lines).removeprefix("+ ") or "0",
        subject=_SCOPES[result.invariant].format(quantity_name(result.quantity, result.k)),
        proven=result.certified is not None,
        bound=_number(rounded_up(upper)),
        unit="" if result.quantity == "dimension" else f" {result.unit}",
        steps=result.steps,
        has_kink=any(
            rule.has(sympy.Abs, sympy.Min, sympy.Max, sympy.Piecewise)
            for rule in system.rule.values()
        ),
    )


def _formulas(result: Result) -> Formulas:
    assert isinstance(result.metric, SmoothMetric)
    return result.metric.formulas


def _factors(basis: Basis, mode: Mode) -> list[str]:
    factors = []
    for name, k, centre, frequency in zip(
        basis.names, mode, basis.centres, basis.frequencies, strict=False
    ):
        x = _tex(sympy.Symbol(name))
        if k and frequency:
            multiple = f"{abs(k)}*" * (abs(k) > 1) + frequency_text(frequency)
            angle = (
                re.sub(r"\*(?=\d)", r" \\cdot ", multiple).replace("*", " ").replace("pi", r"\pi")
            )
            factors.append(rf"\{'sin' if k < 0 else 'cos'}({_number(angle)}{x})")
        elif k:
            base = f"({x} {'-' if centre > 0 else '+'} {_number(abs(centre))})" if centre else x
            factors.append(base if k == 1 else f"{{{base}}}^{{{k}}}")
    return factors


def _domain(system: Map | Flow) -> str:
    domain = system.domain
    if isinstance(domain, Box):
        ranges = (
            rf"${_tex(x)} \in \left[{_tex(low)}, {_tex(high)}\right]$"
            + " (periodic)" * (x in domain.periodic)
            for x, (low, high) in domain.bounds.items()
        )
        return f"the set with {', '.join(ranges)}"
    if isinstance(domain, Ellipsoid):
        centre, axes = _point(domain.center), domain.semi_axes
        if len(set(axes)) == 1:
            return f"the ball with centre {centre} and radius ${_tex(axes[0])}$"
        return f"the ellipsoid with centre {centre} and semi-axes {_point(axes)}"
    assert isinstance(domain, Polygon)
    return f"the polygon with corners {', '.join(map(_point, domain.vertices))}"


def _point(numbers: Any) -> str:
    return rf"$\left({', '.join(map(_tex, numbers))}\right)$"


class _Printer(LatexPrinter):
    def _print_Float(self, number: sympy.Float) -> str:
        return _number(float(number))


def _tex(expression: sympy.Expr) -> str:
    return str(_Printer().doprint(expression))


def _number(number: float | str) -> str:
    """Every digit that the double needs."""
    return re.sub(r"e\+?(-?)0*(\d+)", r" \\cdot 10^{\1\2}", str(number).removesuffix(".0"))
