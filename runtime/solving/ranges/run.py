"""A call with ranges of parameters, from its options to its result."""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from runtime.errors import InputError
from runtime.execution.budget import Deadline
from runtime.execution.interrupts import hold_interrupts
from runtime.execution.progress import Progress
from runtime.execution.workers import current_workers
from runtime.results.result import Result
from runtime.results.status import Status
from runtime.solving.checkpoint import save_checkpoint
from runtime.solving.ranges.partition import Entry, Partition
from runtime.solving.ranges.piece import Job, Outcome, PieceProver
from runtime.solving.ranges.report import report
from runtime.solving.ranges.task import RangeTask

_MARGIN = 0.95  # of the gap: the proven lower bound lies a little below its estimate
_LEAST_SECONDS, _SHARE = 10.0, 0.25  # for one piece: at least, and of the time that is left
_AT_ONCE = 32  # pieces for the workers, between checkpoints


class RangeRun:
    """It works in rounds, each fixed before it begins. So workers change no result."""

    def __init__(self, task: RangeTask) -> None:
        self._task, self._options, self._deadline = task, task.options, task.deadline
        self._recipe = functools.partial(PieceProver, task.problem, task.incidental_options)
        self._prover, self._history = self._recipe(), list[float]()
        self._due = Deadline.after(0)

    def result(self) -> Result:
        task, floor = self._task, self._first_floor()
        self._partition = Partition(self._boxed, task.pieces)
        try:
            with Progress("proving", None, "pieces", self._options.progress) as progress:
                self._run(floor, progress)
            result = self._report(None)
            hold_interrupts()
        except KeyboardInterrupt:
            hold_interrupts()
            if not self._has_proof:
                raise
            result = self._report(Status.INTERRUPTED)
        self._save(result)
        return result

    def _run(self, estimate: float, progress: Progress) -> None:
        task, partition, done = self._task, self._partition, 0
        waiting = list(partition.entries) if task.is_fixed else None
        while not self._deadline.passed or task.is_fixed and not done:
            floor = max(partition.floor, estimate)
            target = floor + _MARGIN * task.gap
            if not (waiting := waiting or partition.waiting(target)):
                # The estimate's own orbit may have proved too hard to enclose.
                if (
                    estimate == -math.inf
                    or not -math.inf < partition.floor < estimate - 0.05 * task.gap
                ):
                    return
                estimate = -math.inf
                continue
            jobs = [self._job(entry, floor, len(waiting)) for entry in waiting]
            for entry, outcome in zip(waiting, self._outcomes(jobs), strict=False):
                partition.update(entry, task.judged(entry.piece, outcome), target)
                progress.show(done := done + 1, f"{len(partition.entries)} in all")
                if self._due.remaining == 0 and self._options.checkpoint and self._has_proof:
                    self._save(self._report(Status.RUNNING))
                    self._due = Deadline.after(self._options.checkpoint_every)
            upper = max(entry.piece.upper for entry in partition.entries)
            self._history += [upper] * (upper < math.inf)
            if task.is_recheck or (self._options.overshoot and not self._has_proof):
                return
            waiting = None

    def _first_floor(self) -> float:
        """The best orbit's value at the middle and at some corners: at all, if the middle's
        attractor is a simple one, and else where its best orbit's value is greatest."""
        dynamics, samples = self._task.problem.dynamics, self._prover.samples
        found = samples.of([dynamics.parameters])
        is_telling = found and not (found[0].task.settled and found[0].task.settled.attracts)
        found += samples.of([found[0].best_corner(dynamics)[1]] if is_telling else dynamics.corners)
        self._boxed = dynamics.within(found[0].task.problem.dynamics.fitted) if found else dynamics
        return max((sample.value(sample.best_orbit()) for sample in found), default=-math.inf)

    def _job(self, entry: Entry, floor: float, count: int) -> Job:
        task = self._task
        seconds = max(_SHARE * self._deadline.remaining / math.sqrt(count), _LEAST_SECONDS)
        start = task.start_of(entry.piece) or self._partition.neighbour(entry)
        # A limit on the overshoot asks for one metric, which only the proofs are cut up for.
        is_fixed = task.is_fixed or bool(self._options.overshoot and entry.piece.metric)
        gap = _MARGIN * task.gap
        return Job(entry.piece.ranges, entry.choice, start, floor, gap, seconds, is_fixed)

    def _outcomes(self, jobs: Sequence[Job]) -> Iterator[Outcome]:
        """As many as there is time for. Dask gives the pieces of a lost worker to the others."""
        workers = current_workers()
        size = _AT_ONCE if workers else 1
        for first in range(0, len(jobs), size):
            if self._deadline.passed and not self._task.is_recheck:
                return
            left = max(self._deadline.remaining, 1.0)
            batch = [
                replace(job, seconds=min(job.seconds, left)) for job in jobs[first : first + size]
            ]
            if workers:
                yield from workers.map(self._recipe, [(job,) for job in batch])
            else:
                yield from map(self._prover, batch)

    @property
    def _has_proof(self) -> bool:
        return any(entry.piece.metric for entry in self._partition.entries)

    def _report(self, status: Status | None) -> Result:
        pieces = self._partition.pieces
        if not self._has_proof:
            raise InputError(
                f"No piece of the range could be proven: for {pieces[0].name()}, "
                f"{pieces[0].reason}. Try one value first, another family, or a longer time limit."
            )
        return report(self._task, pieces, self._history, status)

    def _save(self, result: Result) -> None:
        if self._options.checkpoint:
            save_checkpoint(self._options.checkpoint, result, self._options)
