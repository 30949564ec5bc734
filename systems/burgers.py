"""Burgers' map, from a model of turbulence.

Source: Whitehead and MacDonald (1984). It is symmetric in y, and the origin is a saddle with the
multipliers a and b.
"""

from sympy import symbols

from codegen import Attractor, Map

x, y, a, b = symbols("x y a b")


system = Map(
    {x: a * x - y**2, y: b * y + x * y},
    parameters={a: 0.75, b: 1.75},
    domain=Attractor({x: -0.1, y: 0.1}),
)
