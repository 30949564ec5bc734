"""The Lanford system, inside the ellipsoid that its heteroclinic orbits sweep out.

Source: Hassard, Kazarinoff and Wan (1981). At a = 2/3, h = 0.9617966939 bits, which the identity
attains. The equilibria that bind lie on the boundary, at the poles. The ellipsoid's surface is
invariant for that a only, so the domain is forward-invariant, but not strictly.
"""

from sympy import Rational, sqrt, symbols

from codegen import Ellipsoid, Flow

x, y, z, a = symbols("x y z a")

system = Flow(
    {
        x: (a - 1) * x - y + x * z,
        y: x + (a - 1) * y + y * z,
        z: a * z - x**2 - y**2 - z**2,
    },
    parameters={a: Rational(2, 3)},
    domain=Ellipsoid((0, 0, a / 2), (a / sqrt(2), a / sqrt(2), a / 2)),
    degree=1,
)
