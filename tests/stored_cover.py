"""A stored cover, read as docs/cells.md says, with SymPy and SciPy alone."""

import math

import numpy as np
import sympy
from scipy.integrate import solve_ivp

t = sympy.Symbol("t")


class StoredCover:
    def __init__(self, document):
        self.document, self.metric = document, document["metric"]
        equations, charts = document["equations"], self.metric["charts"]
        self.origin, self.axes = np.array(charts["origin"]), np.array(charts["axes"])
        _, self.n, self.m = self.axes.shape
        codes = np.array(self.metric["cells"])
        self.section, self.side = codes[:, 0], 2.0 ** -np.floor(np.log2(codes[:, 1:]))
        self.corner = codes[:, 1:] * self.side - 1
        self.frames = np.zeros((len(codes), self.m, self.m))
        self.frames[:, *np.triu_indices(self.m)] = self.metric["frames"]
        self.scale = np.array(self.metric["transition"].get("scale", [1.0] * self.n))
        names = sympy.symbols(equations["coordinates"], real=True)
        rule = sympy.Matrix(sympy.sympify(equations["rule"], {x.name: x for x in names}))
        rule = rule.subs(document["parameters"])
        time = names[-1] if len(names) > self.n else t
        states = names[: self.n]
        self.rule = sympy.lambdify([time, states], [list(rule), rule.jacobian(states)])
        self.kind = "forced" if len(names) > self.n else equations["kind"]

    def potentials(self, converting):
        widths = np.linalg.norm(self.axes / self.scale[:, None], axis=1)
        volumes = np.linalg.slogdet(self.frames)[1] - np.log(widths).sum(axis=1)[self.section]
        for q, v in zip(self.metric["orders"], self.metric["potentials"], strict=True):
            yield q, np.array(v) - converting * max(q - self.m + 1, 0) * volumes

    @property
    def rate(self):
        factor = {"exponent": 1, "entropy": math.log(2), "dimension": 0}
        return self.document["certified"] * factor[self.document["quantity"]]

    def flow(self, point, start, end, **options):
        def rates(time, values):
            velocity, jacobian = self.rule(time, values[: self.n])
            return np.append(velocity, jacobian @ values[self.n :].reshape(self.n, -1))

        values = np.append(point, np.eye(self.n))
        return solve_ivp(rates, (start, end), values, "DOP853", rtol=1e-11, atol=1e-13, **options)

    def step(self, section, point):
        """The target section, the image, its derivative and the time."""
        if self.kind == "map":
            return 0, *map(np.array, self.rule(0, point)), 1.0
        if self.kind == "flow":
            return self.crossing(point)
        span = self.metric["charts"]["turns"][-1] / len(self.origin)
        start = self.origin[section, -1]
        image, derivative = np.split(self.flow(point, start, start + span).y[:, -1], [self.n])
        return (section + 1) % len(self.origin), image, derivative.reshape(self.n, -1), span

    def crossing(self, point):
        transition = self.metric["transition"]
        normals, (soonest, latest) = np.array(transition["frames"])[..., -1], transition["times"]
        heights = [
            lambda _, values, s=s: normals[s] @ ((values[: self.n] - self.origin[s]) / self.scale)
            for s in range(len(normals))
        ]
        orbit = self.flow(point, 0, latest, events=heights)
        crossings = [
            (time, s, values)
            for s in range(len(normals))
            for time, values in zip(orbit.t_events[s], orbit.y_events[s], strict=True)
        ]
        for time, s, values in sorted(crossings, key=lambda crossing: crossing[0]):
            image, derivative = values[: self.n], values[self.n :].reshape(self.n, -1)
            velocity, normal = np.array(self.rule(0, image)[0]), normals[s] / self.scale
            steep = normal @ velocity / np.linalg.norm(velocity / self.scale)
            inside = (abs(self.place(s, image) - 0.5) < 0.45).all()
            if time > soonest and inside and steep > transition["steepness"][s]:
                slant = np.outer(velocity, normal) / (normal @ velocity)
                return s, image, derivative - slant @ derivative, time
        raise AssertionError("a cell does not return")

    def place(self, section, point):
        return np.linalg.pinv(self.axes[section]) @ (point - self.origin[section, : self.n])

    def greatest_excess(self, count, converting=False):
        """Of the inequality's left side over its right, from the centres of so many cells."""
        potentials, excess = list(self.potentials(converting)), []
        for i in np.random.default_rng(0).permutation(len(self.section))[:count]:
            s = self.section[i]
            point = self.origin[s, : self.n] + self.axes[s] @ (self.corner[i] + self.side[i] / 2)
            target, image, derivative, time = self.step(s, point)
            jacobian = np.linalg.pinv(self.axes[target]) @ derivative @ self.axes[s]
            within = (self.place(target, image) - self.corner) / self.side
            for j in np.flatnonzero((self.section == target) & (abs(within - 0.5) <= 0.5).all(1)):
                framed = self.frames[j] @ jacobian @ np.linalg.inv(self.frames[i])
                logs = np.log(np.linalg.svd(framed, compute_uv=False))
                for q, v in potentials:
                    growth = np.clip(q - np.arange(self.m), 0, 1) @ logs
                    excess.append(growth + v[j] - v[i] - self.rate * time)
        return max(excess)
