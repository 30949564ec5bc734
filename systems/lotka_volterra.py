"""Three species with chaotic populations.

Source: Arneodo, Coullet and Tresser, Physics Letters A (1980).
"""

from sympy import symbols

from codegen import Attractor, Flow

x, y, z, mu = symbols("x y z mu")


system = Flow(
    {
        x: x * (1.1 - 0.5 * x - 0.5 * y - 0.1 * z),
        y: y * (0.5 * x + 0.1 * y - 0.1 * z - 0.5),
        z: z * (mu + 0.2 - mu * x - 0.1 * y - 0.1 * z),
    },
    parameters={mu: 1.43},
    domain=Attractor({x: 1.1, y: 0.9, z: 1.2}),
)
