"""The object behind a generated module's `solve`, `evaluate` and `check`."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from runtime.checkpoint import Checkpoint, require_free
from runtime.dynamics import Dynamics
from runtime.errors import InputError
from runtime.files import require_writable
from runtime.invariance import Invariance, check_invariance
from runtime.metric import Metric
from runtime.modules import import_file
from runtime.options import Options
from runtime.parameters import resolve_parameters
from runtime.problem import Problem
from runtime.proof.regularity import require_regular
from runtime.protocol import Description, Kernels
from runtime.quantity import Quantity
from runtime.result import Result
from runtime.run import Aim, Run
from runtime.stored import GivenMetric

_ONLY_FOR_SOLVE = ("method", "step", "ball", "interval", "iterations", "start", "checkpoint")


class Solver:
    def __init__(self, description: Description, kernels: Kernels, module: str, file: str) -> None:
        self.description, self.kernels, self._home = description, kernels, (module, file)

    def solve(self, quantity: str = "entropy", **options: Any) -> Result:
        """Optimise the metric for "entropy", "dimension" or "exponent" (the sum of k of them).

        The options are k, parameters, certify, tolerance, time_limit, iterations, start, grid,
        method, step, ball, interval, checkpoint, checkpoint_every, resume, threads and progress.
        Ctrl-C returns the best result so far, with the status "interrupted".
        """
        return self.solve_to(Aim(), quantity, Options.from_keywords(options))

    def solve_to(self, aim: Aim, quantity: str, options: Options) -> Result:
        resumed = None
        if options.checkpoint and options.resume:
            resumed = Checkpoint.read(options.checkpoint)
            options = resumed.completing(options)
            require_writable(resumed.path)
        elif options.checkpoint:
            require_free(options.checkpoint)
        problem = self.problem(quantity, options)
        basis, n = problem.dynamics.basis, self.description.n
        basis = basis.uncentred() if options.method == "subgradient" else basis
        if resumed:
            resumed.require_for(problem)
            start = resumed.state.last
        elif options.start is not None:
            given = self.accepted(options.start)
            start = self._fitting(given.in_basis(basis, n, recentre=True))
        else:
            start = Metric.identity(basis, n)
        return self._own(Run(problem, options).solve(start, resumed, aim))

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
        settings, given = Options.from_keywords(options), self.accepted(metric)
        if stored := given.result:
            parameters = resolve_parameters(stored.parameters, settings.parameters)
            settings = replace(settings, parameters=parameters)
            if quantity in (None, stored.quantity) and settings.k is None:
                settings = replace(settings, k=stored.k)
            quantity = quantity or stored.quantity
        problem = self.problem(quantity or "entropy", settings)
        fitted = given.in_basis(problem.dynamics.basis, self.description.n, recentre=False)
        return self._own(Run(problem, settings).evaluate(self._fitting(fitted)))

    def check(self, parameters: Mapping[Any, float] | None = None) -> Invariance:
        """Validate the system at these parameter values, and test its domain's invariance."""
        return check_invariance(self.dynamics(parameters), prove=True)

    def dynamics(self, parameters: Mapping[Any, float] | None = None) -> Dynamics:
        values = resolve_parameters(self.description.parameters, parameters)
        dynamics = Dynamics(self.description, self.kernels, values)
        require_regular(dynamics)
        return dynamics

    def problem(self, quantity: str, options: Options) -> Problem:
        options.require_consistent(self.description.coordinates)
        named = Quantity.named(quantity, options.k, self.description.n)
        return Problem(self.dynamics(options.parameters), named)

    def __reduce__(self) -> tuple[Callable[..., "Solver"], tuple[str, str]]:
        """A worker process imports the module again, rather than being sent its kernels."""
        return _solver_of, self._home

    def accepted(self, metric: Any) -> GivenMetric:
        """A metric in any form, unless it comes in a result for other equations."""
        given = GivenMetric.read(metric)
        if given.result:
            stored = given.result
            stored.equations.require_same(stored.parameters, self.description, self.kernels)
        return given

    def _fitting(self, metric: Metric) -> Metric:
        if (degree := metric.basis.degree) > self.description.degree:
            raise InputError(
                f"The metric's r has degree {degree}, but this solver was built for degree "
                f"{self.description.degree}. Give --degree {degree}, or in Python "
                f"codegen.load(system, degree={degree})."
            )
        return metric

    def _own(self, result: Result) -> Result:
        return replace(result, _solver=self)


def _solver_of(module: str, file: str) -> Solver:
    solver: Solver = import_file(module, file).solver
    return solver
