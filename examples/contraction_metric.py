"""Prove that all orbits of a flow converge, and check the metric along two of them."""

import numpy as np
from scipy.integrate import solve_ivp
from sympy import symbols

import codegen

x = symbols("x")
system = codegen.Flow({x: -x + 1.2 * x**3 - x**5 / 2}, domain=codegen.Box({x: (-1.5, 1.5)}))

plain = codegen.evaluate(system, {"p": [[1]]}, "exponent")
adapted = codegen.solve(system, "exponent", degree=6, certify=True)
print(f"In the Euclidean metric, neighbours may part at the rate {plain.value:.3f}.")
print(adapted)

times = np.linspace(0, 4, 9)
orbits = solve_ivp(
    lambda t, x: -x + 1.2 * x**3 - x**5 / 2, (0, 4), [1.2, 1.2001], t_eval=times, rtol=1e-10
).y
lengths = abs(orbits[1] - orbits[0]) * np.sqrt(adapted.metric(orbits[0][:, None])[:, 0, 0])
rates = np.diff(np.log(lengths)) / np.diff(times)
print("Rates measured in the adapted metric:", rates.round(3))
assert rates.max() <= adapted.certified + 1e-3
