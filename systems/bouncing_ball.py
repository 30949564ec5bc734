"""A ball bouncing on a harmonically driven table, on a cylinder.

Source: Holmes (1982), as Kawan et al. use it. h = log₂(1 + γ + δ + √((1 + γ + δ)² - 4γ)) - 1, which
is 1.617015883755 bits at the defaults, and d = 1.3274011389. A constant metric attains both. The
band is forward-invariant, but not strictly: the images of its edges touch them.
"""

from sympy import cos, pi, symbols

from codegen import Box, Map

x, y, gamma, delta = symbols("x y gamma delta")
height = delta / (1 - gamma)

system = Map(
    {x: x + y, y: gamma * y - delta * cos(x + y)},
    parameters={gamma: 0.1, delta: 2},
    domain=Box({x: (0, 2 * pi), y: (-height, height)}, periodic=[x]),
    degree=0,
)
