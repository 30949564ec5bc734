"""What `solve` and `evaluate` return. docs/results.md describes every field."""

from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

from runtime.execution.files import PathLike, to_json, write_atomically
from runtime.families.cells import CellMetric
from runtime.families.metric import Metric
from runtime.families.names import CONFORMAL
from runtime.parameters import Ranges, resolve_ranges
from runtime.results import summary
from runtime.results.equations import Equations
from runtime.results.pieces import Piece
from runtime.results.status import Status

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = (1, 2, 3)


@dataclass(frozen=True, repr=False)
class Result:
    system: str
    parameters: dict[str, Any]  # a number each, or [low, high] for a range
    quantity: str
    k: float | None
    degree: int
    steps: int
    unit: str
    value: float  # the maximum that search found: an estimate
    certified: float | None  # a proven upper bound
    lower: float | None  # the value on `orbit`
    invariant: str
    status: Status
    iterations: int
    method: str | None
    tolerance: float | None  # certified - value
    boxes: int | None
    maximiser: list[float]
    spectral_gap: float | None
    orbit: dict[str, Any] | None  # points, period, exponents
    escape: list[float] | None
    notes: list[str]
    metric: Metric
    equations: Equations
    history: list[float]
    # A file of the first release has none of these.
    certified_lower: float | None = None  # a proven lower bound
    typical: dict[str, Any] | None = None  # value, exponents, errors
    assumptions: list[str] = field(default_factory=list)
    region: dict[str, Any] | None = None  # for an attractor: shape, numbers
    invertible: bool | None = None  # whether a map's Jacobian is proven so on K; None if not tried
    digest: Any = None  # of all the rest, as the run left it; a file's may be anything
    enters: str | None = None  # for an attractor: "proved" or "computed"
    outlying_orbit: dict[str, Any] | None = None  # as `orbit`: one in K, off the attractor
    certified_orbit: dict[str, Any] | None = None  # behind `certified_lower`, if not `orbit`
    pieces: list[dict[str, Any]] | None = None  # for ranges of parameters: each as a `Piece`
    overshoot: float | None = None  # of a smooth metric; an estimate unless there is `certified`
    least_eigenvalue: float | None = None  # of that metric on K, as proven with its overshoot
    motion: str | None = None  # of the orbit behind `typical`: an estimate
    run: dict[str, Any] | None = None  # family and gap as they were asked for; out_of_time
    _solver: Any = field(default=None, compare=False)  # saves `plot` a build

    @property
    def family(self) -> str:
        return self.metric.family

    @property
    def ranges(self) -> Ranges:
        return resolve_ranges(dict.fromkeys(self.parameters, 0.0), self.parameters)[1]

    @property
    def values(self) -> dict[str, float]:
        """The parameters, with each range's middle in its place."""
        return resolve_ranges(dict.fromkeys(self.parameters, 0.0), self.parameters)[0]

    @property
    def has_one_metric(self) -> bool:
        """Whether `metric` and `region` serve for every value of the parameters."""
        own = [(piece.metric, piece.basis, piece.region) for piece in self.read_pieces()]
        return all(other == own[0] for other in own)

    def read_pieces(self) -> list[Piece]:
        known = {own.name for own in fields(Piece)}
        return [Piece(**{key: own[key] for key in known & set(own)}) for own in self.pieces or ()]

    @property
    def _format(self) -> int:
        """The earliest whose readers understand it."""
        if self.status == Status.UNSETTLED or self.pieces:
            return 3
        metric = self.metric
        if isinstance(metric, CellMetric) and (metric.is_solid or metric.charts.logarithmic.any()):
            return 3
        return 1 if self.family == CONFORMAL and self.region is None else 2

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": self._format,
            "kind": "metric",
            "family": self.family,
            **{name: value for name, value in vars(self).items() if name[0] != "_"},
            "status": self.status.value,
            "metric": self.metric.to_dict(),
            "equations": self.equations.to_dict(),
            "basis": self.metric.basis.to_dict(),
        }

    def save(self, path: PathLike) -> None:
        """Write strict JSON, atomically. `runtime.load_result` reads it back."""
        write_atomically(path, to_json(self.to_dict()))

    def summary(self) -> str:
        """A few readable lines, with upper bounds rounded up."""
        return summary.as_text(self)

    def plot(
        self, path: PathLike | None = None, *, ax: Any = None, panel: str | None = None
    ) -> "Figure":
        """The picture, saved to any .png, .pdf or .svg named.

        With `ax` or `panel` it is one panel: "objective" or "metric" for a smooth family, "cover"
        for cells, "attractor" or "convergence". A result for ranges has "bound" and "orbits".
        """
        from runtime.plots.result import draw_result

        solver = self._solver
        if solver is None:  # read from a file, so kernels have to be generated from its equations
            from codegen.jobs.recover import solver_for

            solver = solver_for(self)
        return draw_result(self, solver, path, ax, panel)

    def export(self, format: str) -> str:
        """The statement and metric as "latex", or a standalone "python" module with P(x)."""
        from codegen.jobs.export import export

        return export(self, format)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return summary.as_html(self)

    def __getstate__(self) -> dict[str, Any]:
        """A result may be unpickled where its generated module does not exist."""
        return {**vars(self), "_solver": None}
