"""A food chain of three species, with the teacup attractor.

Source: Hastings and Powell, Ecology (1991). The top predator z is slow.
"""

from sympy import symbols

from codegen import Attractor, Flow

x, y, z, b, d1, d2 = symbols("x y z b d1 d2")
grazing, predation = 5 * x * y / (1 + b * x), 0.1 * y * z / (1 + 2 * y)

system = Flow(
    {x: x * (1 - x) - grazing, y: grazing - predation - d1 * y, z: predation - d2 * z},
    parameters={b: 3, d1: 0.4, d2: 0.01},
    domain=Attractor({x: 0.8, y: 0.2, z: 8}),
)
