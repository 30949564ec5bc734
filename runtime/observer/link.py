"""What the two ends of a link agree on, and how either of them takes a step."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.errors import InputError, NumericalError, UnsuitableError
from runtime.execution.files import PathLike
from runtime.intervals.forms import SLOPES
from runtime.observer import boxes
from runtime.observer.ends import Coder, Decoder, Knowledge
from runtime.observer.frames import next_frame
from runtime.observer.prediction import predictor_for
from runtime.parameters import finite_number, read_state
from runtime.solving.task import CompiledSystem
from runtime.system.rules.numbers import Points
from runtime.system.rules.tree import Node

_MOST_BITS = 10**6  # in one message


class Link:
    """Its ends may be made in different processes, or on different machines."""

    def __init__(
        self,
        built: CompiledSystem,
        rate: Any,
        centre: Any,
        radius: Any,
        noise: Any,
        interval: Any,
        parameters: Any,
    ) -> None:
        self._built, system = built, built.description
        self.names = system.coordinates[: system.n]
        self.rate, self.noise = _at_least_zero(rate, "The rate"), _at_least_zero(noise, "The noise")
        self.centre = read_state(centre, self.names, "An observer", "centre")
        self.radius = _at_least_zero(radius, "The radius")
        self.interval = _interval(interval, self.rate, system.is_flow)
        # Neither the doubles' product nor that of their decimals is exceeded.
        pair = self.rate, self.interval
        self._bits = math.prod(min(Fraction(x), Fraction(repr(x))) for x in pair)
        if self._bits > _MOST_BITS:
            raise InputError(f"A message would have over {_MOST_BITS:,} bits. Lower the rate.")
        dynamics = built.dynamics(parameters)
        self.parameters = dynamics.parameters
        try:
            self._predict = predictor_for(dynamics, self.interval, self.noise)
        except UnsuitableError as error:
            raise InputError(f"There is no observer for this rule: {error}. Rewrite it.") from None
        turns = dynamics.written.turns
        self._circles = {axis: tuple(map(_precise, turn)) for axis, turn in turns.items()}
        self.turns = np.zeros((2, system.n))
        for i, (first, length) in self._circles.items():
            self.turns[:, i : i + 1] = [[float(first + length / 2)], [float(length)]]
        # It only says when to give up, so the ends need not agree on it.
        extent = float(np.linalg.norm(dynamics.region.widths[: system.n]))
        if system.domain == "attractor":  # whose box is tiny if it is a point
            extent = max(extent, 2 * math.dist(self.centre, dynamics.region.low[: system.n]))
        self._farthest = max(extent, 4 * self.radius)

    def coder(self, saved: PathLike | None = None) -> Coder:
        """The end that sees the state: at time 0, or as `save` left it."""
        return Coder(self, saved)

    def decoder(self, saved: PathLike | None = None) -> Decoder:
        """The end that gets only the messages: at time 0, or as `save` left it."""
        return Decoder(self, saved)

    def length(self, count: int) -> int:
        """The number of bits in the message that follows so many others."""
        top, bottom = self._bits.numerator, self._bits.denominator
        return (count + 1) * top // bottom - count * top // bottom

    def first(self) -> Knowledge:
        n = len(self.names)
        sides = np.full(n, math.nextafter(self.radius, math.inf) + 1e-100)
        growth = np.full(n, boxes.FIRST_GROWTH)
        return Knowledge(0, np.array(self.centre), np.array([np.eye(n)] * 2), sides, growth, 0)

    def predicted(self, known: Knowledge) -> tuple[Knowledge, Integers]:
        """The box that holds the next state, and the bits that each of its sides gets."""
        period = self._circles.get(len(self.names))
        phase = float(known.messages * Fraction(self.interval) % period[1]) if period else 0.0
        box = boxes.as_forms(known.centre, known.frame, known.sides)
        image, velocity, level = self._predict(box, phase, known.level)
        frame = next_frame(image[:, SLOPES:], velocity, known.growth, known.messages == 0)
        centre, sides, parts = boxes.around(image, frame, self.noise, self.turns)
        if not math.hypot(*sides) <= self._farthest:
            cause = "outgrown the attractor" if np.isfinite(sides).all() else "become unbounded"
            raise NumericalError(
                f"The state is lost at message {known.messages + 1:,}: the error's bound has "
                f"{cause}. Start again with a higher rate, or a smaller radius, noise or interval."
            )
        count = self.length(known.messages)
        bits, growth = boxes.share_out(count, sides, known.sides, parts, known.growth)
        return Knowledge(known.messages + 1, centre, frame, sides, growth, level), bits

    def on_its_turn(self, state: Floats) -> Floats:
        """With whole turns taken off exactly."""
        for i, (first, length) in self._circles.items():
            if i < len(state) and abs(state[i] - self.turns[0, i]) > self.turns[1, i]:
                state[i] = float(first + (Fraction(state[i]) - first) % length)
        return state

    def to_dict(self) -> dict[str, Any]:
        system = self._built.description
        own = ("rate", "centre", "radius", "noise", "interval", "parameters")
        return {
            "rule": [system.kind, *system.rule],
            "turns": self.turns.tolist(),
            **{name: getattr(self, name) for name in own},
        }

    def __reduce__(self) -> tuple[Callable[..., "Link"], tuple[Any, ...]]:
        given = self.rate, self.centre, self.radius, self.noise, self.interval, self.parameters
        return Link, (self._built, *given)


def _at_least_zero(value: Any, role: str) -> float:
    if (number := finite_number(value, role)) < 0:
        raise InputError(f"{role} is {number:g}. Make it 0 or more.")
    return number


def _interval(given: Any, rate: float, is_flow: bool) -> float:
    """By default a power of two: at most 1, and so short that no message has more than one bit."""
    if given is None:
        return math.ldexp(1.0, -math.frexp(rate)[1]) if is_flow and rate > 1 else 1.0
    if not (interval := finite_number(given, "The interval")) > 1e-200:
        raise InputError(f"The interval is {interval:g}. Make it positive.")
    if not is_flow and interval != 1:
        raise InputError("A map sends a message at every iteration. Leave out the interval.")
    return interval


def _precise(number: Node) -> Fraction:
    return Fraction(str(Points({})(number)))
