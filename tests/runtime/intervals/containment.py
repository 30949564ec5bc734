"""Whether an operation on Taylor models holds the value that Arb computes.

Run as a script with NUMBA_DISABLE_JIT=1, it removes the outward rounding and prints the
operations that then fail.
"""

import math
import operator
import sys

import flint
import numpy as np
from flint import arb

from runtime import intervals as iv
from runtime.intervals.models import CENTRE, ERROR, HIGH, LOW, SLOPES

UNARY = "exp log sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh".split()  # noqa: SIM905
OPERATIONS = {
    "add": (iv.add, operator.add),
    "sub": (iv.sub, operator.sub),
    "mul": (iv.mul, operator.mul),
    "div": (iv.div, operator.truediv),
    "power": (iv.power, operator.pow),
    "square": (lambda x, _: iv.square(x), lambda x, _: x * x),
    "fifth": (lambda x, _: iv.power(x, iv.exact(5.0, x)), lambda x, _: x * x * x * x * x),
    "root": (lambda x, _: iv.power(x, iv.exact(0.5, x)), lambda x, _: x.sqrt()),
    "decimal": (lambda x, _: iv.mul(iv.near(1.4, x), x), lambda x, _: arb("1.4") * x),
    **{
        f"{name}{k}": (
            lambda x, _, f=name, k=k: getattr(iv, f)(k, x),
            lambda x, _, f=name, k=k: tail(f, k, x),
        )
        for name in ("phi", "psi")
        for k in (1, 2, 5)
    },
    **{
        name: (lambda x, _, f=name: getattr(iv, f)(x), lambda x, _, f=name: getattr(x, f)())
        for name in UNARY
    },
}
CORNERS = [(-1, -1, -1), (1, 1, 1), (-1, 1, 1), (1, -1, -1), (0, 0, 0), (0.37, -0.81, 0.5)]


def tail(name, k, x):
    """As a hypergeometric function, or far from zero from its definition."""
    if abs(x) < 100:
        lower, z = ([k + 1], x) if name == "phi" else ([(k + 1) / 2, k / 2 + 1], -x * x / 4)
        return z.hypgeom([1], lower) / math.factorial(k)
    z = flint.acb(x, 0) if name == "phi" else flint.acb(0, x)
    return ((z.exp() - sum(z**j / math.factorial(j) for j in range(k))) / z**k).real


def model(centre, first, second, error):
    reach = math.nextafter((abs(first) + abs(second) + error) * (1 + 1e-15), math.inf)
    ends = math.nextafter(centre - reach, -math.inf), math.nextafter(centre + reach, math.inf)
    exact = not (first or second or error)
    return np.array([[centre, error, *((centre, centre) if exact else ends), first, second, 0, 0]])


def affine(row, corner):
    return arb(row[CENTRE]) + sum(arb(row[SLOPES + i]) * corner[i] for i in range(2))


def misses(name, x, y):
    """The corners at which the exact value is provably outside the result."""
    ours, theirs = OPERATIONS[name]
    result, missed = ours(x, y)[0], []
    assert not np.isnan(result[: SLOPES + 2]).any()
    with flint.ctx.workprec(2400):
        for corner in CORNERS if result[ERROR] < math.inf else ():
            exact = theirs(*(affine(m[0], corner) + arb(m[0, ERROR]) * corner[2] for m in (x, y)))
            off = abs(exact - affine(result, corner)) > result[ERROR]
            if off or exact < result[LOW] or exact > result[HIGH]:
                missed.append(corner)
    return missed


def fails_on_points(name):
    numbers = np.random.default_rng(0).uniform(0.1, 0.9, (20, 2)) + (name == "acosh")
    return any(misses(name, model(x, 0, 0, 0), model(y, 0, 0, 0)) for x, y in numbers)


if __name__ == "__main__":
    for title, module in list(sys.modules.items()):
        if title.startswith("runtime.intervals."):
            for margin in {"EPSILON", "CHAIN", "LIBRARY"} & set(vars(module)):
                setattr(module, margin, 0.0)
    print(*filter(fails_on_points, OPERATIONS))
