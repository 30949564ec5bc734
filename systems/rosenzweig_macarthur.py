"""Prey with a carrying capacity k, and a predator that is sated.

Source: Rosenzweig and MacArthur, The American Naturalist (1963). Above k = 3 the populations cycle.
"""

from sympy import symbols

from codegen import Attractor, Flow

x, y, k = symbols("x y k")


system = Flow(
    {x: x * (1 - x / k) - x * y / (1 + x), y: x * y / (1 + x) - y / 2},
    parameters={k: 4},
    domain=Attractor({x: 1.5, y: 1}),
)
