"""A result as LaTeX for a paper, or its metric as a NumPy function that needs nothing of ours."""

from codegen.jobs.export.latex import as_latex
from codegen.jobs.export.python import as_python
from runtime.errors import unknown_name
from runtime.results.result import Result

_FORMATS = {"latex": as_latex, "python": as_python}


def export(result: Result, format: str) -> str:
    if not isinstance(format, str) or format not in _FORMATS:
        raise unknown_name("format", format, _FORMATS)
    return _FORMATS[format](result)
