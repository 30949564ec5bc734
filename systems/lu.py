"""The flow between Lorenz's and Chen's.

Source: Lü and Chen, International Journal of Bifurcation and Chaos (2002). The origin has the
exponent c.
"""

from sympy import symbols

from codegen import Attractor, Flow

x, y, z, a, b, c = symbols("x y z a b c")


system = Flow(
    {x: a * (y - x), y: c * y - x * z, z: x * y - b * z},
    parameters={a: 36, b: 3, c: 20},
    domain=Attractor({x: 1, y: 2, z: 15}),
)
