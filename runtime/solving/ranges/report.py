"""The result that the pieces of a range amount to."""

import math
from collections.abc import Sequence

from runtime.families.frames import basis_on
from runtime.families.names import AUTO
from runtime.results import notes
from runtime.results.equations import Equations
from runtime.results.integrity import with_digest
from runtime.results.pieces import Piece
from runtime.results.result import Result
from runtime.results.status import Status
from runtime.solving.families import METHODS
from runtime.solving.ranges.task import RangeTask
from runtime.system.regions import FittedRegion


def report(
    task: RangeTask, pieces: Sequence[Piece], history: list[float], status: Status | None
) -> Result:
    """Its metric and region are those of the highest piece. Some piece must have a proof."""
    dynamics, quantity = task.problem.dynamics, task.problem.quantity
    system, proven = dynamics.description, [p for p in pieces if p.certified is not None]
    top, best = max(proven, key=lambda p: p.upper), max(pieces, key=lambda p: p.attained)
    certified, witness = top.certified if len(proven) == len(pieces) else None, best.witness or {}
    value = max([*(piece.value or 0.0 for piece in proven), witness.get("lower", -1e300)])
    kinds = {piece.invariant for piece in pieces}
    unproven = "violated" if "violated" in kinds else "sampled"
    overshoots = [piece.overshoot or math.inf for piece in pieces]
    overshoot = max(overshoots) if max(overshoots) < math.inf else None
    is_over = max(overshoots) > (task.options.overshoot or math.inf)
    status = status or _status(task, None if is_over else certified, best.attained)
    boxed = dynamics.within(FittedRegion.from_dict(top.region, system.n) if top.region else None)
    result = Result(
        system=system.name,
        parameters=dynamics.stated,
        quantity=quantity.name,
        k=quantity.k,
        degree=system.degree,
        steps=system.steps,
        unit=quantity.unit(system.is_flow),
        value=value,
        certified=certified,
        lower=witness.get("lower"),
        invariant="proved" if kinds == {"proved"} else unproven,
        status=status,
        iterations=max(len(history) - 1, 0),
        method=None if task.is_fixed else METHODS[str(top.family)],
        tolerance=None if certified is None else certified - value,
        boxes=sum(piece.boxes or 0 for piece in proven),
        maximiser=top.maximiser or [],
        spectral_gap=None,
        orbit={**witness["orbit"], "parameters": witness["parameters"]} if witness else None,
        escape=None,
        notes=[notes.KINK] * bool(system.kinks) + [notes.OVERSHOOT] * is_over,
        metric=top.read_metric(basis_on(boxed), system.n),
        equations=Equations.of(boxed.at()),
        history=list(history) or [value],
        certified_lower=witness.get("certified_lower"),
        typical=witness.get("typical"),
        motion=witness.get("motion"),
        assumptions=list(dict.fromkeys(text for piece in proven for text in piece.assumptions)),
        region=top.region,
        invertible=best.invertible,
        enters="computed" if system.domain == "attractor" else None,
        pieces=[dict(vars(piece)) for piece in pieces],
        overshoot=overshoot,
        _solver=task.built,
    )
    return with_digest(result)


def _status(task: RangeTask, upper: float | None, lower: float) -> Status:
    if upper is None:
        return Status.PROOF_INCOMPLETE
    if task.is_fixed:
        return Status.EVALUATED
    if task.options.gap or task.options.family == AUTO:
        return Status.GAP_REACHED if upper - lower <= task.gap else Status.GAP_NOT_REACHED
    return Status.TIME_LIMIT if task.deadline.passed else Status.CONVERGED
