"""The Lorenz-96 model of the atmosphere, with five sites.

Source: Lorenz, Predictability: a problem partly solved (1996). The equilibrium with every state
equal to f gives d ≥ 4.4972. Orbits leave the box, so bounds are for the invariant sets in it.
"""

from sympy import symbols

from codegen import Box, Flow

x, f = symbols("x:5"), symbols("f")

system = Flow(
    {x[i]: (x[(i + 1) % 5] - x[i - 2]) * x[i - 1] - x[i] + f for i in range(5)},
    parameters={f: 8},
    domain=Box(dict.fromkeys(x, (-10, 14))),
)
