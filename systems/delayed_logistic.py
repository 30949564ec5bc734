"""The delayed logistic map.

Source: Aronson, Chory, Hall and McGehee (1982). Its invariant circle is born at a = 2 and breaks
up. The origin is a saddle with the multipliers a and 0.
"""

from sympy import symbols

from codegen import Attractor, Map

x, y, a = symbols("x y a")


system = Map(
    {x: a * x * (1 - y), y: x},
    parameters={a: 2.27},
    domain=Attractor({x: 0.001, y: 0.001}),
)
