"""Van der Pol's oscillator.

Source: van der Pol (1920). The attractor is a limit cycle, of period 6.663287 at mu = 1, so λ = 0,
h = 0 and d = 1.
"""

from sympy import symbols

from codegen import Attractor, Flow

x, y, mu = symbols("x y mu")


system = Flow(
    {x: y, y: mu * (1 - x**2) * y - x},
    parameters={mu: 1},
    domain=Attractor({x: 2, y: 0}),
)
