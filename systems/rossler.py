"""Rössler's attractor.

Source: Rössler, Physics Letters 57A (1976). The orbit of period 5.881088 has λ = 0.1491416 and d =
2.027420. A typical orbit has λ = 0.0714, by Sprott's estimate.
"""

from sympy import symbols

from codegen import Attractor, Flow

x, y, z, a, b, c = symbols("x y z a b c")


system = Flow(
    {x: -y - z, y: x + a * y, z: b + z * (x - c)},
    parameters={a: 0.2, b: 0.2, c: 5.7},
    domain=Attractor({x: 1, y: 1, z: 1}),
)
