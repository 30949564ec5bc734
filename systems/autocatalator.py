"""The three-variable autocatalator, a chemical oscillator.

Source: Peng, Scott and Showalter (1990). It is stiff, and has mixed-mode oscillations.
"""

from sympy import symbols

from codegen import Attractor, Flow

x, y, z, mu, kappa = symbols("x y z mu kappa")


system = Flow(
    {x: mu * (kappa + z) - x * y**2 - x, y: 200 * (x * y**2 + x - y), z: 50 * (y - z)},
    parameters={mu: 0.154, kappa: 65},
    domain=Attractor({x: 0.1, y: 10, z: 10}),
)
