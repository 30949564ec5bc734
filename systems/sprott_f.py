"""Sprott's flow F.

Source: Sprott, Physical Review E (1994). Its divergence is a - 1.
"""

from sympy import symbols

from codegen import Attractor, Flow

x, y, z, a = symbols("x y z a")


system = Flow(
    {x: y + z, y: -x + a * y, z: x**2 - z},
    parameters={a: 0.5},
    domain=Attractor({x: 0.05, y: 0.05, z: 0.05}),
)
