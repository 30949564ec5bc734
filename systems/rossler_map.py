"""Rössler's folded map of the plane.

Source: Wilczak, who proves that it traps the rectangle [0.01, 0.99] × [-0.33, 0.27].
"""

from sympy import symbols

from codegen import Attractor, Map

x, y, a, b = symbols("x y a b")


system = Map(
    {x: a * x * (1 - x) - 0.1 * y, y: b * (y - 1.2) * (1 - 1.9 * x)},
    parameters={a: 3.8, b: 0.2},
    domain=Attractor({x: 0.5, y: 0}),
)
