"""Two coupled disc dynamos.

Source: Rikitake, Proceedings of the Cambridge Philosophical Society (1958). The attractor makes
ever longer excursions along the z-axis.
"""

from sympy import symbols

from codegen import Attractor, Flow

x, y, z, a, mu = symbols("x y z a mu")


system = Flow(
    {x: y * z - mu * x, y: (z - a) * x - mu * y, z: 1 - x * y},
    parameters={a: 1, mu: 1},
    domain=Attractor({x: -0.3031, y: -0.2491, z: 3.36}),
)
