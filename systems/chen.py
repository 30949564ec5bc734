"""Chen's flow.

Source: Chen and Ueta, International Journal of Bifurcation and Chaos (1999). The origin is on the
attractor.
"""

from sympy import symbols

from codegen import Attractor, Flow

x, y, z, a, b, c = symbols("x y z a b c")


system = Flow(
    {x: a * (y - x), y: (c - a) * x - x * z + c * y, z: x * y - b * z},
    parameters={a: 35, b: 3, c: 28},
    domain=Attractor({x: 3.844, y: 5.396, z: 16.68}),
)
