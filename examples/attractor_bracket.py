"""From equations and one point to a proven bracket, beside the exponent of a typical orbit."""

from sympy import symbols

import codegen

x, y, a = symbols("x y a")
system = codegen.Map(
    {x: a - x**2 + 0.3 * y, y: x},
    parameters={a: 1.4},
    domain=codegen.Attractor({x: 0, y: 0}),
    name="Hénon",
)

for value in (0.5, 1.2, 1.4):
    result = codegen.solve(system, "exponent", parameters={"a": value}, gap=1e-5, certify=True)
    print(
        f"a = {value}: the worst orbit has {result.certified_lower!r} ≤ λ ≤ {result.certified!r}, "
        f"and a typical one about {result.typical['value']:.3f}."
    )
