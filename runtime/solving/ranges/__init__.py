"""One bound for every value in a box of parameters, from proofs on pieces of that box."""

from dataclasses import replace
from typing import Any

from runtime.errors import InputError
from runtime.parameters import has_ranges, resolve_parameters
from runtime.results.pieces import name_values
from runtime.results.result import Result
from runtime.results.stored import GivenMetric
from runtime.solving.options import Options
from runtime.solving.ranges.run import RangeRun
from runtime.solving.ranges.task import RangeTask
from runtime.solving.task import CompiledSystem


def solve(built: CompiledSystem, quantity: str, options: Options) -> Result:
    return RangeRun(RangeTask.to_solve(built, quantity, options)).result()


def evaluate(
    built: CompiledSystem, given: GivenMetric, quantity: str | None, options: Options
) -> Result | None:
    """None if the options give a value to each parameter that had a range."""
    options, stored = replace(options, parameters=_parameters(given, options)), given.result
    if not has_ranges(options.parameters):
        return None
    if stored and quantity in (None, stored.quantity) and options.k is None:
        quantity, options = stored.quantity, replace(options, k=stored.k)
    return RangeRun(RangeTask.to_evaluate(built, given, quantity or "entropy", options)).result()


def at_values(given: GivenMetric, options: Options) -> GivenMetric:
    """From a result for ranges, the metric of the piece that holds the values in the options."""
    assert given.result is not None
    stored = given.result
    values = resolve_parameters(stored.values, _parameters(given, options))
    piece = next((p for p in stored.read_pieces() if p.metric and p.holds(values)), None)
    if piece is None:
        place = name_values({name: values[name] for name in stored.ranges})
        raise InputError(f"The result has no metric for {place}. Give values in a proven piece.")
    metric = piece.read_metric(stored.metric.basis, len(stored.equations.rule))
    claims: dict[str, Any] = {"region": piece.region, "invariant": piece.invariant}
    return GivenMetric.read(
        replace(stored, parameters=values, metric=metric, certified=None, pieces=None, **claims)
    )


def _parameters(given: GivenMetric, options: Options) -> dict[str, Any]:
    changes = {getattr(key, "name", key): x for key, x in (options.parameters or {}).items()}
    return (given.result.parameters if given.result else {}) | changes
