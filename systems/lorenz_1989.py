"""Lorenz's map of computational chaos: Euler's method, with too long a step.

Source: Lorenz, Physica D (1989). The flow that it approximates has no chaos. The origin is a saddle
with the multipliers 1 + a·tau and 1 - tau.
"""

from sympy import symbols

from codegen import Attractor, Map

x, y, a, tau = symbols("x y a tau")


system = Map(
    {x: (1 + a * tau) * x - tau * x * y, y: (1 - tau) * y + tau * x**2},
    parameters={a: 1.2, tau: 0.8},
    domain=Attractor({x: 0.1, y: 0.1}),
)
