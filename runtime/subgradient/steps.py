"""Step rules: how far iteration j = 1, 2, … moves against the normalised subgradient."""

import math
from dataclasses import astuple, dataclass, fields

from runtime.errors import InputError, unknown_name
from runtime.parameters import finite_number
from runtime.subgradient.geometry import CURVATURE_SCALE


@dataclass(frozen=True)
class StepRule:
    def __post_init__(self) -> None:
        for field in fields(self):
            role = f"The {type(self).__name__.lower()} step's {field.name}"
            object.__setattr__(self, field.name, finite_number(getattr(self, field.name), role))
        if problem := self._problem():
            raise InputError(f"The step {self} is not valid. Choose {problem}.")

    def __str__(self) -> str:
        """As `--step` takes it."""
        return f"{type(self).__name__.lower()}:{','.join(map(repr, astuple(self)))}"

    def length(self, j: int, value: float, slope: float, diameter: float) -> float:
        """`slope` is the subgradient's norm, and `diameter` the feasible set's."""
        raise NotImplementedError

    def _problem(self) -> str | None:
        raise NotImplementedError


@dataclass(frozen=True)
class Exogenous(StepRule):
    """t = a / (j + b)."""

    a: float
    b: float = 0.0

    def length(self, j: int, value: float, slope: float, diameter: float) -> float:
        return self.a / (j + self.b)

    def _problem(self) -> str | None:
        return None if self.a > 0 and self.b > -1 else "A > 0 and B > -1"


@dataclass(frozen=True)
class Constant(StepRule):
    """The same t at every iteration."""

    t: float

    def length(self, j: int, value: float, slope: float, diameter: float) -> float:
        return self.t

    def _problem(self) -> str | None:
        return None if self.t > 0 else "T > 0"


@dataclass(frozen=True)
class Polyak(StepRule):
    """t = α (f - f_star - epsilon·D) / |v|, with α = c·tanh(κ̂D)/(κ̂D).

    `f_star` is the optimal value, or a guess at it, and `epsilon` bounds the subgradients' error.
    """

    f_star: float
    c: float = 1.0
    epsilon: float = 0.0

    def alpha(self, diameter: float) -> float:
        if diameter == math.inf:
            raise InputError(
                "Polyak steps need a feasible set of finite diameter. "
                "Give both --ball R and --interval LO,HI."
            )
        size = CURVATURE_SCALE * diameter
        return self.c * (math.tanh(size) / size if size else 1.0)

    def length(self, j: int, value: float, slope: float, diameter: float) -> float:
        return self.alpha(diameter) * (value - self.f_star - self.epsilon * diameter) / slope

    def _problem(self) -> str | None:
        return None if 0 < self.c < 2 and self.epsilon >= 0 else "0 < C < 2 and EPSILON ≥ 0"


def parse_step(text: str) -> StepRule:
    """A rule from text such as "exogenous:16"."""
    rules = {rule.__name__.lower(): rule for rule in (Exogenous, Constant, Polyak)}
    name, _, numbers = text.partition(":")
    if name not in rules:
        raise unknown_name("step rule", name, rules)
    if not numbers or numbers.count(",") >= len(fields(rules[name])):
        raise InputError(
            f"Cannot read the step {text!r}. "
            "Write exogenous:A[,B], constant:T or polyak:FSTAR[,C[,EPSILON]]."
        )
    return rules[name](
        *(
            finite_number(number, f"Each number of the step {text!r}")
            for number in numbers.split(",")
        )
    )
