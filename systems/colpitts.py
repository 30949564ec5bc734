"""The Colpitts oscillator, with an exponential transistor.

Source: Kennedy, IEEE Transactions on Circuits and Systems (1994). Its divergence is -c, and the
origin is its only equilibrium.
"""

from sympy import exp, symbols

from codegen import Attractor, Flow

x, y, z, a, b, c = symbols("x y z a b c")


system = Flow(
    {x: a * (1 - exp(-y) + z), y: a * z, z: -b * (x + y) - c * z},
    parameters={a: 4.48, b: 0.1116, c: 0.708},
    domain=Attractor({x: 0.1, y: 0.1, z: 0.1}),
)
