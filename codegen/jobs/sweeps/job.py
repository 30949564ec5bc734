"""What is done at each point of a sweep. It carries its module's text, so it runs anywhere."""

from dataclasses import dataclass
from typing import Any, Self

from codegen.workspace.building import load_text
from runtime.dynamics.quantity import Quantity
from runtime.errors import InputError, NumericalError
from runtime.parameters import resolve_parameters
from runtime.provenance import source_digest
from runtime.results.result import Result
from runtime.results.status import Status
from runtime.results.table import Row
from runtime.solver import Solver
from runtime.solving.options import Options

# A point's row, and whether orbits leave the domain there.
Answer = tuple[Row, bool]
# These change how long a point takes, but not what its row means.
_INCIDENTAL = ("parameters", "quantity", "threads", "time_limit", "start", "momentum")


@dataclass(frozen=True)
class Job:
    name: str
    text: str
    varied: tuple[str, ...]
    options: dict[str, Any]  # for the module's `solve`
    settings: dict[str, Any]  # all that the rows depend on, as JSON

    @classmethod
    def checked(
        cls, solver: Any, text: str, varied: tuple[str, ...], given: dict[str, Any]
    ) -> Self:
        """Refuses at once what would be refused at every point."""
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
        settings = {"system": system.name, "parameters": fixed}
        if is_metric:
            settings |= _metric_settings(solver, options)
            if "start" in options:  # read here, since a worker may not see the file
                options["start"] = solver.accepted(options["start"])
        else:
            digest = source_digest(text)
            settings |= {"quantity": "cost", "equations": digest}
            settings |= {name: str(given[name]) for name in given if name not in _INCIDENTAL}
        return cls(system.name, text, varied, options, settings)

    def __call__(self, point: tuple[float, ...]) -> Answer:
        parameters = self.options["parameters"] | dict(zip(self.varied, point, strict=True))
        try:
            solver = load_text(self.name, self.text)
            result = solver.solve(**self.options | {"parameters": parameters, "progress": False})
        except (InputError, NumericalError) as error:
            return Row.failure(point, error), False
        if result.status == Status.INTERRUPTED:
            raise KeyboardInterrupt
        if not isinstance(result, Result):  # a geodesic
            return Row(point, result.value, None, None, result.status.value), False
        row = Row(point, result.value, result.lower, result.certified, result.status.value)
        return row, result.invariant == "violated"


def _metric_settings(solver: Solver, given: dict[str, Any]) -> dict[str, Any]:
    system = solver.description
    if refused := {"gap", "checkpoint", "resume"} & set(given):
        raise InputError(f"A sweep takes no {min(refused)}: it builds once and resumes by itself.")
    options = Options.from_keywords({name: given[name] for name in given if name != "quantity"})
    options.require_consistent(system.coordinates)
    quantity = Quantity.named(given.get("quantity", "entropy"), options.k, system.n)
    chosen = {name: getattr(options, name) for name in given if name not in (*_INCIDENTAL, "k")}
    return {
        "quantity": quantity.name,
        "k": quantity.k,
        "unit": quantity.unit(system.is_flow),
        "equations": [system.kind, *system.rule],
        "domain": [system.domain, *system.domain_numbers],
        "degree": system.degree,
        "steps": system.steps,
        **{name: str(value) for name, value in chosen.items() if value is not False},
    }
