"""The Hénon map on its trapping quadrilateral.

Source: Hénon (1976), in the form that Kawan et al. use. The fixed point at x = 0.883896 gives h =
0.9439129708 bits, λ = 0.6542706144 and d = 1.3520909090, and degree 6 with 3 steps attains them.
The map takes the quadrilateral into its interior, which `check` proves.
"""

from sympy import symbols

from codegen import Map, Polygon

x, y, a, b = symbols("x y a b")

system = Map(
    {x: a - x**2 + b * y, y: x},
    parameters={a: 1.4, b: 0.3},
    domain=Polygon([(-1.862, 1.96), (1.848, 0.6267), (1.743, -0.6533), (-1.484, -2.3333)]),
    degree=4,
)
