"""A model of El Niño.

Source: Vallis, Science (1986). A trapping region takes in an equilibrium that the orbit does not
come near.
"""

from sympy import symbols

from codegen import Attractor, Flow

x, y, z, b, c = symbols("x y z b c")


system = Flow(
    {x: b * y - c * x, y: x * z - y, z: 1 - z - x * y},
    parameters={b: 102, c: 3},
    domain=Attractor({x: 1, y: 0.1, z: 0.1}),
)
