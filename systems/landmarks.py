"""A circle of landmarks matched to a leaning, three-lobed outline while its base is held."""

from math import cos, pi, sin

from sympy import exp, symbols

from codegen import Landmarks

r, sigma, weight = symbols("r sigma weight")

angles = [2 * pi * i / 40 for i in range(40)]
radii = [1.2 + 0.3 * cos(3 * (angle - 1.3)) for angle in angles]

# Rounded, so that the generated module does not depend on the machine's sine and cosine.
circle = [(round(cos(a), 6), round(sin(a), 6)) for a in angles]
outline = [
    (round(radius * (cos(a) + 0.2 * sin(a)), 6), round(radius * sin(a), 6))
    for a, radius in zip(angles, radii, strict=True)
]

system = Landmarks(
    (1 + r / sigma) * exp(-r / sigma),  # the Matérn kernel of order 3/2
    distance=r,
    points=circle,
    target=outline,
    weight=weight,
    held=range(26, 35),
    parameters={sigma: 0.4, weight: 20},
)
