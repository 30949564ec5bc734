"""Systems that several test files share, so that each is compiled once."""

from sympy import Rational, symbols

from codegen import Attractor, Box, Flow, Map

x, y, z, a = symbols("x y z a")

HENON = Map({x: a - x**2 + 0.3 * y, y: x}, parameters={a: 1.4}, domain=Attractor({x: 0, y: 0}))
LOGISTIC = Map({x: a * x * (1 - x)}, parameters={a: 3.2}, domain=Attractor({x: 0.3}))
# A limit cycle for a > 0, and an equilibrium for a < 0.
VAN_DER_POL = Flow({x: y, y: (a - x**2) * y - x}, parameters={a: 1}, domain=Attractor({x: 2, y: 0}))
LORENZ = Flow(
    {x: 10 * (y - x), y: x * (28 - z) - y, z: x * y - Rational(8, 3) * z},
    domain=Attractor({x: 1, y: 1, z: 1}),
)
# Rössler's folded towel, which has two positive exponents.
_FOLD = (y + 0.35) * (1 - 2 * z)
TOWEL = Map(
    {
        x: 3.8 * x * (1 - x) - 0.05 * _FOLD,
        y: 0.1 * (_FOLD - 1) * (1 - 1.9 * x),
        z: 3.78 * z * (1 - z) + 0.2 * y,
    },
    domain=Attractor({x: 0.085, y: -0.121, z: 0.075}),
)

# A stable cycle, on which the prey falls to 3e-16 as it crawls past two saddles.
_EATEN = 2.5 * x * y / (1 + x)
CRAWLING = Flow(
    {x: 0.8 * x * (1 - x / 15) - _EATEN, y: _EATEN / 2 - 0.4 * y},
    domain=Attractor({x: 0.5, y: 0.5}),
)
# Two sinks, and between them a saddle whose larger exponent is (√5 - 1)/2.
TWO_WELLS = Flow({x: y, y: x - x**3 - y}, domain=Box({x: (-1.5, 1.5), y: (-1, 1)}))
