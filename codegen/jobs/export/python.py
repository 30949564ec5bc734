"""A metric as a module with a function P(x)."""

from codegen.compiler.render import Provenance, render
from runtime.families.series import Series
from runtime.families.smooth import SmoothMetric
from runtime.results.result import Result


def as_python(result: Result) -> str:
    metric, n = result.metric, len(result.equations.rule)
    assert isinstance(metric, SmoothMetric)
    formulas = metric.formulas
    constant = all(entry.is_constant for row in formulas.matrix for entry in row)
    return render(
        "export.py.j2",
        Provenance(result.system, result.summary()),
        states=", ".join(metric.basis.names[:n]),
        n=n,
        arguments="x, t" if len(metric.basis.names) > n else "x",
        symbol=formulas.symbol,
        terms=_terms(formulas.r, n),
        constant=[[entry.constant for entry in row] for row in formulas.matrix]
        if constant
        else None,
        entries={(i, j): _terms(formulas.matrix[i][j], n) for i in range(n) for j in range(i, n)},
    )


def _terms(series: Series, n: int) -> list[str]:
    basis, names = series.basis, [f"x[..., {axis}]" for axis in range(n)] + ["t"]

    def factor(axis: int, k: int) -> str:
        if frequency := basis.frequencies[axis]:
            return f"np.{'sin' if k < 0 else 'cos'}({abs(k)} * {frequency!r} * {names[axis]})"
        centre = basis.centres[axis]
        base = f"({names[axis]} - {centre!r})" if centre else names[axis]
        return base if k == 1 else f"{base} ** {k}"

    return [
        " * ".join([repr(c), *(factor(axis, k) for axis, k in enumerate(mode) if k)])
        for mode, c in series.terms
    ]
