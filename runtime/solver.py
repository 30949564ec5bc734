"""The object behind a generated module's `solve`, `evaluate` and `check`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from runtime.errors import InputError
from runtime.execution.modules import import_file
from runtime.proof.invariance import check_invariance
from runtime.results.invariance import Invariance
from runtime.results.result import Result
from runtime.solving.options import Options
from runtime.solving.run import Aim, Run
from runtime.solving.task import Built, Task

_ONLY_FOR_SOLVE = ("method", "step", "ball", "interval", "iterations", "start", "checkpoint")


@dataclass(frozen=True, eq=False)
class Solver(Built):
    module: str
    file: str

    def solve(self, quantity: str = "entropy", **options: Any) -> Result:
        """Optimise the metric for "entropy", "dimension" or "exponent" (the sum of k of them).

        The options are k, parameters, certify, tolerance, time_limit, iterations, start, grid,
        method, step, ball, interval, checkpoint, checkpoint_every, resume, threads and progress.
        Ctrl-C returns the best result so far, with the status "interrupted".
        """
        return self.solve_to(Aim(), quantity, Options.from_keywords(options))

    def solve_to(self, aim: Aim, quantity: str, options: Options) -> Result:
        return self._own(Run(Task.to_solve(self, quantity, options)).solve(aim))

    def evaluate(self, metric: Any, quantity: str | None = None, **options: Any) -> Result:
        """The bound that a metric yields: a result, its metric, {"p": ..., "r": ...} or a file.

        A result also supplies the quantity and parameter values, where none are given. The options
        are k, parameters, certify, tolerance, time_limit, grid, threads and progress.
        """
        for name in _ONLY_FOR_SOLVE:
            if options.get(name) is not None:
                raise InputError(
                    f"evaluate does not optimise, so it takes no {name}. Leave it out."
                )
        task = Task.to_evaluate(self, metric, quantity, Options.from_keywords(options))
        return self._own(Run(task).evaluate())

    def check(self, parameters: Mapping[Any, float] | None = None) -> Invariance:
        """Validate the system at these parameter values, and test its domain's invariance."""
        return check_invariance(self.dynamics(parameters), prove=True)

    def __reduce__(self) -> tuple[Callable[..., "Solver"], tuple[str, str]]:
        """A worker process imports the module again, rather than being sent its kernels."""
        return _solver_of, (self.module, self.file)

    def _own(self, result: Result) -> Result:
        return replace(result, _solver=self)


def _solver_of(module: str, file: str) -> Solver:
    solver: Solver = import_file(module, file).solver
    return solver
