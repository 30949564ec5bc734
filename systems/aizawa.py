"""Langford's torus, which is often named after Aizawa.

Source: Langford, Numerical Methods for Bifurcation Problems (1984). The orbit passes very near the
z-axis.
"""

from sympy import symbols

from codegen import Attractor, Flow

x, y, z, a, b, c, d, e, f = symbols("x y z a b c d e f")


system = Flow(
    {
        x: (z - b) * x - d * y,
        y: d * x + (z - b) * y,
        z: c + a * z - z**3 / 3 - (x**2 + y**2) * (1 + e * z) + f * z * x**3,
    },
    parameters={a: 0.95, b: 0.7, c: 0.6, d: 3.5, e: 0.25, f: 0.1},
    domain=Attractor({x: -0.3855, y: -0.07495, z: -0.2083}),
)
