"""All that the runtime knows of a system: what a generated module hands to `Solver`.

There are n states and d coordinates: the states, then time if the flow is forced. Arrays of
Taylor models are those of `runtime.intervals`.
"""

from dataclasses import dataclass, field
from typing import Literal, Protocol

from runtime.arrays import Floats, Integers
from runtime.kernels.quantities import Target

# Modules that an earlier translation wrote are checked by `runtime.system.upgrade`.
TRANSLATION = 2
MOST_STEPS = 32


@dataclass(frozen=True)
class Description:
    name: str
    kind: Literal["map", "flow"]
    coordinates: tuple[str, ...]
    spellings: tuple[str, ...]  # each coordinate as SymPy reads it: x, but Symbol('beta')
    periodic: tuple[bool, ...]  # for each coordinate
    parameters: dict[str, float]  # the defaults
    rule: tuple[str, ...]  # for each state, as SymPy reads it
    domain: Literal["box", "ellipsoid", "polygon", "attractor"]
    domain_numbers: tuple[str, ...]  # what `SystemKernels.domain` computes, as SymPy reads it
    degree: int
    steps: int
    kinks: int  # with any seams and jumps of Mod
    family: str | None = None  # the system's own default
    # By name, the facts about a symbol that SymPy may have simplified the rule with.
    assumed: dict[str, tuple[str, ...]] = field(default_factory=dict)
    continued: tuple[str, ...] = ()  # the rule with each removable 0/0 filled in, if it has any
    # Pairs of a question and a formula; see `runtime.system.rules.decisions`.
    decisions: tuple[tuple[str, str], ...] = ()
    translation: int = 1

    @property
    def n(self) -> int:
        return len(self.rule)

    @property
    def d(self) -> int:
        return len(self.coordinates)

    @property
    def is_flow(self) -> bool:
        return self.kind == "flow"


class SystemKernels(Protocol):
    """`ties[j]` is 0 or just below it: a point exactly on kink j takes the side that it implies.

    `parameters` is `Dynamics.numbers`: their values, then the answers to `decisions`. A periodic
    coordinate may be on any turn, and so may its image.

    `frame` is `Basis.frame`, `a` holds the coefficients of r, and `factors` holds L and L⁻¹, upper
    triangular with p = LᵀL.
    """

    def domain(self, parameters: Floats) -> tuple[float, ...]:
        """Two numbers per axis (low and high, or centre and semi-axis) or corner; then a period.

        An attractor's pairs matter only for periodic states, and its start follows them.
        """

    def advance(self, points: Floats, parameters: Floats, ties: Floats) -> tuple[Floats, Floats]:
        """At points (m, d): one step's images, or the velocities, (m, n); Jacobians (m, n, n)."""

    def orbital_terms(self, points: Floats, moved: Floats, frame: Floats) -> Floats:
        """Each basis function's change on the way to `moved`, or at that velocity: (m, N)."""

    def objective(
        self,
        points: Floats,
        count: int,
        parameters: Floats,
        ties: Floats,
        frame: Floats,
        a: Floats,
        factors: Floats,
        target: Target,
        values: Floats,
    ) -> None:
        """Fill values[:count] with the local quantity at the columns of `points` (d, m)."""

    def scan(
        self,
        starts: Floats,
        ends: Floats,
        first: int,
        last: int,
        divisions: int,
        parameters: Floats,
        ties: Floats,
        frame: Floats,
        a: Floats,
        factors: Floats,
        target: Target,
    ) -> tuple[float, int, int]:
        """The greatest value (or first NaN) along segments (rows, d), with its row and column.

        Column c, for first ≤ c < last, lies the fraction c / divisions of the way along.
        """

    def enclose_domain(self, parameters: Floats, like: Floats) -> Floats:
        """`domain`, in models."""

    def enclose_rule(
        self, point: Floats, parameters: Floats, forced: Integers
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """Models of one step: the rule (n), Jacobian (n²), determinant (0 or 1) and switches."""

    def enclose(
        self, point: Floats, parameters: Floats, frame: Floats, a: Floats, forced: Integers
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """Models over all steps: the Jacobian, determinant, drift (1) and switches.

        This is a Numba kernel; its `py_func` gives the same answer without being compiled.
        """
