"""Sprott's case E.

Source: Sprott, Physical Review E (1994). Its divergence is -1.
"""

from sympy import symbols

from codegen import Attractor, Flow

x, y, z, a = symbols("x y z a")


system = Flow(
    {x: y * z, y: x**2 - y, z: 1 - a * x},
    parameters={a: 4},
    domain=Attractor({x: 0.05, y: 0.05, z: 0.05}),
)
