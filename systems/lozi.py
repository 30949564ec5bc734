"""The Lozi map, a Hénon map with a kink, on a trapping triangle.

Source: Lozi (1978). At the defaults the fixed point x = 1/(1 + a - b) gives λ = ln((a + √(a² +
4b))/2) = 0.6707314239, h = 0.9676608990 bits and d = 1.4917823490, and a constant metric attains
them. The map takes the triangle into its interior, which `check` proves.
"""

from sympy import Abs, symbols

from codegen import Map, Polygon

x, y, a, b = symbols("x y a b")

system = Map(
    {x: 1 - a * Abs(x) + b * y, y: x},
    parameters={a: 1.7, b: 0.5},
    domain=Polygon([(-1.39, 1.43), (1.39, 0), (-0.66, -1.43)]),
    degree=0,
)
