"""Tumour cells, host cells and immune cells.

Source: Itik and Banks, International Journal of Bifurcation and Chaos (2010).
"""

from sympy import symbols

from codegen import Attractor, Flow

x, y, z, a, r = symbols("x y z a r")


system = Flow(
    {
        x: x * (1 - x) - x * y - a * x * z,
        y: 0.6 * y * (1 - y) - 1.5 * x * y,
        z: r * x * z / (x + 1) - 0.2 * x * z - 0.5 * z,
    },
    parameters={a: 2.5, r: 4.5},
    domain=Attractor({x: 0.07447, y: 0.7801, z: 0.06672}),
)
