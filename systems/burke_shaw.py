"""The flow of Burke and Shaw.

Source: Shaw, Zeitschrift für Naturforschung A (1981). The z-axis is an orbit that escapes, and the
attractor makes ever longer excursions along it.
"""

from sympy import symbols

from codegen import Attractor, Flow

x, y, z, s, v = symbols("x y z s v")


system = Flow(
    {x: -s * (x + y), y: y - s * x * z, z: s * x * y + v},
    parameters={s: 10, v: 13},
    domain=Attractor({x: -0.549, y: -0.2618, z: -0.238}),
)
