"""The damped, driven pendulum.

Source: Baker and Gollub, Chaotic Dynamics (1990). Its divergence is -k, so the two exponents sum to
that.
"""

from sympy import cos, pi, sin, symbols

from codegen import Attractor, Flow

x, y, t, k, f = symbols("x y t k f")


system = Flow(
    {x: y, y: -k * y - sin(x) + f * cos(2 * t / 3)},
    parameters={k: 0.5, f: 1.2},
    domain=Attractor({x: 0.2, y: 0}, periodic={x: (-pi, pi)}),
    time=t,
    period=3 * pi,
)
