"""Random systems, made of everything that has to be translated with care."""

import random
from dataclasses import dataclass

import sympy
from sympy import Abs, Eq, Heaviside, Max, Min, Mod, Piecewise, Rational, cos, exp, pi, sign, sin

from codegen import Attractor, Box, Flow, Map

x, y, t, a, b = sympy.symbols("x y t a b")
TURNS = [(0, 1), (0, 2 * pi), (-pi, pi), (-1, 1), (Rational(1, 2), Rational(5, 2))]
VALUES = [0, 0, 1, 0.5, 0.3, 2, -1]
RELATIONS = [sympy.Gt, sympy.Ge, sympy.Lt, sympy.Le]


@dataclass(frozen=True)
class Drawn:
    system: Map | Flow
    parameters: dict  # the values to solve at, which are not the defaults
    may_jump: bool  # otherwise it is continuous by construction, and must not be refused


class Grammar:
    def __init__(self, seed):
        self.random, self.may_jump = random.Random(seed), False
        self.pick, self.nesting = self.random.choice, 0.12

    def one_of(self, *makers):
        """Only the one that is picked is made, since SymPy is slow to make Min and Piecewise."""
        return self.pick(makers)()

    def number(self, low=-2, high=2):
        value = Rational(self.pick([k for k in range(10 * low, 10 * high + 1) if k]), 10)
        return float(value) if self.random.random() < 0.2 else value

    def smooth(self, u):
        shape = self.pick([u, u, u**2, sin(3 * u), cos(2 * u), sympy.tanh(2 * u), exp(-(u**2))])
        return self.pick([self.number(), self.number(), a, b]) * shape

    def switch(self, u):
        return self.pick([u, u - self.number(-1, 1), u - a, a * u, sin(4 * u), u**2 - 0.25])

    def term(self, u, depth=1):
        """A function of u."""
        if depth and self.random.random() < self.nesting:
            u = self.term(u, depth - 1) / 2
        kinds = [self.kink, self.pieces, self.steps, self.dead_zone, self.on_parameters, self.mod]
        rare = self.random.random() < 0.2
        return self.pick([self.jump, self.jump, self.removable] if rare else kinds)(u)

    def kink(self, u):
        f, g = self.smooth(u), self.smooth(u) + self.number(-1, 1)
        return self.one_of(
            lambda: Abs(g),
            lambda: Max(f, g),
            lambda: Min(f, g),
            lambda: Max(f, Min(g, 0.5)),
            lambda: Abs(u) ** 1.5,
        )

    def pieces(self, u):
        f, g, h = self.smooth(u), self.switch(u), self.switch(u)
        first, second = self.pick(RELATIONS)(g, 0), self.pick(RELATIONS)(h, 0)
        return self.one_of(
            lambda: Piecewise((f + self.number() * g, first), (f, True)),
            lambda: Piecewise((f + g, g > 0), (f - 2 * g, g < 0), (f, True)),
            lambda: Piecewise((f + g * h, first & second), (f, True)),
            lambda: Piecewise((f, first | second), (f + 2 * g * h, True)),
        )

    def steps(self, u):
        f, g = self.smooth(u), self.switch(u)
        both = Heaviside(g) * (f + 2 * g) + Heaviside(-g) * f
        return self.pick([g * sign(g), self.number() * g * Heaviside(g), both])

    def dead_zone(self, u):
        """The switch is zero on all of |u| ≤ c."""
        c = Rational(self.pick([2, 5, 8]), 10)
        d = self.one_of(lambda: Max(u - c, 0) + Min(u + c, 0), lambda: u - Max(-c, Min(u, c)))
        inside = self.number() * 5 * u * (c**2 - u**2)
        return self.one_of(
            lambda: Piecewise((-d, d > 0), (-2 * d, d < 0), (inside, True)),
            lambda: Piecewise((inside, (d >= 0) & (d <= 0)), (d, True)),
            lambda: Piecewise((inside, Eq(d, 0)), (-d, True)),
            lambda: inside * (1 - sign(d) ** 2),
        )

    def on_parameters(self, u):
        g, (e, f, h) = self.pick([a, a - 0.3, a - b, 2 * a - 1]), map(self.smooth, [u] * 3)
        return self.one_of(
            lambda: Piecewise((e, self.pick(RELATIONS)(g, 0)), (f, True)),
            lambda: Piecewise((e, g > 0), (f, g < 0), (h + 2 * u, True)),
            lambda: e * sign(g) + f * Heaviside(-g) + u * sympy.floor(a),
        )

    def mod(self, u):
        m = self.pick([1, Rational(1, 2), 2, pi])
        w = Mod(self.pick([1, 1, 2]) * u + self.pick([0, Rational(3, 10), a]), m) / m
        # The last is continuous only as narrow bumps are: to far below rounding.
        bump = (w - 0.5) * exp(-(((w - 0.5) * 16) ** 2))
        return self.number() * self.one_of(
            lambda: Abs(w - 0.5), lambda: w * (1 - w), lambda: Min(w, 1 - w), lambda: 4 * bump
        )

    def removable(self, u):
        w = self.pick([u, 2 * u - 1, (u - a) / 2])
        return self.pick([w / (1 - exp(-w)), sin(w) / w, sympy.sinc(w)]) if u.is_Symbol else u

    def jump(self, u):
        self.may_jump, g = True, self.switch(u)
        size = self.pick([a, b, a - 1, Rational(1, 10), Rational(1, 1000)])
        window = Abs(u - self.number(-1, 1)) < self.pick([1e-2, 1e-9])
        steps = [Piecewise((1, condition), (0, True)) for condition in (g > 0, window)]
        return size * self.pick([*steps, Mod(u, 1), Mod(3 * u, 1) ** 2, sign(g), sign(g) ** 2])

    def system(self, attractor):
        chance = self.random.random
        is_map, states = chance() < 0.55, [x, y][: 1 + (chance() < 0.15)]
        turn = self.pick(TURNS) if chance() < 0.45 else None
        self.nesting /= len(states) ** 2 * (1 + bool(turn))
        period = self.pick([2, 2 * pi]) if not is_map and chance() < 0.35 else None
        rule = {s: self.formula(s, states, turn, period, is_map, attractor) for s in states}
        ranges = {s: self.pick([(-1, 1), (-2, 2), (-0.5, 1.5)]) for s in states}
        domain = Box(ranges | {x: turn}, periodic=[x]) if turn else Box(ranges)
        if attractor:
            domain = Attractor(dict.fromkeys(states, 0.61), {x: turn} if turn else None)
        shared = {"domain": domain, "parameters": {a: 0, b: 1}, "degree": self.pick([0, 0, 1])}
        if is_map:
            return Map(rule, steps=self.pick([1, 1, 2, 3][: 5 - len(states)]), **shared)
        return Flow(rule, time=t if period else None, period=period, **shared)

    def formula(self, state, states, turn, period, is_map, attractor):
        chance, length = self.random.random, turn and turn[1] - turn[0]
        u = self.pick(states) if chance() < 0.8 else sum(states)
        if not (turn and u.has(x)):
            formula = self.term(u)
        elif chance() < 0.6:
            formula = self.term(u.subs(x, sin(2 * pi * x / length)))
        else:  # for one turn only, with a kink at the seam
            formula = 4 * (x - turn[0]) * (turn[1] - x) / length**2 * (self.term(u) + 1)
        if period:
            wave = self.pick([cos(2 * pi * t / period), Abs(Mod(t, period) / period - 0.5)])
            formula = self.pick([formula * wave, formula + wave])
        if not (turn and state == x):
            pull = state / 2 if is_map else -state
            return (sympy.tanh(formula) if attractor else formula) + pull
        if not is_map:
            return formula + self.number()
        image = self.pick([0, 1, 2, -3]) * x + formula
        if chance() < 0.2:
            late = self.pick(RELATIONS)(x, turn[0] + length / 3)
            return Piecewise((image - length, late), (image, True))
        return Mod(image, length) if chance() < 0.5 else image


def draw(seed, attractor=False):
    grammar = Grammar(seed)
    system = grammar.system(attractor)
    values = {"a": grammar.pick(VALUES), "b": grammar.pick(VALUES)}
    return Drawn(system, values, grammar.may_jump)
