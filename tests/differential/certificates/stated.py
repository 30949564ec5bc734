"""What a result's JSON states, tested at points and on its orbit with SymPy and SciPy alone."""

import copy

import numpy as np
import sympy
from matplotlib.path import Path
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

from tests.stored_cover import StoredCover

ROUNDING = 1e-6


class Stated:
    def __init__(self, document):
        self.document, self.equations = document, document["equations"]
        self.symbols = sympy.symbols(self.equations["coordinates"], real=True)
        self.n, self.is_map = len(self.equations["rule"]), self.equations["kind"] == "map"
        self.numbers = [float(self.read(text)) for text in self.equations["domain_numbers"]]
        self.period = self.numbers.pop() if len(self.symbols) > self.n else None
        self.formulas = sympy.Matrix(list(map(self.read, self.equations["rule"])))
        self.rule = self.function(self.formulas)
        self.jacobian = self.function(self.formulas.jacobian(self.symbols[: self.n]))
        self.has_cells = document.get("family") == "cells"
        self.cover = (
            StoredCover(_with_exact_charts(document, self.period)) if self.has_cells else None
        )
        self.on_cells = self.has_cells and self.equations["domain"] == "attractor"

    def read(self, text):
        formula = sympy.sympify(text, {x.name: x for x in self.symbols})
        return formula.subs({sympy.Symbol(k): v for k, v in self.document["parameters"].items()})

    def function(self, matrix):
        compiled = sympy.lambdify([self.symbols], matrix)
        return lambda x, t=0.0: np.array(compiled([*x, t][: len(self.symbols)]), dtype=float)

    def value(self, exponents):
        """Of the quantity, for these exponents in falling order."""
        sums, quantity = np.append(0, np.cumsum(exponents)), self.document["quantity"]
        if quantity == "entropy":
            return sums.max() / np.log(2)
        if quantity == "exponent":
            return np.interp(self.document["k"], np.arange(self.n + 1), sums)
        whole = np.flatnonzero(sums >= -1e-8)[-1]
        return whole if whole == self.n else whole - max(sums[whole], 0) / exponents[whole]

    def after(self, x, duration):
        """The point and the derivative."""
        if self.is_map:
            slope = np.eye(self.n)
            for _ in range(round(duration)):
                x, slope = self.rule(x)[:, 0], self.jacobian(x) @ slope
            return x, slope

        def rates(t, values):
            x, slope = values[: self.n], values[self.n :].reshape(self.n, -1)
            return np.append(self.rule(x, t), self.jacobian(x, t) @ slope)

        found = solve_ivp(
            rates, (0, duration), np.append(x, np.eye(self.n)), "DOP853", rtol=1e-11, atol=1e-13
        )
        return found.y[: self.n, -1], found.y[self.n :, -1].reshape(self.n, -1)

    def orbit(self):
        """A point and the exponents of the orbit nearest to the stored one."""
        x, period = (
            np.array(self.document["orbit"]["points"][0][: self.n]),
            self.document["orbit"]["period"],
        )
        tight = {"xtol": 1e-14, "ftol": 1e-14, "gtol": 1e-14}
        if not period:
            x = least_squares(lambda x: self.rule(x)[:, 0], x, **tight).x
            return x, np.sort(np.linalg.eigvals(self.jacobian(x)).real)[::-1]
        is_free = not (self.is_map or self.period)

        def gap(z):
            return self.after(z[:-1], z[-1] if is_free else period)[0] - z[:-1]

        *x, found = least_squares(gap, [*x, period], **tight).x
        period = found if is_free else period
        sizes = abs(np.linalg.eigvals(self.after(np.array(x), period)[1]))
        return np.array(x), np.log(np.sort(sizes)[::-1]) / period

    def shape(self):
        region = self.document.get("region")
        if self.equations["domain"] != "attractor":
            return self.equations["domain"], np.reshape(self.numbers, (-1, 2)), 0
        return region["shape"], np.array(region["numbers"]), np.array(region.get("shear", 0))

    def holds(self, x, section=0):
        if self.on_cells:
            within = (self.cover.place(section, x) - self.cover.corner) / self.cover.side
            return ((self.cover.section == section) & (abs(within - 0.5) <= 0.501).all(1)).any()
        shape, numbers, shear = self.shape()
        if shape == "polygon":
            return Path(numbers).contains_point(x)
        if shape == "box":
            return ((numbers[:, 0] - 1e-12 <= x) & (x <= numbers[:, 1] + 1e-12)).all()
        w = np.linalg.solve(np.diag(numbers[:, 1]) + shear, x - numbers[:, 0])
        return w @ w <= 1 + 1e-12

    def samples(self, count):
        """Of a region."""
        (shape, numbers, shear), random = self.shape(), np.random.default_rng(0)
        u = random.uniform(-1.2, 1.2, (count, self.n)).clip(-1, 1)
        if shape == "ellipsoid":
            u /= np.linalg.norm(u, axis=1, keepdims=True).clip(1)
            return numbers[:, 0] + u @ (np.diag(numbers[:, 1]) + shear).T
        ends = numbers if shape == "polygon" else numbers.T
        return list(filter(self.holds, ends.min(0) + np.ptp(ends, axis=0) * (u + 1) / 2))

    def escapes(self):
        if not self.on_cells:
            step = (
                (lambda x: self.rule(x)[:, 0])
                if self.is_map
                else lambda x: x + 1e-7 * self.rule(x)[:, 0]
            )
            return not all(self.holds(step(x)) for x in self.samples(400))
        cover, rows = self.cover, np.random.default_rng(0).permutation(len(self.cover.section))
        for i in rows[: 3000 if self.is_map else 12]:
            s = cover.section[i]
            x = cover.origin[s, : self.n] + cover.axes[s] @ (cover.corner[i] + cover.side[i] / 2)
            target, image, *_ = cover.step(s, x)
            if not self.holds(image, target):
                return True
        return False

    def highest_objective(self):
        """Of a smooth metric with one step."""
        metric = self.document["metric"]
        shape = sympy.Matrix(metric.get("p") or [list(map(self.read, row)) for row in metric["q"]])
        formula = sympy.exp(self.read(metric["r"])) * shape
        speeds = zip(self.symbols, self.formulas, strict=True)
        p, rate = map(
            self.function, (formula, sum((formula.diff(x) * f for x, f in speeds), 0 * shape))
        )
        values = []
        for x in self.samples(400):
            a = self.jacobian(x)
            form = (
                a.T @ p(self.rule(x)[:, 0]) @ a if self.is_map else a.T @ p(x) + p(x) @ a + rate(x)
            )
            roots = np.sort(np.linalg.eigvals(np.linalg.solve(p(x), form)).real)[::-1]
            values.append(self.value((np.log(roots) if self.is_map else roots) / 2))
        return max(values)


