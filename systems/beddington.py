"""A host x and its parasitoid y.

Source: Beddington, Free and Lawton (1975). Without the parasitoid it is Ricker's map, and the
origin is a fixed point with λ = r.
"""

from sympy import exp, symbols

from codegen import Attractor, Map

x, y, r, a = symbols("x y r a")


system = Map(
    {x: x * exp(r * (1 - x) - a * y), y: x * (1 - exp(-a * y))},
    parameters={r: 3, a: 5},
    domain=Attractor({x: 0.5, y: 0.5}),
)
