"""Brackets for flows from one starting point."""

from sympy import Abs, Rational, cos, exp, pi, sin, symbols

from codegen import Attractor, Flow

x, y, z, t = symbols("x y z t")


def flow(rule: list, start: tuple, period: object = None, periodic: dict | None = None) -> Flow:
    states = (x, y, z)[: len(rule)]
    domain = Attractor(dict(zip(states, start, strict=True)), periodic=periodic)
    forcing = {} if period is None else {"time": t, "period": period}
    return Flow(dict(zip(states, rule, strict=True)), domain=domain, **forcing)


_diode = -Rational(5, 7) * x - Rational(3, 14) * (Abs(x + 1) - Abs(x - 1))
_grazing, _predation = 5 * x * y / (1 + 3 * x), 0.1 * y * z / (1 + 2 * y)
_browsing = 0.2 * x * y / (1 + 0.05 * x)

NAMED = {
    "rossler": flow([-y - z, x + 0.2 * y, 0.2 + z * (x - 5.7)], (1, 1, 1)),
    "van_der_pol": flow([y, (1 - x**2) * y - x], (2, 0)),
    "lorenz": flow([10 * (y - x), x * (28 - z) - y, x * y - Rational(8, 3) * z], (1, 1, 1)),
    "hindmarsh_rose": flow(
        [y + 3 * x**2 - x**3 - z + 3.25, 1 - 5 * x**2 - y, 0.006 * (4 * (x + 1.6) - z)],
        (-1, -5, 3.2),
    ),
}

# Chaotic flows from the literature. The list was fixed before any of them was run.
FURTHER = {
    "sprott_jerk": flow([y, z, -2.017 * z + y**2 - x], (-0.9, 0, 0.5)),
    "sprott_f": flow([y + z, -x + 0.5 * y, x**2 - z], (0.05, 0.05, 0.05)),
    "genesio_tesi": flow([y, z, -6 * x - 2.92 * y - 1.2 * z + x**2], (0.2, -0.3, 0.1)),
    "halvorsen": flow(
        [-1.4 * a - 4 * b - 4 * c - b**2 for a, b, c in ((x, y, z), (y, z, x), (z, x, y))],
        (-5, 0, 0),
    ),
    "rucklidge": flow([-2 * x + 6.7 * y - y * z, x, -z + y**2], (1, 0, 4.5)),
    "moore_spiegel": flow([y, z, -z - (20 * x**2 - 14) * y - 6 * x], (0.1, 0, 0)),
    "thomas": flow([sin(y) - 0.18 * x, sin(z) - 0.18 * y, sin(x) - 0.18 * z], (0.1, 0, 0)),
    # With kinks.
    "chua": flow([9 * (y - x - _diode), x - y + z, -Rational(100, 7) * y], (0, 0, 0.6)),
    # With an exponential.
    "colpitts": flow(
        [4.48 * (1 - exp(-y) + z), 4.48 * z, -0.1116 * (x + y) - 0.708 * z], (0.1, 0.1, 0.1)
    ),
    # Rational; the first is slow-fast too.
    "hastings_powell": flow(
        [x * (1 - x) - _grazing, _grazing - _predation - 0.4 * y, _predation - 0.01 * z],
        (0.8, 0.2, 8),
    ),
    "blasius": flow(
        [x - _browsing, -y + _browsing - y * z, -10 * (z - 0.006) + y * z], (10, 5, 0.1)
    ),
    # Slow-fast and stiff.
    "autocatalator": flow(
        [0.154 * (65 + z) - x * y**2 - x, 200 * (x * y**2 + x - y), 50 * (y - z)], (0.1, 10, 10)
    ),
    # Forced.
    "ueda": flow([y, -0.05 * y - x**3 + 7.5 * sin(t)], (2.5, 0), period=2 * pi),
    "pendulum": flow(
        [y, -0.5 * y - sin(x) + 1.2 * cos(2 * t / 3)],
        (0.2, 0),
        period=3 * pi,
        periodic={x: (-pi, pi)},
    ),
    "brusselator": flow(
        [0.4 + x**2 * y - 2.2 * x + 0.05 * cos(0.81 * t), 1.2 * x - x**2 * y],
        (0.3, 2),
        period=2 * pi / 0.81,
    ),
}
