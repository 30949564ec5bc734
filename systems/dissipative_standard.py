"""The dissipative standard map: a kicked rotor with friction.

Source: Schmidt and Wang (1985). Its determinant is b, and the origin is a fixed point with the
trace 1 + b + k.
"""

from sympy import pi, sin, symbols

from codegen import Attractor, Map

x, y, b, k = symbols("x y b k")
kicked = b * y + k * sin(x)

system = Map(
    {x: x + kicked, y: kicked},
    parameters={b: 0.1, k: 8.8},
    domain=Attractor({x: 0.1, y: 0.1}, periodic={x: (0, 2 * pi)}),
)
