"""A flow whose only equilibrium attracts, although the identity metric does not show it.

At the origin λ = -1, h = 0 and d = 0. Around x = ±0.85 neighbours move apart, so every constant
metric gives a positive exponent; a non-constant one gives a negative exponent and is thus a
contraction metric. The flow points strictly into the box, which `check` proves.
"""

from sympy import symbols

from codegen import Box, Flow

x, y, c = symbols("x y c")

system = Flow(
    {x: -x + c * x**3 - x**5 / 2, y: x - 2 * y},
    parameters={c: 1.2},
    domain=Box({x: (-1.5, 1.5), y: (-1, 1)}),
    degree=4,
)
