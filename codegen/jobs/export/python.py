"""A metric as a module with a function P(x), which warns wherever it is not an adapted metric."""

import base64
import io
from typing import Any

import numpy as np
import sympy

from codegen.compiler.metrics.system import Attractor, Box, Ellipsoid, Polygon
from codegen.compiler.render import Provenance, render
from codegen.jobs.recover import system_of
from runtime.errors import InputError
from runtime.families.cells import CellMetric
from runtime.families.series import Series
from runtime.families.smooth import Formulas, SmoothMetric
from runtime.results.integrity import Integrity
from runtime.results.result import Result
from runtime.results.summary import as_text

_LINE = 4000  # characters of data. Python reads long lines faster, and with less memory


def as_python(result: Result, integrity: Integrity) -> str:
    if not result.has_one_metric:
        raise InputError(
            "This result has a metric for each piece of its ranges. Pick one with `evaluate SYSTEM "
            "--metric FILE --set NAME=VALUE --certify --output ONE.json`, and export that."
        )
    metric, n = result.metric, len(result.equations.rule)
    provenance = Provenance(result.system, as_text(result, integrity))
    shared = {
        "states": ", ".join(metric.basis.names[:n]),
        "n": n,
        "arguments": "x, t" if len(metric.basis.names) > n else "x",
        "region": _region(result),
    }
    if isinstance(metric, SmoothMetric):
        return render("export.py.j2", provenance, **shared, **_formulas(metric.formulas, n))
    assert isinstance(metric, CellMetric)
    return render("export_cells.py.j2", provenance, **shared, **_table(metric))


def _region(result: Result) -> dict[str, Any] | None:
    """K, unless it is an attractor's cells. For a range, a given domain is that of its middle."""
    system, n = system_of(result), len(result.equations.rule)
    domain, fitted = system.domain, result.region or {}
    if isinstance(domain, Attractor):
        if isinstance(result.metric, CellMetric) and result.metric.claim != "domain":
            return None
        shape, pairs = fitted["shape"], fitted["numbers"]
    elif isinstance(domain, Box):
        shape, pairs = "box", domain.bounds.values()
    elif isinstance(domain, Ellipsoid):
        shape, pairs = "ellipsoid", zip(domain.center, domain.semi_axes, strict=True)
    else:
        assert isinstance(domain, Polygon)
        shape, pairs = "polygon", domain.vertices
    first, second = np.array(sympy.Matrix(list(pairs)).subs(system.parameters), dtype=float).T
    if shape == "ellipsoid":
        second = np.diag(second) + np.tril(fitted.get("shear", np.zeros((n, n))), -1)
    periodic = list(result.equations.periodic[:n])
    return {"shape": shape, "numbers": [first.tolist(), second.tolist()], "periodic": periodic}


def _table(metric: CellMetric) -> dict[str, Any]:
    """Each leaf of the tree that is no cell takes the matrix of the nearest cell."""
    tree, cells = metric.tree, metric.cells
    matrices = metric.matrices(metric.charts.points(tree.section[cells], tree.centre[cells]))
    leaves, rows = tree.leaves(), np.zeros(tree.size, dtype=np.int32)
    rows[leaves] = metric.nearest(tree.section[leaves], tree.centre[leaves])
    packed = io.BytesIO()
    np.savez_compressed(
        packed,
        child=tree.child[: tree.size].astype(np.int32),
        axis=tree.axis[: tree.size].astype(np.int8),
        is_cell=np.isin(np.arange(tree.size), cells),
        row=rows,
        matrices=matrices,
    )
    text = base64.b64encode(packed.getvalue()).decode()
    lines = [text[start : start + _LINE] for start in range(0, len(text), _LINE)]
    return {"charts": metric.charts.to_dict(), "data": "\n".join(lines)}


def _formulas(formulas: Formulas, n: int) -> dict[str, Any]:
    matrix = formulas.matrix
    constant = all(entry.is_constant for row in matrix for entry in row)
    return {
        "symbol": formulas.symbol,
        "terms": _terms(formulas.r, n),
        "constant": [[entry.constant for entry in row] for row in matrix] if constant else None,
        "entries": {(i, j): _terms(matrix[i][j], n) for i in range(n) for j in range(i, n)},
    }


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
