"""The result of a geodesic problem, and its file format."""

import html
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from runtime.arrays import Floats
from runtime.errors import InputError
from runtime.execution.files import PathLike, to_json, write_atomically
from runtime.results.status import Status

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FORMAT = 1


@dataclass(frozen=True, eq=False)
class Matching:
    """What a landmark problem aims at, as far as its picture needs."""

    target: Floats  # (N, D)
    constrained: tuple[int, ...]  # the landmarks that appear in a constraint
    outline: bool  # whether the landmarks, in order, trace a closed curve


@dataclass(frozen=True, eq=False, repr=False)
class GeodesicResult:
    """A geodesic and its cost, `value` = `energy` + g(x(1))."""

    kind: ClassVar[str] = "geodesic"

    system: str
    parameters: dict[str, float]
    value: float
    energy: float  # ½ ∫₀¹ uᵀK u dt, which is half the squared length
    constraint_violation: float  # the largest |C x − levels| on the path
    status: Status
    iterations: int
    inverse: str
    states: tuple[str, ...]  # names for the last axis of `path`
    momentum: Floats  # p(0), of the shape of path[0]
    path: Floats  # at equal steps from t = 0 to 1: (T, n), or (T, N, D) for landmarks
    history: tuple[float, ...]  # the cost at the start, then after each iteration
    matching: Matching | None = None
    _solver: Any = None  # whose kernel carries other points

    def to_dict(self) -> dict[str, Any]:
        """Plain values, ready for strict JSON."""
        matching = self.matching and {
            "target": self.matching.target.tolist(),
            "constrained": list(self.matching.constrained),
            "outline": self.matching.outline,
        }
        return {
            "format": _FORMAT,
            "kind": self.kind,
            "system": self.system,
            "parameters": dict(self.parameters),
            "value": self.value,
            "energy": self.energy,
            "constraint_violation": self.constraint_violation,
            "status": self.status.value,
            "iterations": self.iterations,
            "inverse": self.inverse,
            "states": list(self.states),
            "momentum": self.momentum.tolist(),
            "path": self.path.tolist(),
            "history": list(self.history),
            "matching": matching,
        }

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Self:
        """The inverse of `to_dict`. Keys that it does not know are ignored."""
        if not isinstance(document, Mapping) or document.get("kind") != cls.kind:
            raise InputError("This is not a geodesic result. Is it the right file?")
        if document.get("format") != _FORMAT:
            raise InputError(
                f"This result has format {document.get('format')!r:.20}, and this version reads "
                f"format {_FORMAT}. Upgrade adapted-metrics, or solve the problem again."
            )

        def read(key: str, convert: Callable[[Any], Any]) -> Any:
            try:
                return convert(document[key])
            except (KeyError, TypeError, ValueError, OverflowError):
                raise InputError(
                    f"The result's {key!r} is missing or malformed. Solve and save it again."
                ) from None

        depth = 3 if document.get("matching") else 2
        path = read("path", lambda value: _array(value, (None,) * depth, least=2))
        return cls(
            system=read("system", _text),
            parameters=read("parameters", _parameters),
            value=read("value", _number),
            energy=read("energy", _number),
            constraint_violation=read("constraint_violation", _number),
            status=read("status", Status),
            iterations=read("iterations", _index),
            inverse=read("inverse", _text),
            states=read("states", lambda value: _names(value, path.shape[-1])),
            momentum=read("momentum", lambda value: _array(value, path.shape[1:])),
            path=path,
            history=tuple(read("history", lambda value: _array(value, (None,))).tolist()),
            matching=read("matching", lambda value: _matching(value, path) if value else None),
        )

    def save(self, path: PathLike) -> None:
        write_atomically(path, to_json(self.to_dict()))

    def carry(self, points: ArrayLike) -> Floats:
        """For landmarks: the paths (T, M, D) of any other points (M, D) under the deformation."""
        if self._solver is None:
            raise InputError(
                "A saved result does not hold the kernel that carries points. Call "
                f'codegen.load("{self.system}").solver.carry(result, points).'
            )
        paths: Floats = self._solver.carry(self, points)
        return paths

    def summary(self) -> str:
        title, rows = self._described()
        return "\n".join([title, *(f"  {label:<22}{text}" for label, text in rows.items())])

    def plot(self, path: PathLike | None = None, *, ax: "Axes | None" = None) -> "Figure":
        """The geodesic beside its cost's convergence, or alone in `ax`; saved to any `path`."""
        from runtime.plots.geodesic import draw

        return draw(self, path, ax)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        title, rows = self._described()
        row = '<tr><th style="text-align: left">{}</th><td style="text-align: left">{}</td></tr>'
        body = "".join(row.format(label, html.escape(text)) for label, text in rows.items())
        return f"<table><caption>{html.escape(title)}</caption>{body}</table>"

    def __getstate__(self) -> dict[str, Any]:
        """A result may be unpickled where its generated module does not exist."""
        return {**vars(self), "_solver": None}

    def _described(self) -> tuple[str, dict[str, str]]:
        settings = ", ".join(f"{name} = {value:.10g}" for name, value in self.parameters.items())
        plural = "" if self.iterations == 1 else "s"
        rows = {"cost": f"{self.value:.8g}", "energy": f"{self.energy:.8g}"}
        if self.matching:
            misses = np.linalg.norm(self.path[-1] - self.matching.target, axis=1)
            typical = math.sqrt(np.mean(misses**2))
            rows["matching error"] = f"{typical:.4g} root mean square, {misses.max():.4g} at most"
        rows |= {
            "constraint violation": f"{self.constraint_violation:.2g}",
            "time steps": f"{len(self.path) - 1}, with the {self.inverse} inverse",
            "status": f"{self.status.message} after {self.iterations} iteration{plural}",
        }
        return f"{self.system}: geodesic" + (f" at {settings}" if settings else ""), rows


def _require(condition: object) -> None:
    if not condition:
        raise ValueError


def _text(value: Any) -> str:
    _require(isinstance(value, str))
    return str(value)


def _number(value: Any) -> float:
    _require(not isinstance(value, bool) and math.isfinite(value))
    return float(value)


def _index(value: Any) -> int:
    _require(type(value) is int and value >= 0)
    return int(value)


def _names(value: Any, count: int) -> tuple[str, ...]:
    _require(isinstance(value, list) and len(value) == count)
    return tuple(map(_text, value))


def _parameters(value: Any) -> dict[str, float]:
    _require(isinstance(value, dict))
    return {_text(name): _number(number) for name, number in value.items()}


def _array(value: Any, shape: tuple[int | None, ...], least: int = 1) -> Floats:
    """Finite numbers of the given shape, where None is any length, in at least `least` rows."""
    array = np.array(value)
    _require(array.dtype.kind in "if" and array.ndim == len(shape) and array.size)
    _require(all(wanted in (None, got) for wanted, got in zip(shape, array.shape, strict=True)))
    _require(len(array) >= least and np.isfinite(array).all())
    return array.astype(float)


def _matching(value: Any, path: Floats) -> Matching:
    indices = tuple(map(_index, value["constrained"]))
    _require(all(index < path.shape[1] for index in indices) and isinstance(value["outline"], bool))
    return Matching(_array(value["target"], path.shape[1:]), indices, value["outline"])
