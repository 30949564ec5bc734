"""A neuron that fires under a steady current.

Source: FitzHugh, Biophysical Journal (1961).
"""

from sympy import symbols

from codegen import Attractor, Flow

v, w, current = symbols("v w current")


system = Flow(
    {v: v - v**3 / 3 - w + current, w: 0.08 * (v + 0.7 - 0.8 * w)},
    parameters={current: 0.5},
    domain=Attractor({v: 0, w: 0}),
)
