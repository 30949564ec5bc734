"""Ueda's forced oscillator.

Source: Ueda (1979). Its divergence is -k, so the two exponents sum to that.
"""

from sympy import pi, sin, symbols

from codegen import Attractor, Flow

x, y, t, k, b = symbols("x y t k b")


system = Flow(
    {x: y, y: -k * y - x**3 + b * sin(t)},
    parameters={k: 0.05, b: 7.5},
    domain=Attractor({x: 2.5, y: 0}),
    time=t,
    period=2 * pi,
)
