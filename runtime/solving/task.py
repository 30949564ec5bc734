"""A call's options, files and checkpoint, read once and turned into the work to do."""

from dataclasses import dataclass, replace
from typing import Any, Self

from runtime.errors import InputError
from runtime.execution.budget import GRACE, Deadline
from runtime.families.frames import basis_on
from runtime.families.metric import Metric
from runtime.families.names import AUTO, CELLS, CONFORMAL, MATRIX
from runtime.families.problem import Problem
from runtime.families.registry import family_of
from runtime.parameters import resolve_parameters
from runtime.proof.premises.forcing import unproven_period
from runtime.proof.premises.regularity import require_regular
from runtime.proof.premises.scope import Scope
from runtime.protocol import Description, SystemKernels
from runtime.results.result import Result
from runtime.results.stored import GivenMetric
from runtime.search.orbits.settling import SettledOrbit, settle
from runtime.solving.attractor import require_regular_near, smooth_region, with_its_equilibria
from runtime.solving.checkpoint import Checkpoint
from runtime.solving.options import Options, needs_a_build
from runtime.system.dynamics import Dynamics
from runtime.system.quantity import Quantity
from runtime.system.regions import FittedRegion

AUTO_GAP = 1e-3
# Seconds, with a gap and without one. The conformal family alone has no limit.
GAP_TIME_LIMIT, TIME_LIMIT = 600.0, 120.0
_SETTLING_SHARE = 0.3  # of the time, for an orbit that is slow to settle
_STARTS_FROM = {CONFORMAL: (CONFORMAL,), MATRIX: (CONFORMAL, MATRIX), CELLS: (CELLS,)}


@dataclass(frozen=True, eq=False)
class CompiledSystem:
    """A system as its generated module has it."""

    description: Description
    kernels: SystemKernels

    def unchecked(self, parameters: Any = None, fitted: FittedRegion | None = None) -> Dynamics:
        values = resolve_parameters(self.description.parameters, parameters)
        return Dynamics(self.description, self.kernels, values, fitted)

    def located(
        self, parameters: Any = None, deadline: Deadline | None = None
    ) -> tuple[Dynamics, SettledOrbit | None]:
        """At these parameter values, once it is clear that the rule is fit for the theory.

        An attractor comes in a box around where its orbit settles.
        """
        dynamics = self.unchecked(parameters)
        if self.description.domain != "attractor":
            require_regular(dynamics)
            return dynamics, None
        unproven_period(Scope(dynamics))  # or the orbit would be that of another forcing
        settled = with_its_equilibria(dynamics, settle(dynamics, deadline))
        dynamics = dynamics.within(settled.box)
        require_regular_near(dynamics, settled)
        return dynamics, settled

    def dynamics(self, parameters: Any = None) -> Dynamics:
        return self.located(parameters)[0]

    def quantity(self, name: str, options: Options) -> Quantity:
        options.require_consistent(self.description.coordinates)
        return Quantity.named(name, options.k, self.description.n)

    def problem(self, quantity: str, options: Options) -> Problem:
        named = self.quantity(quantity, options)
        return Problem(self.dynamics(options.parameters), named)

    def accepted(self, metric: Any) -> GivenMetric:
        """A metric in any form, unless it comes in a result for other equations."""
        given = GivenMetric.read(metric)
        if stored := given.result:
            stored.equations.require_same(stored.values, self.description, self.kernels)
        return given

    def completed(self, options: Options, start: GivenMetric | None = None) -> Options:
        """With the family named, and the gap that `auto` works towards."""
        family = self.family(options, start)
        return replace(
            options, family=family, gap=options.gap or (AUTO_GAP if family == AUTO else None)
        )

    def family(self, options: Options, start: GivenMetric | None = None) -> str:
        """The family that these options ask for, outright or by default."""
        if options.family:
            return MATRIX if options.overshoot and options.family == AUTO else options.family
        default = AUTO if self.description.domain == "attractor" else CONFORMAL
        family = CONFORMAL if options.method else self.description.family or default
        family = MATRIX if options.overshoot and family in (AUTO, CELLS) else family
        given = family_of(start.entries).family if start else None
        return given if given and given not in _STARTS_FROM.get(family, (given,)) else family


