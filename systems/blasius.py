"""A food web whose peaks are chaotic in height but regular in time.

Source: Blasius, Huppert and Stone, Nature (1999).
"""

from sympy import symbols

from codegen import Attractor, Flow

x, y, z, a, c = symbols("x y z a c")
browsing = a * x * y / (1 + 0.05 * x)

system = Flow(
    {x: x - browsing, y: -y + browsing - y * z, z: -c * (z - 0.006) + y * z},
    parameters={a: 0.2, c: 10},
    domain=Attractor({x: 10, y: 5, z: 0.1}),
)
