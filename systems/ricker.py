"""Ricker's map of a population from year to year.

Source: Ricker, Journal of the Fisheries Research Board of Canada (1954). Its fixed point x = 1 has
the slope 1 - r.
"""

from sympy import exp, symbols

from codegen import Attractor, Map

x, r = symbols("x r")


system = Map(
    {x: x * exp(r * (1 - x))},
    parameters={r: 3},
    domain=Attractor({x: 0.5}),
)
