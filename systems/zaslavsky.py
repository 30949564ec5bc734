"""The Zaslavsky map: a limit cycle that is kicked.

Source: Zaslavsky, Physics Letters A 69 (1978). Its determinant is exp(-r), so the exponents sum to
-r.
"""

from sympy import cos, exp, pi, symbols

from codegen import Attractor, Map

x, y, epsilon, nu, r = symbols("x y epsilon nu r")
damped = exp(-r) * (y + epsilon * cos(2 * pi * x))

system = Map(
    {x: x + nu * (1 + (exp(r) - 1) / r * damped), y: damped},
    parameters={epsilon: 0.3, nu: 400 / 3, r: 3},
    domain=Attractor({x: 0.1, y: 0.1}, periodic={x: (0, 1)}),
)
