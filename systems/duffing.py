"""The forced Duffing oscillator ẍ + δẋ - x + x³ = γ cos t.

Source: Duffing (1918), at Guckenheimer and Holmes' forcing. At the defaults a saddle orbit through
(-0.1498426, 0.0151955) at t = 0 gives λ = 0.8878974, which `--family auto` attains. The box holds
the attractor but is not forward-invariant, so bounds are for the invariant sets inside it.
"""

from sympy import cos, pi, symbols

from codegen import Box, Flow

x, y, t, delta, gamma = symbols("x y t delta gamma")

system = Flow(
    {x: y, y: x - x**3 - delta * y + gamma * cos(t)},
    parameters={delta: 0.2, gamma: 0.3},
    domain=Box({x: (-2, 2), y: (-1.5, 1.5)}),
    time=t,
    period=2 * pi,
    degree=4,
)
