"""What `solve`, `evaluate` and `check` do, from their options to their answer."""

from collections.abc import Iterable
from typing import Any

from runtime.execution.budget import remembering_interrupts
from runtime.execution.threads import using_threads
from runtime.families.names import CELLS, CONFORMAL
from runtime.kernels.forecast import prepare_proof_kernels
from runtime.proof.invariance import check_invariance
from runtime.results.invariance import Invariance
from runtime.results.result import Result
from runtime.solving.ground import Ground
from runtime.solving.options import Options
from runtime.solving.race import Race
from runtime.solving.run import Aim, Run
from runtime.solving.task import Built, Task

_SETTLES = (
    "The orbit of the start stays bounded, within {}. `solve --certify` looks for a trapping "
    "region around it."
)


def solve(built: Built, larger: Iterable[Built] | None, quantity: str, options: Options) -> Result:
    with using_threads(options.threads), remembering_interrupts():
        if options.family != CELLS:
            prepare_proof_kernels()
        task = Task.to_solve(built, quantity, options, can_build=larger is not None)
        if task.options.family == CONFORMAL and task.options.gap is None:
            return Run(task, Ground(task)).solve(Aim())
        return Race(task, Ground(task), larger or ()).solve()


def evaluate(built: Built, metric: Any, quantity: str | None, options: Options) -> Result:
    with using_threads(options.threads), remembering_interrupts():
        task = Task.to_evaluate(built, metric, quantity, options)
        if task.options.family != CELLS:
            prepare_proof_kernels()
            return Run(task, Ground(task)).evaluate()
        from runtime.solving.recheck import recheck

        return recheck(task, Ground(task))


def check(built: Built, parameters: Any) -> Invariance:
    dynamics, settled = built.located(parameters)
    if settled is None:
        return check_invariance(dynamics, prove=True)
    ranges = zip(dynamics.description.coordinates, settled.box.pairs, strict=False)
    place = ", ".join(f"{low:.4g} ≤ {name} ≤ {high:.4g}" for name, (low, high) in ranges)
    return Invariance("sampled", note=_SETTLES.format(place), is_orbit=True)
