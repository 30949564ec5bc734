"""Systems that several test files share, so that each is compiled once."""

from sympy import Rational, symbols

from codegen import Attractor, Flow, Map

x, y, z, a = symbols("x y z a")

HENON = Map({x: a - x**2 + 0.3 * y, y: x}, parameters={a: 1.4}, domain=Attractor({x: 0, y: 0}))
LOGISTIC = Map({x: a * x * (1 - x)}, parameters={a: 3.2}, domain=Attractor({x: 0.3}))
# A limit cycle for a > 0, and an equilibrium for a < 0.
VAN_DER_POL = Flow({x: y, y: (a - x**2) * y - x}, parameters={a: 1}, domain=Attractor({x: 2, y: 0}))
LORENZ = Flow(
    {x: 10 * (y - x), y: x * (28 - z) - y, z: x * y - Rational(8, 3) * z},
    domain=Attractor({x: 1, y: 1, z: 1}),
)
