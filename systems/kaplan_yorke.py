"""The Kaplan-Yorke map, a doubling that drives a contraction.

Source: Kaplan and Yorke (1979). Every orbit has the exponents ln 2 and ln a, so h = 1 bit and d = 1
+ ln 2 / |ln a| = 1.430677.
"""

from sympy import cos, pi, symbols

from codegen import Attractor, Map

x, y, a = symbols("x y a")


system = Map(
    {x: 2 * x, y: a * y + cos(4 * pi * x)},
    parameters={a: 0.2},
    domain=Attractor({x: 0.7071, y: -0.4}, periodic={x: (0, 1)}),
)
