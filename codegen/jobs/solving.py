"""`solve` and `evaluate` for any system, with the options that need a build."""

from typing import Any

from codegen.jobs.bracket import narrow
from codegen.workspace.building import load, resized
from codegen.workspace.sources import Source, source_of
from runtime.errors import InputError
from runtime.families.frames import basis_on
from runtime.results.result import Result
from runtime.results.stored import GivenMetric
from runtime.solving.options import Options, positive_number

_GEODESIC_OPTIONS = ("parameters", "inverse", "iterations", "time_limit", "momentum", "progress")


def solve(
    system: Any,
    quantity: str | None = None,
    *,
    degree: int | None = None,
    steps: int | None = None,
    gap: float | None = None,
    **options: Any,
) -> Any:
    """Build a system (a name, a path, a Map or a Flow) and solve it, as the command line does.

    `gap` raises the degree and steps until upper - lower ≤ gap, or until the time limit (600 s by
    default). The other options are those of a generated module's `solve`.
    """
    source = resized(source_of(system), degree, steps)
    options = suited(source, {"quantity": quantity, "gap": gap, **options})
    if degree is None and "start" in options and not options.get("resume"):
        source = _holding(source, options["start"], options.get("parameters"))
    if gap is None:
        return load(source).solve(**options)
    gap = positive_number(options.pop("gap"), "The gap")
    return narrow(source, options.pop("quantity", "entropy"), gap, Options.from_keywords(options))


def evaluate(
    system: Any,
    metric: Any,
    quantity: str | None = None,
    *,
    degree: int | None = None,
    steps: int | None = None,
    **options: Any,
) -> Result:
    """The bound that a metric yields. A result brings its own steps; the degree rises to fit."""
    source = source_of(system)
    if source.system.kind == "geodesic":
        raise InputError("A geodesic problem has no metric to evaluate. Use solve.")
    given = GivenMetric.read(metric)
    if given.result and given.result.equations.kind == source.system.kind:
        degree = given.result.degree if degree is None else degree
        steps = given.result.steps if steps is None else steps
    source = resized(source, degree, steps)
    if degree is None:
        source = _holding(source, given, options.get("parameters"))
    result: Result = load(source).evaluate(given, quantity, **options)
    return result


def suited(source: Source, options: dict[str, Any]) -> dict[str, Any]:
    """The options that were given, once it is clear that this kind of system takes them."""
    given = {name: value for name, value in options.items() if value is not None}
    is_geodesic = source.system.kind == "geodesic"
    for name in given:
        if name not in _GEODESIC_OPTIONS if is_geodesic else name in ("inverse", "momentum"):
            raise InputError(f"{name} does not apply to a {source.system.kind}. Leave it out.")
    return given


def _holding(source: Source, metric: Any, parameters: Any) -> Source:
    """The system, at a degree high enough for this metric."""
    solver = load(source).solver
    basis, n = basis_on(solver.dynamics(parameters)), solver.description.n
    degree = solver.accepted(metric).in_basis(basis, n, recentre=False).basis.degree
    return resized(source, degree, None)
