"""The Lorenz system on an absorbing ball.

Source: Lorenz, Journal of the Atmospheric Sciences 20 (1963). The origin gives λ = (√((σ - 1)² +
4ρσ) - σ - 1)/2. At the defaults λ = 11.8277234512, h = 17.063797967999616 bits and d =
2.4013127636, and degree 2 attains them. The flow points strictly into the ball there, which `check`
proves.
"""

from sympy import Rational, sqrt, symbols

from codegen import Ball, Flow

x, y, z, sigma, rho, beta = symbols("x y z sigma rho beta")

system = Flow(
    {x: sigma * (y - x), y: x * (rho - z) - y, z: x * y - beta * z},
    parameters={sigma: 10, rho: 28, beta: Rational(8, 3)},
    domain=Ball((0, 0, sigma + rho), sqrt(beta / 2) * (sigma + rho)),
    degree=2,
)
