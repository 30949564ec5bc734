"""An unfolding of the fold-Hopf bifurcation.

Source: after Guckenheimer and Holmes, Nonlinear Oscillations, Dynamical Systems, and Bifurcations
of Vector Fields (1983).
"""

from sympy import symbols

from codegen import Attractor, Flow

x, y, z, a, b, w = symbols("x y z a b w")


system = Flow(
    {
        x: a * x - w * y + 3 * x * z + 1.6 * z * (x**2 + y**2),
        y: a * y + w * x + 3 * y * z,
        z: b - z**2 - 0.44 * (x**2 + y**2) - a * z**3,
    },
    parameters={a: 0.4, b: 1.7, w: 20.25},
    domain=Attractor({x: 0.5, y: 0.5, z: 0.1}),
)
