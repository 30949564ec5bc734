"""The simplest dissipative chaotic flow.

Source: Sprott, Physics Letters A (1997). Its divergence is -a, and its attractor has a small basin.
"""

from sympy import symbols

from codegen import Attractor, Flow

x, y, z, a = symbols("x y z a")


system = Flow(
    {x: y, y: z, z: -a * z + y**2 - x},
    parameters={a: 2.017},
    domain=Attractor({x: -0.9, y: 0, z: 0.5}),
)
