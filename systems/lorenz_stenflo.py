"""Acoustic gravity waves in a rotating atmosphere.

Source: Stenflo, Physica Scripta (1996).
"""

from sympy import symbols

from codegen import Attractor, Flow

x, y, z, w, a, b, r, s = symbols("x y z w a b r s")


system = Flow(
    {x: a * (y - x) + s * w, y: r * x - y - x * z, z: x * y - b * z, w: -x - a * w},
    parameters={a: 2, b: 0.7, r: 26, s: 1.5},
    domain=Attractor({x: 2.794, y: 1.668, z: 25.31, w: -1.918}),
)
