"""`solve` and `evaluate` for any system, with the options that need a build."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from codegen.jobs.bracket import larger_builds
from codegen.jobs.cluster.client import Cluster
from codegen.jobs.cluster.pool import proving_on
from codegen.workspace.building import load, resized
from codegen.workspace.sources import Source, source_of
from runtime.errors import InputError
from runtime.families.frames import basis_on
from runtime.families.names import AUTO, CELLS, CONFORMAL, MATRIX
from runtime.families.registry import family_of
from runtime.parameters import has_ranges, is_range
from runtime.results.result import Result
from runtime.results.stored import GivenMetric
from runtime.solving.calls import interruptibly
from runtime.solving.checkpoint import Checkpoint
from runtime.solving.options import Options

_GEODESIC_OPTIONS = ("parameters", "inverse", "iterations", "time_limit", "momentum", "progress")


def solve(
    system: Any,
    quantity: str | None = None,
    *,
    degree: int | None = None,
    steps: int | None = None,
    gap: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **options: Any,
) -> Any:
    """Build a system (a name, a path, a Map or a Flow) and solve it, as the command line does.

    `gap` enlarges the metric until upper - lower ≤ gap, or until the time limit (600 s by
    default). `workers` spreads the proof over a local Dask cluster, and `scheduler` over any. The
    other options are those of a generated module's `solve`.
    """
    source = source_of(system)
    options = suited(source, {"quantity": quantity, "gap": gap, **options})
    cluster = Cluster.asked_for(workers, scheduler)
    if source.kind == "geodesic":
        suited(source, {"workers": workers, "scheduler": scheduler})
        return load(resized(source, degree, steps)).solve(**options)
    quantity = options.pop("quantity", "entropy")
    if is_matrix(source, options):
        options, degree = options | {"degree": degree}, None
    source, settings = resized(source, degree, steps), Options.from_keywords(options)
    if settings.checkpoint and settings.resume:
        source = _as_stopped(source, settings)
    elif settings.start is not None:
        settings = replace(settings, start=GivenMetric.read(settings.start))
        source = _holding(source, settings.start, settings.parameters) if degree is None else source
    solver = load(source).solver
    larger = larger_builds(source, solver.description)
    certify = settings.certify or has_ranges(settings.parameters)
    return _on(cluster, certify, lambda: solver.solve_with(larger, quantity, settings))


def evaluate(
    system: Any,
    metric: Any,
    quantity: str | None = None,
    *,
    degree: int | None = None,
    steps: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **options: Any,
) -> Result:
    """The bound that a metric yields. A result brings its own steps; the degree rises to fit."""
    source = source_of(system)
    if source.kind == "geodesic":
        raise InputError("A geodesic problem has no metric to evaluate. Use solve.")
    given = GivenMetric.read(metric)
    stored, family = given.result, family_of(given.entries).family
    if stored and stored.equations.kind == source.kind:
        degree = stored.degree if degree is None else degree
        family = CONFORMAL if stored.pieces else family  # which any of its pieces may be of
        steps = stored.steps if steps is None and family != CELLS else steps
    source = resized(source, degree if family == CONFORMAL else None, steps)
    if degree is None:
        source = _holding(source, given, options.get("parameters"))
    cluster, is_ranged = Cluster.asked_for(workers, scheduler), bool(stored and stored.pieces)
    certify = bool(options.get("certify")) or is_ranged or has_ranges(options.get("parameters"))
    return _on(cluster, certify, lambda: load(source).evaluate(given, quantity, **options))


def _on(cluster: Cluster | None, certify: bool, call: Callable[[], Result]) -> Result:
    """Closing a cluster takes a while, during which Ctrl-C must not cost the result."""

    def work() -> Result:
        with proving_on(cluster, certify):
            return call()

    return interruptibly(work)


def is_matrix(source: Source, options: dict[str, Any]) -> bool:
    """Whether the family is that one, which takes its degree without a build."""
    family = options.get("family") or source.family
    return family == MATRIX or (family == AUTO and options.get("overshoot") is not None)


def suited(source: Source, options: dict[str, Any]) -> dict[str, Any]:
    """The options that were given, once it is clear that this kind of system takes them."""
    given = {name: value for name, value in options.items() if value is not None}
    is_geodesic = source.kind == "geodesic"
    for name in given:
        if name not in _GEODESIC_OPTIONS if is_geodesic else name in ("inverse", "momentum"):
            raise InputError(f"{name} does not apply to a {source.kind}. Leave it out.")
    return given


def _as_stopped(source: Source, options: Options) -> Source:
    """The system, in the conformal family that a run with a gap had reached."""
    assert options.checkpoint
    checkpoint = Checkpoint.read(options.checkpoint)
    stored, enlarged = checkpoint.result, options.gap or checkpoint.options.family == AUTO
    conformal = stored.family == CONFORMAL and stored.equations.kind == source.kind
    return resized(source, stored.degree, stored.steps) if enlarged and conformal else source


def _holding(source: Source, given: GivenMetric, parameters: Any) -> Source:
    """The system, at a degree high enough for this metric."""
    if family_of(given.entries).family != CONFORMAL:
        return source
    solver = load(source).solver
    if has_ranges(parameters):  # the degree does not depend on them
        parameters = {key: value for key, value in parameters.items() if not is_range(value)}
    basis, n = basis_on(solver.unchecked(parameters)), solver.description.n
    degree = solver.accepted(given).in_basis(basis, n, recentre=False).basis.degree
    return resized(source, degree, None)
