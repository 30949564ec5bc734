"""What `solve`, `evaluate` and `check` do, from their options to their answer."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from runtime.execution.interrupts import remembering_interrupts, was_interrupted
from runtime.execution.progress import show_early
from runtime.execution.threads import using_threads
from runtime.families.names import AUTO, CELLS, CONFORMAL
from runtime.kernels.forecast import prepare_proof_kernels
from runtime.parameters import has_ranges
from runtime.results import notes
from runtime.results.integrity import with_digest
from runtime.results.invariance import Invariance
from runtime.results.result import Result
from runtime.results.status import Status
from runtime.results.typical import describe_motion
from runtime.search.invariance import check_invariance
from runtime.search.orbits.motion import motion_of, spectrum_of
from runtime.search.orbits.settling import SettledOrbit, typical_orbit
from runtime.solving.analysis import SystemAnalysis
from runtime.solving.options import Options
from runtime.solving.portfolio import Portfolio
from runtime.solving.run import Accuracy, Run
from runtime.solving.task import CompiledSystem, Task
from runtime.system.dynamics import Dynamics

_SETTLES = (
    "The orbit of the start stays bounded as far as it was computed, within {}. `solve --certify` "
    "looks for a trapping region around it."
)


def solve(
    built: CompiledSystem, larger: Iterable[CompiledSystem] | None, quantity: str, options: Options
) -> Result:
    def work() -> Result:
        with using_threads(options.threads):
            family = built.family(options)
            prepare_proof_kernels(family == CELLS or (family == AUTO and built.description.n <= 3))
            if has_ranges(options.parameters):
                from runtime.solving import ranges

                return ranges.solve(built, quantity, options)
            task = Task.to_solve(built, quantity, options, can_build=larger is not None)
            analysis = SystemAnalysis(task)
            if analysis.typical:
                rows = describe_motion(analysis.motion, analysis.typical)
                show_early("\n".join(f"{label:<9}{text}" for label, text in rows), options.progress)
            if task.options.family == CONFORMAL and task.options.gap is None:
                return Run(task, analysis).solve(Accuracy())
            return Portfolio(task, analysis, larger or ()).solve()

    return interruptibly(work)


def evaluate(built: CompiledSystem, metric: Any, quantity: str | None, options: Options) -> Result:
    def work() -> Result:
        with using_threads(options.threads):
            given = built.accepted(metric)
            if has_ranges(options.parameters) or (given.result and given.result.pieces):
                from runtime.solving import ranges

                if result := ranges.evaluate(built, given, quantity, options):
                    return result
                given = ranges.at_values(given, options)
            task = Task.to_evaluate(built, given, quantity, options)
            if task.options.family != CELLS:
                prepare_proof_kernels(has_cells=False)
                return Run(task, SystemAnalysis(task)).evaluate()
            from runtime.solving.recheck import recheck

            return recheck(task, SystemAnalysis(task))

    return interruptibly(work)


def interruptibly(work: Callable[[], Result]) -> Result:
    """A Ctrl-C that comes once the result is made changes only its status."""
    with remembering_interrupts():
        result = work()
        if was_interrupted() and result.status != Status.INTERRUPTED:
            return with_digest(replace(result, status=Status.INTERRUPTED))
        return result


def check(built: CompiledSystem, parameters: Any) -> Invariance:
    dynamics, settled = built.located(parameters)
    found = _settling(dynamics, settled) if settled else check_invariance(dynamics, prove=True)
    if orbit := settled or typical_orbit(dynamics):
        return replace(found, motion=motion_of(orbit), typical=spectrum_of(orbit))
    return found


def _settling(dynamics: Dynamics, settled: SettledOrbit) -> Invariance:
    ranges = zip(dynamics.description.coordinates, settled.box.pairs, strict=False)
    place = ", ".join(f"{low:.4g} ≤ {name} ≤ {high:.4g}" for name, (low, high) in ranges)
    warning = f"{notes.UNSETTLED}{settled.unsettled}. " if settled.unsettled else ""
    return Invariance("sampled", note=warning + _SETTLES.format(place), is_orbit=True)
