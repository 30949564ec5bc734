"""Holmes' cubic map, also called the Duffing map.

Source: Holmes (1979). Its determinant is b, so the exponents sum to ln b. The origin is a fixed
point, with λ = ln((d + √(d² - 4b))/2).
"""

from sympy import symbols

from codegen import Attractor, Map

x, y, b, d = symbols("x y b d")


system = Map(
    {x: y, y: -b * x + d * y - y**3},
    parameters={b: 0.2, d: 2.77},
    domain=Attractor({x: 1.6, y: 0}),
)
