"""A jerk equation with a cubic term.

Source: Arneodo, Coullet and Tresser, Communications in Mathematical Physics (1981).
"""

from sympy import symbols

from codegen import Attractor, Flow

x, y, z, a, b = symbols("x y z a b")


system = Flow(
    {x: y, y: z, z: a * x - b * y - z - x**3},
    parameters={a: 5.5, b: 4.5},
    domain=Attractor({x: -0.5139, y: -0.3344, z: 1.335}),
)