@dataclass(frozen=True)
class Task:
    problem: Problem
    options: Options  # complete: it names the family, and nothing later looks for more in a file
    settled: SettledOrbit | None  # an attractor's orbit
    deadline: Deadline  # of the whole call
    metric: Metric | None = None  # the one to evaluate, or to start from
    stored: Result | None = None  # the result that it came in
    resumed: Checkpoint | None = None
    is_gap_asked: bool = False  # by the user, and not by default

    @classmethod
    def to_solve(
        cls, built: CompiledSystem, quantity: str, options: Options, can_build: bool
    ) -> Self:
        resumed = Checkpoint.claim(options)
        options = resumed.completing(options) if resumed else options
        start = None if resumed or options.start is None else built.accepted(options.start)
        is_asked, options = bool(options.gap), built.completed(options, start)
        family = str(options.family)
        if options.degree is not None and family != MATRIX:
            raise needs_a_build("degree", options.degree)
        if options.degree is not None:
            from runtime.search.fitting.degrees import require_few_unknowns

            require_few_unknowns(built.description, options.degree)
        if options.gap and family == CONFORMAL and not can_build:
            raise needs_a_build("gap", options.gap)
        named, deadline = built.quantity(quantity, options), Deadline.after(time_limit_of(options))
        if resumed:
            resumed.require_for(built.unchecked(options.parameters), named)
            problem, settled = _problem(built, named, options, deadline, resumed.result)
            begun = resumed.metric, resumed.result, resumed
            return cls(problem, options, settled, deadline, *begun, is_asked)
        problem, settled = _problem(
            built, named, options, deadline, start.result if start else None, starting=True
        )
        if start is None:
            return cls(problem, options, settled, deadline, is_gap_asked=is_asked)
        basis = basis_on(problem.dynamics)
        basis = basis.uncentred() if options.method == "subgradient" else basis
        metric = start.in_basis(basis, built.description.n, recentre=True)
        if metric.family not in _STARTS_FROM.get(family, (metric.family,)):
            raise InputError(
                f"The {family} family cannot start from a metric of the {metric.family} family. "
                f"Give --family {metric.family}, or leave out --start."
            )
        metric = _fitting(metric, built.description)
        return cls(problem, options, settled, deadline, metric, start.result, None, is_asked)

    @classmethod
    def to_evaluate(
        cls, built: CompiledSystem, metric: Any, quantity: str | None, options: Options
    ) -> Self:
        if options.degree is not None:
            raise needs_a_build("degree", options.degree)
        given = built.accepted(metric)
        family = family_of(given.entries).family
        if options.family not in (None, AUTO, family):
            raise InputError(
                f"The metric is of the {family} family, not {options.family}. Leave out --family."
            )
        options = replace(options, family=family)
        if stored := given.result:
            parameters = resolve_parameters(stored.parameters, options.parameters)
            options = replace(options, parameters=parameters)
            if quantity in (None, stored.quantity) and options.k is None:
                options = replace(options, k=stored.k)
            quantity = quantity or stored.quantity
        named = built.quantity(quantity or "entropy", options)
        deadline = Deadline.after(options.time_limit)
        problem, settled = _problem(built, named, options, deadline, stored)
        fitted = given.in_basis(basis_on(problem.dynamics), built.description.n, recentre=False)
        return cls(problem, options, settled, deadline, _fitting(fitted, built.description), stored)


def time_limit_of(options: Options) -> float | None:
    """Of a solve whose options name the family."""
    if options.time_limit is not None or (options.family == CONFORMAL and not options.gap):
        return options.time_limit
    return GAP_TIME_LIMIT if options.gap else TIME_LIMIT


def _problem(
    built: CompiledSystem,
    quantity: Quantity,
    options: Options,
    deadline: Deadline,
    stored: Result | None,
    starting: bool = False,
) -> tuple[Problem, SettledOrbit | None]:
    """An attractor keeps the region of a stored result, so that the statement is the same.

    A result that is only for `starting` from may be another attractor's.
    """
    dynamics, settled = built.located(options.parameters, deadline.share(_SETTLING_SHARE, GRACE))
    if settled is None:
        return Problem(dynamics, quantity), None
    if stored and stored.region and stored.parameters == dynamics.parameters:
        kept = dynamics.within(FittedRegion.from_dict(stored.region, built.description.n))
        if kept.region.excess(settled.stretches[-1].points.T[-1000:]).max() <= 0:
            if stored.family != CELLS:
                require_regular(kept)
            return Problem(kept, quantity), settled
        if not starting:
            raise InputError(
                "The result is for another attractor: the orbit of this system's start does not "
                "end in its region. Name the system that it came from, or solve this one."
            )
    if options.family in (CONFORMAL, MATRIX):
        dynamics = smooth_region(dynamics, settled)
    return Problem(dynamics, quantity), settled


def _fitting(metric: Metric, description: Description) -> Metric:
    """Only the conformal family's kernels are generated for one degree."""
    if metric.family == CONFORMAL and (degree := metric.basis.degree) > description.degree:
        raise InputError(
            f"The metric's r has degree {degree}, but this solver was built for degree "
            f"{description.degree}. Give --degree {degree}, or in Python "
            f"codegen.load(system, degree={degree})."
        )
    return metric
