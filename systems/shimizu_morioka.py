"""Lorenz's flow at high Rayleigh numbers.

Source: Shimizu and Morioka, Physics Letters A (1980). The origin is on the attractor.
"""

from sympy import symbols

from codegen import Attractor, Flow

x, y, z, a, b = symbols("x y z a b")


system = Flow(
    {x: y, y: x - a * y - x * z, z: x**2 - b * z},
    parameters={a: 0.75, b: 0.45},
    domain=Attractor({x: 0.1, y: 0.1, z: 0.1}),
)
