"""What is done at each point of a sweep. It carries its system and module, so it runs anywhere."""

import math
import re
from dataclasses import dataclass, replace
from typing import Any, Self

from codegen.jobs.solving import is_matrix, solve, suited
from codegen.workspace.building import generate, load, resized
from codegen.workspace.sources import Source
from runtime.errors import InputError, NumericalError
from runtime.parameters import resolve_parameters
from runtime.provenance import source_digest
from runtime.results.notes import NOT_TRAPPING, UNSETTLED
from runtime.results.result import Result
from runtime.results.status import Status
from runtime.results.table import NOT_INVARIANT, Row
from runtime.solver import Solver
from runtime.solving.options import Options
from runtime.solving.task import time_limit_of
from runtime.system.quantity import Quantity

# These change how long a point takes, but not what its row means.
_INCIDENTAL = ("parameters", "quantity", "threads", "time_limit", "start", "momentum")
_OUTLYING = "An orbit off the attractor holds the upper bound up."


@dataclass(frozen=True)
class Job:
    source: Source
    varied: tuple[str, ...]
    options: dict[str, Any]  # for `codegen.solve`
    settings: dict[str, Any]  # all that the rows depend on, as JSON

    @classmethod
    def checked(cls, source: Source, varied: tuple[str, ...], options: dict[str, Any]) -> Self:
        """Refuses at once what would be refused at every point."""
        given = dict(options)
        degree, steps = given.pop("degree", None), given.pop("steps", None)
        if is_matrix(source, given):
            given["degree"], degree = degree, None
        source = resized(source, degree, steps)
        given, solver = suited(source, given), load(source).solver
        is_metric = isinstance(solver, Solver)
        system = solver.description if is_metric else solver
        values = resolve_parameters(system.parameters, given.get("parameters"))
        resolve_parameters(values, dict.fromkeys(varied, 0.0))
        for key in given.get("parameters", ()):
            if getattr(key, "name", key) in varied:
                raise InputError(
                    f"The parameter {key} is both set and varied. Do one or the other."
                )
        fixed = {name: value for name, value in values.items() if name not in varied}
        options = {**given, "parameters": fixed}
        settings = {"system": system.name, "varied": list(varied), "parameters": fixed}
        if is_metric:
            settings |= _metric_settings(solver, options)
            if "start" in options:  # read here, since a worker may not see the file
                options["start"] = solver.accepted(options["start"])
        else:
            kernels = generate(source).partition("\nrequire_fresh(")[2].partition("\n")[2]
            settings |= {"quantity": "cost", "equations": source_digest(kernels)}
            settings |= {name: str(given[name]) for name in given if name not in _INCIDENTAL}
        return cls(source, varied, options, settings)

    @property
    def parameters(self) -> list[str]:
        return [*self.varied, *self.options["parameters"]]

    def __call__(self, point: tuple[float, ...]) -> Row:
        options: Any = self.options | {"parameters": self._values(point), "progress": False}
        try:
            result = solve(self.source, **options)
        except (InputError, NumericalError) as error:
            return Row.failure(point, error)
        if result.status == Status.INTERRUPTED:
            raise KeyboardInterrupt
        if not isinstance(result, Result):  # a geodesic
            return Row(point, result.value, None, None, result.status.value)
        row = Row(
            *(point, result.value, result.lower, result.certified, result.status.value),
            caveat=_caveat(result),
            typical=result.typical["value"] if result.typical else None,
            motion=result.motion or "",
        )
        # Programs read the columns of version 0.1 by position, so none comes before its caveat.
        if result.region is None and not {"gap", "family"} & set(self.settings):
            return row
        return replace(row, certified_lower=result.certified_lower, family=result.family)

    def first_settings(self) -> dict[str, Any]:
        """What version 0.1 recorded for this sweep."""
        later = ("varied", "coordinates", "periodic")
        settings = {key: value for key, value in self.settings.items() if key not in later}
        if settings["quantity"] == "cost":
            text = re.sub(r", reads=\{.*\}\)$", ")", generate(self.source), flags=re.MULTILINE)
            settings["equations"] = source_digest(text)
        return settings

    def first_caveat(self, point: tuple[float, ...]) -> str:
        """The caveat of a row that version 0.1 wrote without one."""
        try:
            invariance = load(self.source).solver.check(self._values(point))
        except (InputError, NumericalError) as error:
            return f"This version refuses the point. {' '.join(str(error).split()):.500}"
        return NOT_INVARIANT if invariance and invariance.invariant == "violated" else ""

    def _values(self, point: tuple[float, ...]) -> dict[str, float]:
        return {**self.options["parameters"], **dict(zip(self.varied, point, strict=True))}


def _caveat(result: Result) -> str:
    leaves = [NOT_INVARIANT] * (result.invariant == "violated")
    untrapped = [NOT_TRAPPING] * (NOT_TRAPPING in result.notes)
    unsettled = [note for note in result.notes if note.startswith(UNSETTLED)]
    outlying = [_OUTLYING] * bool(result.outlying_orbit)
    return " ".join([*(unsettled or untrapped or leaves), *outlying, *result.assumptions])


def _metric_settings(solver: Solver, given: dict[str, Any]) -> dict[str, Any]:
    system = solver.description
    if refused := {"checkpoint", "resume"} & set(given):
        raise InputError(f"A sweep takes no {min(refused)}: it resumes by itself.")
    options = Options.from_keywords({name: given[name] for name in given if name != "quantity"})
    options.require_consistent(system.coordinates)
    quantity = Quantity.named(given.get("quantity", "entropy"), options.k, system.n)
    chosen = {name: getattr(options, name) for name in given if name not in (*_INCIDENTAL, "k")}
    seconds = time_limit_of(solver.completed(options))
    return {
        "seconds": str(math.inf if seconds is None else seconds),
        "quantity": quantity.name,
        "k": quantity.k,
        "unit": quantity.unit(system.is_flow),
        "equations": [system.kind, *system.rule],
        "coordinates": list(system.coordinates),
        "domain": [system.domain, *system.domain_numbers],
        "periodic": list(system.periodic),
        "degree": system.degree,
        "steps": system.steps,
        **({"family": system.family} if system.family else {}),
        **{name: str(value) for name, value in chosen.items() if value is not False},
    }
