"""Chua's circuit, with the double scroll.

Source: Chua, Komuro and Matsumoto (1986). It is linear between its kinks at x = ±1, and has an
equilibrium in each of the three pieces.
"""

from sympy import Abs, symbols

from codegen import Attractor, Flow

x, y, z, alpha, beta, m0, m1 = symbols("x y z alpha beta m0 m1")
diode = m1 * x + (m0 - m1) * (Abs(x + 1) - Abs(x - 1)) / 2

system = Flow(
    {x: alpha * (y - x - diode), y: x - y + z, z: -beta * y},
    parameters={alpha: 9, beta: 100 / 7, m0: -8 / 7, m1: -5 / 7},
    domain=Attractor({x: 0, y: 0, z: 0.6}),
)
