"""The forced Brusselator.

Source: Tomita and Kai (1978). Without forcing it has a limit cycle for b > 1 + a².
"""

from sympy import cos, pi, symbols

from codegen import Attractor, Flow

x, y, t, a, b, f, omega = symbols("x y t a b f omega")


system = Flow(
    {x: a + x**2 * y - (b + 1) * x + f * cos(omega * t), y: b * x - x**2 * y},
    parameters={a: 0.4, b: 1.2, f: 0.05, omega: 0.81},
    domain=Attractor({x: 0.3, y: 2}),
    time=t,
    period=2 * pi / omega,
)
