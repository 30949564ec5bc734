"""A call's options and files, for ranges of parameters, read once into the work to do."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from runtime.errors import InputError
from runtime.execution.budget import Deadline
from runtime.families.frames import basis_on
from runtime.families.names import AUTO, MATRIX
from runtime.families.problem import Problem
from runtime.parameters import Ranges, resolve_ranges
from runtime.proof.premises.establish import establish_premises
from runtime.results.pieces import Piece, name_values
from runtime.results.result import Result
from runtime.results.stored import GivenMetric
from runtime.solving.checkpoint import Checkpoint
from runtime.solving.options import Options, needs_a_build
from runtime.solving.ranges.piece import Outcome
from runtime.solving.task import AUTO_GAP, GAP_TIME_LIMIT, TIME_LIMIT, CompiledSystem
from runtime.system.dynamics import Dynamics

_NOT_TRIED = "the time ran out"
_ROUNDING = 1e-8  # by which another processor's rounding may move a bound from cells


@dataclass(frozen=True)
class RangeTask:
    built: CompiledSystem
    problem: Problem  # of the whole range
    options: Options  # it names the family
    deadline: Deadline
    pieces: list[Piece]  # to begin with. They fill the range
    starts: list[Piece]  # the given metrics, with the parts of the range that they are for
    is_fixed: bool = False  # whether those are only evaluated
    is_recheck: bool = False  # whether they come from a result for this very range

    @classmethod
    def to_solve(cls, built: CompiledSystem, quantity: str, options: Options) -> Self:
        resumed = Checkpoint.claim(options)
        options = resumed.completing(options) if resumed else options
        for name in ("method", "iterations", "grid"):
            if getattr(options, name) not in (None, "exchange"):
                raise InputError(f"--{name} does not apply to a range of parameters. Leave it out.")
        given = None if resumed or options.start is None else built.accepted(options.start)
        family = built.family(options, given)
        if options.degree is not None and family != MATRIX:
            raise needs_a_build("degree", options.degree)
        options, limit = replace(options, family=family), options.time_limit
        if limit is None:
            limit = GAP_TIME_LIMIT if options.gap or family == AUTO else TIME_LIMIT
        deadline, (problem, pieces) = Deadline.after(limit), _problem(built, quantity, options)
        if resumed:
            resumed.require_for(problem.dynamics, problem.quantity)
            pieces = resumed.result.read_pieces()
        return cls(built, problem, options, deadline, pieces, _starts(given, problem.dynamics))

    @classmethod
    def to_evaluate(
        cls, built: CompiledSystem, given: GivenMetric, quantity: str, options: Options
    ) -> Self:
        """The options hold all the parameters."""
        problem, pieces = _problem(built, quantity, options)
        stored, starts = given.result, _starts(given, problem.dynamics)
        asked = problem.quantity.name, problem.quantity.k, problem.dynamics.stated
        is_recheck = bool(stored and (stored.quantity, stored.k, stored.parameters) == asked)
        if stored and stored.pieces:
            pieces = [Piece.unproven(piece.ranges, piece.reason or _NOT_TRIED) for piece in starts]
        if not is_recheck:
            starts = [replace(piece, certified=None) for piece in starts]
        limit = options.time_limit or (None if is_recheck else TIME_LIMIT)
        options = replace(options, family=AUTO, gap=None)
        return cls(built, problem, options, Deadline.after(limit), pieces, starts, True, is_recheck)

    @property
    def gap(self) -> float:
        return self.options.gap or self.options.tolerance or AUTO_GAP

    @property
    def incidental_options(self) -> Options:
        """Those that a piece needs, and which can go to another process."""
        names = "family", "gap", "degree", "overshoot"
        return Options(**{name: getattr(self.options, name) for name in names})

    def start_of(self, piece: Piece) -> Piece | None:
        """The given metric for a piece, unless it has a better one of its own."""
        middle = {name: 0.5 * low + 0.5 * high for name, (low, high) in piece.ranges.items()}
        given = next((start for start in self.starts if start.holds(middle)), None)
        return given if self.is_fixed or not piece.metric else None

    def judged(self, piece: Piece, outcome: Outcome) -> Outcome:
        """A stored piece is not cut again, and is refused if it claims more than it proves."""
        if not self.is_fixed:
            return outcome
        stored, found = self.start_of(piece), outcome.piece
        if self.is_recheck and stored and stored.certified is not None and stored.family == "cells":
            is_less = stored.upper < found.upper - _ROUNDING * max(abs(stored.upper), 1.0)
            if is_less or (stored.invariant == "proved" and found.invariant != "proved"):
                raise InputError(
                    f"For {piece.name()} the result claims more than its cells prove. It was "
                    "changed after it was saved, or is for another domain. Solve the system again."
                )
        return Outcome(found, 0 if self.is_recheck else outcome.halvings)


def _problem(built: CompiledSystem, quantity: str, options: Options) -> tuple[Problem, list[Piece]]:
    """Refuses ranges on which a premise fails, and gives the first pieces."""
    named = built.quantity(quantity, options)
    values, ranges = resolve_ranges(built.description.parameters, options.parameters or {})
    dynamics = Dynamics(built.description, built.kernels, values, None, ranges)
    for corner in dynamics.corners:
        try:
            dynamics.at(corner)
        except InputError as error:
            raise InputError(f"At {name_values(corner)}: {error}") from None
    # For an attractor this is at its start. Each piece has its premises checked on its own K.
    start = dynamics.start[None] if built.description.domain == "attractor" else None
    establish_premises(dynamics, None if start is None else (start, start))
    return Problem(dynamics, named), [Piece.unproven(ranges, _NOT_TRIED)]


def _starts(given: GivenMetric | None, dynamics: Dynamics) -> list[Piece]:
    if given is None:
        return []
    stored, ranges = given.result, dynamics.ranges
    if stored and stored.pieces and set(stored.ranges) == set(ranges):
        return _within(stored, ranges)
    metric = given.in_basis(basis_on(dynamics), dynamics.description.n, recentre=False)
    piece = replace(Piece.unproven(ranges, ""), region=stored.region if stored else None)
    return [replace(piece, metric=metric.to_dict(), basis=metric.basis.to_dict())]


def _within(stored: Result, ranges: Ranges) -> list[Piece]:
    """The parts of a result's pieces that lie in these ranges. The outermost reach their ends."""
    parts = []
    for piece in stored.read_pieces():
        box = {}
        for name, (low, high) in piece.ranges.items():
            (first, last), ends = stored.ranges[name], ranges[name]
            reach = [-math.inf if low == first else low, math.inf if high == last else high]
            box[name] = tuple(np.clip(reach, *ends).tolist())
        if all(low < high for low, high in box.values()):
            parts.append(piece.restricted(box))
    return parts
