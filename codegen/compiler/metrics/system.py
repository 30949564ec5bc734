"""What a system file defines. These only hold what they are given; `validate` checks it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, Self


@dataclass(frozen=True)
class Box:
    """{x: (low, high), ...}. A state listed in `periodic` runs round a circle of that length."""

    bounds: Mapping[Any, Sequence[Any]]
    periodic: Sequence[Any] = ()


@dataclass(frozen=True)
class Ball:
    center: Sequence[Any]
    radius: Any


@dataclass(frozen=True)
class Ellipsoid:
    """Its axes lie along the states."""

    center: Sequence[Any]
    semi_axes: Sequence[Any]


@dataclass(frozen=True)
class Polygon:
    """The corners in order, either way round. It need not be convex."""

    vertices: Sequence[Sequence[Any]]


@dataclass(frozen=True)
class Attractor:
    """Wherever the orbit of `start`, {x: 0.1, ...}, settles. `periodic` is {theta: (0, 2*pi)}."""

    start: Mapping[Any, Any]
    periodic: Mapping[Any, Sequence[Any]] | None = None


Domain = Attractor | Box | Ball | Ellipsoid | Polygon


@dataclass(frozen=True)
class Map:
    """x ↦ rule[x]. `degree` is that of r, and growth is measured over `steps` iterations."""

    kind: ClassVar[str] = "map"

    rule: Mapping[Any, Any]
    _: KW_ONLY
    domain: Domain | None = None
    parameters: Mapping[Any, Any] | None = None
    degree: int = 2
    steps: int = 1
    family: str | None = None
    name: str | None = None  # for results, in place of the file's

    @classmethod
    def from_function(
        cls,
        f: Callable[..., Any],
        start: Any,
        parameters: Mapping[Any, Any] | None = None,
        *,
        names: Sequence[Any] | None = None,
        periodic: Mapping[Any, Sequence[Any]] | None = None,
        name: str | None = None,
    ) -> Self:
        """The map x ↦ f(x, ...) on `Attractor(start)`. All else is as for a Flow's."""
        from codegen.compiler.tracing import traced_fields

        return cls(**traced_fields(f, start, parameters, names, periodic, is_flow=False), name=name)


@dataclass(frozen=True)
class Flow:
    """ẋ = rule[x]. With `time` and `period`, the rule is periodic in that symbol."""

    kind: ClassVar[str] = "flow"

    rule: Mapping[Any, Any]
    _: KW_ONLY
    domain: Domain | None = None
    parameters: Mapping[Any, Any] | None = None
    degree: int = 2
    time: Any = None
    period: Any = None
    family: str | None = None
    name: str | None = None  # for results, in place of the file's

    @classmethod
    def from_function(
        cls,
        f: Callable[..., Any],
        start: Any,
        parameters: Mapping[Any, Any] | None = None,
        *,
        names: Sequence[Any] | None = None,
        periodic: Mapping[Any, Sequence[Any]] | None = None,
        period: Any = None,
        name: str | None = None,
    ) -> Self:
        """The flow ẏ = f(t, y, ...), as for SciPy's `solve_ivp`, on `Attractor(start)`.

        The further arguments of f are the parameters, with values from `parameters` or from its
        own defaults. `names` has one for each state, and `periodic` is like {0: (-pi, pi)}.
        """
        from codegen.compiler.tracing import traced_fields

        fields = traced_fields(f, start, parameters, names, periodic, is_flow=True, period=period)
        return cls(**fields, name=name)
