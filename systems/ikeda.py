"""The Ikeda map z ↦ 1 + u z exp(i(0.4 - 6/(1 + |z|²))), with z = x + iy.

No exact values are known. A fixed point gives λ ≥ 0.871162 and d ≥ 1.805227 at u = 0.9. The disc
|z| ≤ 1/(1 - u) is forward-invariant, since |z'| ≤ 1 + u|z|, but not strictly.
"""

from sympy import cos, sin, symbols

from codegen import Ball, Map

x, y, u = symbols("x y u")
angle = 0.4 - 6 / (1 + x**2 + y**2)

system = Map(
    {x: 1 + u * (x * cos(angle) - y * sin(angle)), y: u * (x * sin(angle) + y * cos(angle))},
    parameters={u: 0.9},
    domain=Ball((0, 0), 1 / (1 - u)),
    degree=4,
)
