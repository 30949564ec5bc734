"""The Tinkerbell map.

Source: Nusse and Yorke, Dynamics: Numerical Explorations (1994). It is not invertible, and its
determinant changes sign on the attractor.
"""

from sympy import symbols

from codegen import Attractor, Map

x, y, a, b, c, d = symbols("x y a b c d")


system = Map(
    {x: x**2 - y**2 + a * x + b * y, y: 2 * x * y + c * x + d * y},
    parameters={a: 0.9, b: -0.6013, c: 2, d: 0.5},
    domain=Attractor({x: -0.72, y: -0.64}),
)
