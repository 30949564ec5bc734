"""Lorenz's model of the general circulation.

Source: Lorenz, Tellus A (1984), with other parameter values.
"""

from sympy import symbols

from codegen import Attractor, Flow

x, y, z, a, b, f, g = symbols("x y z a b f g")


system = Flow(
    {x: a * (f - x) - y**2 - z**2, y: x * y - b * x * z - y + g, z: b * x * y + x * z - z},
    parameters={a: 1.32, b: 7.91, f: 4.83, g: 4.194},
    domain=Attractor({x: 0.4205, y: 0.74, z: -1.43}),
)
