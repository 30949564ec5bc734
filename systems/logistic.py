"""The logistic map on the unit interval.

Source: May, Nature 261 (1976). At mu = 4 the fixed point 0 has slope 4, so h = 2 bits. The slope
vanishes at ½. The interval is forward-invariant for 0 ≤ mu ≤ 4, but not strictly: 0 stays on its
boundary.
"""

from sympy import symbols

from codegen import Box, Map

x, mu = symbols("x mu")

system = Map({x: mu * x * (1 - x)}, parameters={mu: 4}, domain=Box({x: (0, 1)}), degree=2)
