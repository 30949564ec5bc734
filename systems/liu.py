"""A Lorenz-like flow with a square.

Source: Liu, Liu, Liu and Liu, Chaos, Solitons and Fractals (2004).
"""

from sympy import symbols

from codegen import Attractor, Flow

x, y, z, a, b, c, h = symbols("x y z a b c h")


system = Flow(
    {x: a * (y - x), y: b * x - x * z, z: h * x**2 - c * z},
    parameters={a: 10, b: 40, c: 2.5, h: 4},
    domain=Attractor({x: 2.2, y: 2.4, z: 38}),
)
