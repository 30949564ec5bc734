"""A Lorenz-like flow with cubic terms.

Source: Abooee, Yaghini-Bonabi and Jahed-Motlagh, Communications in Nonlinear Science and Numerical
Simulation (2013).
"""

from sympy import symbols

from codegen import Attractor, Flow

x, y, z, a, b, c, d = symbols("x y z a b c d")


system = Flow(
    {x: a * (y - x) + y * z**2, y: b * x - x * z**2, z: -c * z - d * x**2},
    parameters={a: 10, b: 5, c: 5, d: 6},
    domain=Attractor({x: -2.592, y: -2.173, z: -2.842}),
)
