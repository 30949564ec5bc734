"""Sinai's map: the cat map, perturbed.

Source: Sinai (1972). The attractor is the whole torus. At delta = 0 every orbit has λ = ln((3 +
√5)/2) = 0.962424.
"""

from sympy import cos, pi, symbols

from codegen import Attractor, Map

x, y, delta = symbols("x y delta")


system = Map(
    {x: x + y + delta * cos(2 * pi * y), y: x + 2 * y},
    parameters={delta: 0.1},
    domain=Attractor({x: 0.5, y: 0.5}, periodic={x: (0, 1), y: (0, 1)}),
)
