"""Chirikov's standard map on the torus.

Source: Chirikov, Physics Reports 52 (1979). At K = 1 the fixed point at the origin gives λ = ln((3
+ √5)/2) = 0.9624236501, which a constant metric attains. The map preserves area, so d = 2. A torus
has no boundary, so it is invariant.
"""

from sympy import pi, sin, symbols

from codegen import Box, Map

theta, p, K = symbols("theta p K")

system = Map(
    {theta: theta + p + K * sin(theta), p: p + K * sin(theta)},
    parameters={K: 1},
    domain=Box({theta: (0, 2 * pi), p: (0, 2 * pi)}, periodic=[theta, p]),
    degree=0,
)
