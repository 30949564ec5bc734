"""The Lozi map, a Hénon map with a kink, on a trapping quadrilateral.

No exact values are known. At the defaults the fixed point x = 1/(1 + a - b) gives
λ ≥ ln((a + √(a² + 4b))/2) = 0.6708757. The map takes the quadrilateral into its interior, which
`check` proves.
"""

from sympy import Abs, symbols

from codegen import Map, Polygon

x, y, a, b = symbols("x y a b")

system = Map(
    {x: 1 - a * Abs(x) + b * y, y: x},
    parameters={a: 1.7, b: 0.5},
    domain=Polygon([(-1.3, 1.36), (1.36, 0.02), (1.36, -0.02), (-1.1, -1.3)]),
    degree=4,
)
