"""The Hindmarsh-Rose neuron, which bursts chaotically.

Source: Hindmarsh and Rose (1984). It is slow-fast. A periodic orbit has λ = 0.031, and a typical
one about 0.014.
"""

from sympy import symbols

from codegen import Attractor, Flow

x, y, z, current, r = symbols("x y z current r")


system = Flow(
    {x: y + 3 * x**2 - x**3 - z + current, y: 1 - 5 * x**2 - y, z: r * (4 * (x + 1.6) - z)},
    parameters={current: 3.25, r: 0.006},
    domain=Attractor({x: -1, y: -5, z: 3.2}),
)
