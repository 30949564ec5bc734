"""A call's options, files and checkpoint, read once and turned into the work to do."""

from dataclasses import dataclass, replace
from typing import Any, Self

from runtime.dynamics import Dynamics
from runtime.dynamics.quantity import Quantity
from runtime.errors import InputError
from runtime.families.frames import basis_on
from runtime.families.metric import Metric
from runtime.parameters import resolve_parameters
from runtime.proof.regularity import require_regular
from runtime.protocol import Description, Kernels
from runtime.results.stored import GivenMetric
from runtime.search.problem import Problem
from runtime.solving.checkpoint import Checkpoint
from runtime.solving.options import Options


@dataclass(frozen=True, eq=False)
class Built:
    """A system as its generated module has it."""

    description: Description
    kernels: Kernels

    def dynamics(self, parameters: Any = None) -> Dynamics:
        """At these parameter values, once it is clear that the rule is fit for the theory."""
        values = resolve_parameters(self.description.parameters, parameters)
        dynamics = Dynamics(self.description, self.kernels, values)
        require_regular(dynamics)
        return dynamics

    def problem(self, quantity: str, options: Options) -> Problem:
        options.require_consistent(self.description.coordinates)
        named = Quantity.named(quantity, options.k, self.description.n)
        return Problem(self.dynamics(options.parameters), named)

    def accepted(self, metric: Any) -> GivenMetric:
        """A metric in any form, unless it comes in a result for other equations."""
        given = GivenMetric.read(metric)
        if stored := given.result:
            stored.equations.require_same(stored.parameters, self.description, self.kernels)
        return given


@dataclass(frozen=True)
class Task:
    problem: Problem
    options: Options  # complete: nothing later looks for more in a file
    metric: Metric | None  # the one to evaluate, or to start from
    resumed: Checkpoint | None = None

    @classmethod
    def to_solve(cls, built: Built, quantity: str, options: Options) -> Self:
        resumed = Checkpoint.claim(options)
        options = resumed.completing(options) if resumed else options
        problem = built.problem(quantity, options)
        if resumed:
            resumed.require_for(problem)
            return cls(problem, options, resumed.state.last, resumed)
        if options.start is None:
            return cls(problem, options, None)
        basis = basis_on(problem.dynamics)
        basis = basis.uncentred() if options.method == "subgradient" else basis
        start = built.accepted(options.start).in_basis(basis, built.description.n, recentre=True)
        return cls(problem, options, _fitting(start, built.description))

    @classmethod
    def to_evaluate(cls, built: Built, metric: Any, quantity: str | None, options: Options) -> Self:
        given = built.accepted(metric)
        if stored := given.result:
            parameters = resolve_parameters(stored.parameters, options.parameters)
            options = replace(options, parameters=parameters)
            if quantity in (None, stored.quantity) and options.k is None:
                options = replace(options, k=stored.k)
            quantity = quantity or stored.quantity
        problem = built.problem(quantity or "entropy", options)
        fitted = given.in_basis(basis_on(problem.dynamics), built.description.n, recentre=False)
        return cls(problem, options, _fitting(fitted, built.description))


def _fitting(metric: Metric, description: Description) -> Metric:
    if (degree := metric.basis.degree) > description.degree:
        raise InputError(
            f"The metric's r has degree {degree}, but this solver was built for degree "
            f"{description.degree}. Give --degree {degree}, or in Python "
            f"codegen.load(system, degree={degree})."
        )
    return metric
