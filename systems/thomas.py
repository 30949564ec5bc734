"""Thomas' cyclically symmetric flow.

Source: Thomas, International Journal of Bifurcation and Chaos (1999). Its divergence is -3b, and
every cube of half-width above 1/b traps it.
"""

from sympy import sin, symbols

from codegen import Attractor, Flow

x, y, z, b = symbols("x y z b")


system = Flow(
    {x: sin(y) - b * x, y: sin(z) - b * y, z: sin(x) - b * z},
    parameters={b: 0.18},
    domain=Attractor({x: 0.1, y: 0, z: 0}),
)
