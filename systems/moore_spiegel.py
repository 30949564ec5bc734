"""The Moore-Spiegel thermal oscillator.

Source: Moore and Spiegel, Astrophysical Journal 143 (1966). Its divergence is -1, and the origin is
its only equilibrium.
"""

from sympy import symbols

from codegen import Attractor, Flow

x, y, z, a, r = symbols("x y z a r")


system = Flow(
    {x: y, y: z, z: -z - (a - r + r * x**2) * y - a * x},
    parameters={a: 6, r: 20},
    domain=Attractor({x: 0.1, y: 0, z: 0}),
)
