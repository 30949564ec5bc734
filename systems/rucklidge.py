"""Rucklidge's model of double convection.

Source: Rucklidge, Journal of Fluid Mechanics (1992). Its divergence is -a - 1. As for Lorenz, the
origin is a saddle, with λ = (√(a² + 4b) - a)/2.
"""

from sympy import symbols

from codegen import Attractor, Flow

x, y, z, a, b = symbols("x y z a b")


system = Flow(
    {x: -a * x + b * y - y * z, y: x, z: -z + y**2},
    parameters={a: 2, b: 6.7},
    domain=Attractor({x: 1, y: 0, z: 4.5}),
)
