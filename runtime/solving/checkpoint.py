"""Checkpoints: a result with one more key, which holds what is needed to go on."""

import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from runtime.errors import InputError
from runtime.execution.files import PathLike, read_json, require_writable, to_json, write_atomically
from runtime.families.metric import Metric
from runtime.families.names import CELLS, CONFORMAL
from runtime.families.problem import Peak
from runtime.families.smooth import SmoothMetric
from runtime.results.result import Result
from runtime.results.status import Status
from runtime.results.stored import result_from_dict
from runtime.search.iteration_log import EvaluatedMetric, State, history_length
from runtime.solving.options import Options
from runtime.system.dynamics import Dynamics
from runtime.system.quantity import Quantity

# A resumed run must agree on these; the iteration limit is only inherited.
_SETTINGS = ("family", "method", "step", "ball", "interval", "grid", "overshoot")


def save_checkpoint(
    path: PathLike, result: Result, options: Options, state: State | None = None, proof: Any = None
) -> None:
    """A failure to write is only a warning: the run is worth more than its checkpoint.

    Without a `state`, a resumed run goes on from the result's own metric.
    """
    settings = {name: getattr(options, name) for name in (*_SETTINGS, "iterations")}
    extra: dict[str, Any] = {"options": {**settings, "step": options.step and str(options.step)}}
    if proof:
        extra["proof"] = proof
    if state:
        extra |= {
            "last": state.last.to_dict(),
            "best": state.best.metric.to_dict(),
            "best_value": state.best.peak.value,
            "best_point": state.best.peak.point.tolist(),
        }
    try:
        write_atomically(path, to_json({**result.to_dict(), "checkpoint": extra}))
    except InputError as error:
        print(f"warning: no checkpoint was saved. {error}", file=sys.stderr)


def _require_free(path: PathLike) -> None:
    """Refuse a path that cannot be written, or that holds a run which is still unfinished."""
    require_writable(path)
    try:
        document = read_json(path) if Path(path).is_file() else {}
    except InputError:
        return
    if "checkpoint" in document and document.get("status") in (Status.RUNNING, Status.INTERRUPTED):
        raise InputError(
            f"{path} holds an unfinished run. Add --resume to go on with it, or delete the file."
        )


@dataclass(frozen=True)
class Checkpoint:
    path: PathLike
    result: Result
    state: State | None  # for a smooth family
    options: Options
    proof: Any = None  # an unfinished one, of the result's metric

    @classmethod
    def claim(cls, options: Options) -> Self | None:
        """The checkpoint to resume, if any, once it is clear that its file may be written."""
        if not options.checkpoint:
            return None
        if not options.resume:
            _require_free(options.checkpoint)
            return None
        resumed = cls.read(options.checkpoint)
        require_writable(options.checkpoint)
        return resumed

    @classmethod
    def read(cls, path: PathLike) -> Self:
        if not Path(path).exists():
            raise InputError(f"There is no checkpoint {path} yet. Leave out --resume to start one.")
        document = read_json(path)
        result = result_from_dict(document, str(path))
        try:
            extra: dict[str, Any] = document["checkpoint"]
            state = _state(result, extra) if result.family != CELLS and not result.pieces else None
            if len(result.history) != history_length(result.iterations):
                raise ValueError
            return cls(
                path,
                result,
                state,
                Options.from_keywords({"family": result.family, **extra["options"]}),
                extra.get("proof"),
            )
        except (KeyError, TypeError, ValueError, AttributeError):
            raise InputError(
                f"{path} is a result, but not a whole checkpoint. To begin from its metric, "
                "give it to --start instead."
            ) from None

    def completing(self, options: Options) -> Options:
        """The options, with the checkpoint's wherever they are silent."""
        for name in _SETTINGS:
            self._require_same(name, getattr(self.options, name), getattr(options, name), True)
        inherited = {name: getattr(self.options, name) for name in _SETTINGS}
        if options.iterations is None:
            inherited["iterations"] = self.options.iterations
        return replace(options, **inherited)

    @property
    def metric(self) -> Metric:
        """The one to go on from."""
        return self.state.last if self.state else self.result.metric

    def require_for(self, dynamics: Dynamics, quantity: Quantity) -> None:
        stored, system = self.result, dynamics.description
        stored.equations.require_same(stored.values, system, dynamics.kernels)
        self._require_same("quantity", stored.quantity, quantity.name)
        self._require_same("k", stored.k, quantity.k)
        self._require_same("parameters", stored.parameters, dynamics.stated)
        if stored.family == CONFORMAL:
            self._require_same("degree", stored.degree, system.degree)
        if stored.family != CELLS:
            self._require_same("steps", stored.steps, system.steps)
        self._require_same("domain", stored.equations.domain, system.domain)
        self._require_same("periodic", stored.equations.periodic, list(system.periodic))
        self._require_same("domain", stored.equations.domain_numbers, list(system.domain_numbers))

    def _require_same(self, name: str, stored: Any, given: Any, optional: bool = False) -> None:
        if stored != given and not (optional and given is None):
            raise InputError(
                f"{self.path} was made with {name} {stored}, but this run has {given}. Resume it "
                "as it was started, or begin a new run from it with --start."
            )


def _state(result: Result, extra: dict[str, Any]) -> State:
    metric, n = result.metric, len(result.equations.rule)
    assert isinstance(metric, SmoothMetric)
    if "last" not in extra:
        best = EvaluatedMetric(metric, Peak(result.value, np.array(result.maximiser)))
        return State(result.iterations, metric, best)
    last, kept = (metric.from_dict(extra[key], metric.basis, n) for key in ("last", "best"))
    point = np.array(extra["best_point"], dtype=float).reshape(len(metric.basis.names))
    return State(
        result.iterations, last, EvaluatedMetric(kept, Peak(float(extra["best_value"]), point))
    )