def _with_exact_charts(document, period):
    """`charts` only repeats `transition`, which may have been changed."""
    document = copy.deepcopy(document)
    transition, charts = document["metric"]["transition"], document["metric"]["charts"]
    scale = np.array(transition.get("scale", 1.0))
    if "frames" in transition:
        frames, widths = np.array(transition["frames"]), np.array(transition["widths"])
        axes = scale[:, None] * frames[..., :-1] * widths[:, None]
        charts |= {"axes": axes, "origin": scale * transition["points"] - axes.sum(axis=2) / 2}
    elif transition:
        boxes = scale * (transition.get("boxes") or [np.transpose(transition["box"])])
        phases = np.arange(len(boxes)) * (period or 0) / len(boxes)
        origin = np.column_stack([boxes[:, 0], phases])[:, : len(charts["turns"])]
        charts |= {"axes": [np.diag(high - low) for low, high in boxes], "origin": origin}
        charts["turns"][-1] = period or 0
    return document


@np.errstate(all="ignore")
def falsehoods(document, tolerance):
    """The claims that fail on the result's own orbit, or at sample points."""
    stated, slack = Stated(document), tolerance + ROUNDING
    x, exponents = stated.orbit()
    value, cover = stated.value(exponents), stated.cover
    section, x = cover.step(0, x)[:2] if cover and cover.kind == "flow" else (0, x)
    found = {
        "certified_lower": not (
            stated.holds(x, section) and value >= document["certified_lower"] - slack
        ),
        "certified": max(value, value if cover else stated.highest_objective())
        > document["certified"] + slack,
        "invariant": document["invariant"] == "proved" and stated.escapes(),
    }
    return [name for name, fails in found.items() if fails]
