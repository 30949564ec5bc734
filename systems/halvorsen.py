"""Halvorsen's cyclically symmetric flow.

Source: Sprott, Elegant Chaos (2010). Its divergence is -3a.
"""

from sympy import symbols

from codegen import Attractor, Flow

x, y, z, a = symbols("x y z a")


system = Flow(
    {
        x: -a * x - 4 * y - 4 * z - y**2,
        y: -a * y - 4 * z - 4 * x - z**2,
        z: -a * z - 4 * x - 4 * y - x**2,
    },
    parameters={a: 1.4},
    domain=Attractor({x: -5, y: 0, z: 0}),
)
