"""Solutions of flows and of their variational equations, by mpmath at high precision."""

import mpmath
import numpy as np
import sympy

from codegen import Box, Flow, load

x, y, z, t = sympy.symbols("x y z t")
ROSSLER = [-y - z, x + 0.2 * y, 0.2 + z * (x - 5.7)]


def dynamics_of(rule, reach=2, **options):
    """The flow with this list of velocities, on a cube unless a domain is given."""
    states = (x, y, z)[: len(rule)]
    options.setdefault("domain", Box(dict.fromkeys(states, (-reach, reach))))
    return load(Flow(dict(zip(states, rule, strict=True)), **options)).solver.unchecked(None)


def random_rule(random, n, forced):
    states = (x, y, z)[:n]
    shapes = [
        lambda a, b: a * b,
        lambda a, b: a**3 - b,
        lambda a, b: sympy.sin(a + 2 * b),
        lambda a, b: a / (1 + b**2),
        lambda a, b: sympy.exp(-a * b),
        lambda a, b: sympy.tanh(2 * a) * b,
        lambda a, b: sympy.sqrt(1 + a**2) - sympy.atan(b),
        lambda a, b: sympy.log(2 + sympy.cos(a)) * sympy.asinh(b),
    ]

    def term():
        a, b = (states[i] for i in random.integers(n, size=2))
        return round(random.uniform(-1, 1), 2) * shapes[random.integers(len(shapes))](a, b)

    return [term() + term() - state / 2 + forced * term() * sympy.cos(t) for state in states]


class Solutions:
    """Extrapolated midpoint steps (Gragg, Bulirsch and Stoer), good to about 20 digits."""

    def __init__(self, rule, step=0.125):
        self.n, self._step = len(rule), step
        states = sympy.Matrix((x, y, z)[: self.n])
        rule = sympy.Matrix([sympy.nsimplify(entry, rational=True) for entry in rule])
        tangent = sympy.Matrix(self.n, self.n, sympy.symbols(f"v:{self.n**2}"))
        jacobian = rule.jacobian(states)
        rates = [*rule, *(jacobian @ tangent), jacobian.trace()]
        self._rates = sympy.lambdify([t, *states, *tangent], rates, "mpmath", cse=True)

    def velocity(self, state):
        return np.array(self._rates(0, *state, *[0] * self.n**2)[: self.n])

    def __call__(self, state, span, start=0):
        """The state, its derivative and the integral of the divergence, as arrays of mpf."""
        with mpmath.workdps(30):
            values = np.array([mpmath.mpf(v) for v in (*state, *np.eye(self.n).flat, 0)])
            steps = int(abs(span) / self._step) + 1
            h = mpmath.mpf(span) / steps
            for step in range(steps):
                values = self._advance(values, start + step * h, h)
        return values[: self.n], values[self.n : -1].reshape(self.n, self.n), values[-1]

    def _advance(self, values, time, span):
        def rate(k, at):
            return np.array(self._rates(time + k * h, *at[:-1]))

        row = []
        for level in range(1, 16):
            h = span / (2 * level)
            before, now = values, values + rate(0, values) * h
            for k in range(1, 2 * level):
                before, now = now, before + rate(k, now) * (2 * h)
            earlier, row = row, [now]
            for j, other in enumerate(earlier, start=1):
                row.append(
                    row[-1] + (row[-1] - other) / (mpmath.mpf(level) ** 2 / (level - j) ** 2 - 1)
                )
            if earlier and abs(row[-1] - row[-2]).max() < 1e-21 * (1 + abs(values).max()):
                return row[-1]
        return self._advance(self._advance(values, time, span / 2), time + span / 2, span / 2)


def within(corners, values, lane=0):
    """Whether one lane of these lower and upper bounds holds the values."""
    low, high = (np.asarray(corner[lane]).astype(object) for corner in corners)
    return bool(np.all(low <= values) and np.all(values <= high))


def holds(forms, epsilon, values):
    """Whether forms (..., 2 + m) hold the values at this ε."""
    with mpmath.workdps(30):
        exact = np.frompyfunc(mpmath.mpf, 1, 1)(forms)
        apart = values - exact[..., 0] - exact[..., 2:] @ np.asarray(epsilon).astype(object)
        return bool(np.all(abs(apart) <= exact[..., 1]))
