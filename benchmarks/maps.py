"""Brackets for maps from one starting point, proven on both sides, as rows for docs/cells.md."""

from sympy import Rational, cos, exp, pi, sin, symbols

from codegen import Attractor, Map

x, y = symbols("x y")


def planar(first, second, start, periodic=None) -> Map:
    domain = Attractor(dict(zip((x, y), start, strict=True)), periodic=periodic)
    return Map({x: first, y: second}, domain=domain)


_KICKED = 0.1 * y + 8.8 * sin(x)
_DAMPED = exp(-3) * (y + 0.3 * cos(2 * pi * x))

# Chosen, with their usual parameters, before any of them was run.
FURTHER = {
    "Tinkerbell": planar(
        x**2 - y**2 + 0.9 * x - 0.6013 * y, 2 * x * y + 2 * x + 0.5 * y, (-0.72, -0.64)
    ),
    "Holmes": planar(y, -0.2 * x + 2.77 * y - y**3, (1.6, 0)),
    "Burgers": planar(0.75 * x - y**2, 1.75 * y + x * y, (-0.1, 0.1)),
    "Delayed logistic": planar(2.27 * x * (1 - y), x, (0.001, 0.001)),
    "Kaplan-Yorke": planar(2 * x, 0.2 * y + cos(4 * pi * x), (0.7071, -0.4), {x: (0, 1)}),
    "Dissipative standard": planar(x + _KICKED, _KICKED, (0.1, 0.1), {x: (0, 2 * pi)}),
    "Sinai": planar(x + y + 0.1 * cos(2 * pi * y), x + 2 * y, (0.5, 0.5), {x: (0, 1), y: (0, 1)}),
    "Zaslavsky": planar(
        x + Rational(400, 3) * (1 + (exp(3) - 1) / 3 * _DAMPED), _DAMPED, (0.1, 0.1), {x: (0, 1)}
    ),
    "Beddington": planar(x * exp(3 * (1 - x) - 5 * y), x * (1 - exp(-5 * y)), (0.5, 0.5)),
    "Lorenz 1989": planar(1.96 * x - 0.8 * x * y, 0.2 * y + 0.8 * x**2, (0.1, 0.1)),
}
