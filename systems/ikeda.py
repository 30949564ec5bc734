"""The Ikeda map z ↦ 1 + u z exp(i(0.4 - 6/(1 + |z|²))), with z = x + iy.

Source: Ikeda (1979). A fixed point gives λ = 0.8711623 and d = 1.8052276 at u = 0.9, and
`--family auto` attains them. The disc |z| ≤ 1/(1 - u) is forward-invariant, since
|z'| ≤ 1 + u|z|, but not strictly.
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
