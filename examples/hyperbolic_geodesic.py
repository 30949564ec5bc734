"""A geodesic of the hyperbolic half-plane, against the circular arc that it should be."""

import numpy as np
from sympy import eye, symbols

import codegen

x, y, weight = symbols("x y weight")

# The metric is (dx² + dy²)/y², and the cometric is its inverse. A heavy weight pins the end.
system = codegen.Geodesic(
    y**2 * eye(2),
    start={x: -1, y: 1},
    cost=weight / 2 * ((x - 1) ** 2 + (y - 1) ** 2),
    parameters={weight: 1e8},
)

if __name__ == "__main__":
    result = codegen.load(system).solve()
    print(result.summary())
    print(f"length {np.sqrt(2 * result.energy):.7f}, and arcosh 3 = {np.arccosh(3):.7f}")
    print(
        f"distance from the circle x² + y² = 2: {abs(np.hypot(*result.path.T) - 2**0.5).max():.1e}"
    )
