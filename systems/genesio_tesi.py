"""The Genesio-Tesi jerk flow.

Source: Genesio and Tesi, Automatica 28 (1992). Its divergence is -a, and its equilibria are at x =
0 and x = c.
"""

from sympy import symbols

from codegen import Attractor, Flow

x, y, z, a, b, c = symbols("x y z a b c")


system = Flow(
    {x: y, y: z, z: -c * x - b * y - a * z + x**2},
    parameters={a: 1.2, b: 2.92, c: 6},
    domain=Attractor({x: 0.2, y: -0.3, z: 0.1}),
)
