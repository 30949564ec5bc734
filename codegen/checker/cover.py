"""A stored cover: its cells, as the leaves of a tree, and the inequality between them."""

import functools

import numpy as np

from .boxes import Boxes
from .evaluation import apply
from .matrices import compound, guessed, identity, log_norm, of_order, triangular_inverse
from .models import EPSILON, Array, Model, above, model, stack
from .sections import Image, Sections
from .verdicts import UndecidedError

_MOST_MEETINGS = 5_000_000


class Cover:
    def __init__(self, stored: dict, sections: Sections) -> None:
        """The label of a box is its section."""
        marks = np.array([".#0123456789"[: sections.m + 2].index(c) - 2 for c in stored["tree"]])
        levels, known = [Boxes.cubes(sections.count, sections.m)], 0
        while len(level := levels[-1]):
            own, known = marks[known : known + len(level)], known + len(level)
            if len(own) < len(level) or level.radius.min() < EPSILON:
                raise ValueError("its tree is cut short, or too deep")
            levels.append(level[own >= 0].halves(own[own >= 0]))
        self.sections, self.boxes, self._circles = sections, Boxes.joined(levels), sections.circles
        self.cells, self.has_gaps = self.boxes[marks == -1], (marks == -2).any()
        self._child = np.where(marks >= 0, sections.count + 2 * (np.cumsum(marks >= 0) - 1), -1)
        self.cell_of = np.where(marks == -1, np.cumsum(marks == -1) - 1, -1)  # for each box
        numbers = (1 + self.cells.centre - self.cells.radius) / (2 * self.cells.radius)
        if not np.array_equal(np.vstack([self.cells.label, numbers]).T, stored["cells"]):
            raise ValueError("its cells are not those of its tree")
        crossings = np.reshape(stored.get("crossings", [[0, 0]] * len(self.cells)), (-1, 2)).T * 1.0
        self.aims = getattr(sections, "aims", crossings)  # solid cells have stops
        if self.aims.shape[1] != len(self.cells) or crossings[0].max() >= sections.count:
            raise ValueError("its crossings or stops do not match its cells")

    def is_narrow(self, u: Model) -> Array:
        """Whether a set is finite, and less than a turn wide along each periodic axis."""
        return u.is_finite & ((u.upper - u.lower)[self._circles] < 1).all(axis=0)

    def meeting(self, section: Array, u: Model) -> tuple[Array, Array, Array]:
        """The leaves that narrow sets may meet: the rows, the boxes, and the whole turns (m, pairs)
        by which to move each box. A set misses a box if it does so along some direction."""
        m, rows = u.shape[0], np.flatnonzero(self.is_narrow(u))
        slopes = u.terms[1 : 1 + m].swapaxes(0, 1) if u.space.d else 0 * identity(m) * u.centre
        axes = guessed(lambda a: np.linalg.svd(a)[0].swapaxes(1, 2), slopes)
        directions = np.vstack([identity(m) + 0 * axes, axes, guessed(np.linalg.pinv, slopes)])
        spans, turns = model(directions) @ u, np.zeros((m, len(rows)))
        for axis in self._circles:
            first = np.ceil(u[axis].lower[rows]) - 1
            rows, turns = rows.repeat(3), turns.repeat(3, axis=1)
            turns[axis] = (first[:, None] + np.arange(3)).ravel()
        low, high, box = spans.lower, spans.upper, section[rows]
        found = [(rows[:0], box[:0], turns[:, :0])]
        while len(rows):
            if len(rows) > _MOST_MEETINGS:
                raise UndecidedError("the images of the cells meet too many cells")
            along, centre = directions[..., rows], self.boxes.centre[:, box] + turns
            radius = self.boxes.radius[:, box] + (m + 2) * EPSILON * abs(centre)
            middle, reach = (along * centre).sum(axis=1), above((abs(along) * radius).sum(axis=1))
            is_apart = (middle - reach > high[:, rows]) | (middle + reach < low[:, rows])
            meets, is_leaf = ~is_apart.any(axis=0), self._child[box] < 0
            leaf, inner = meets & is_leaf, meets & ~is_leaf
            found.append((rows[leaf], box[leaf], turns[:, leaf]))
            box = (self._child[box[inner], None] + np.arange(2)).ravel()
            rows, turns = rows[inner].repeat(2), turns[:, inner].repeat(2, axis=1)
        rows, box, turns = map(np.hstack, zip(*found, strict=True))
        return rows, box, turns

    def locate(self, section: Array, u: Model) -> Array:
        """1 where a set is proven to lie in the cells' union, -1 where outside, and else 0."""
        (rows, box, _), is_narrow = self.meeting(section, u), self.is_narrow(u)
        in_cube = np.delete((u.lower >= 0) & (u.upper <= 1), self._circles, axis=0).all(axis=0)
        inside, outside = is_narrow & in_cube, is_narrow.copy()
        inside[rows[self.cell_of[box] < 0]] = outside[rows[self.cell_of[box] >= 0]] = False
        return inside.astype(int) - outside


class Inequality:
    """ln ω_q(Lⱼ DF Lᵢ⁻¹) + vⱼ - vᵢ < rate · T + allowance."""

    def __init__(self, stored: dict, cover: Cover) -> None:
        sections = cover.sections
        self._m, self._is_flow, count = sections.m, sections.rule.is_flow, len(cover.cells)
        self._frames = np.zeros((self._m, self._m, count))
        self._frames[np.triu_indices(self._m)] = np.reshape(stored["frames"], (count, -1)).T
        self._log_det = model(sum(apply("log", np.einsum("iib->ib", self._frames))))
        self._stored = np.array(stored["orders"] or [self._m], dtype=float)
        if not (self._log_det.is_finite.all() and (self._stored > 0).all()):
            raise ValueError("a frame is singular, or an order is not positive")
        potentials = stored["potentials"] or np.zeros(count)
        self._potentials = np.reshape(potentials, (len(self._stored), count)).astype(float)
        if not stored["purpose"].endswith(", between frames"):
            scale = np.reshape(stored["transition"].get("scale", 1), (-1, 1, 1))
            sizes = np.linalg.norm(sections.axes.centre / scale, axis=0).prod(axis=0)
            change = self._log_det.centre - np.log(sizes[cover.cells.label])
            self._potentials -= (self._stored - self._m + 1).clip(0)[:, None] * change

    def demand(self, orders: list[float], rate: Model, allowance: float) -> None:
        """An allowance is for the dimension, whose potentials only just serve the stored order.
        That order is then the one to check, and the demanded one goes last, for new potentials."""
        self._rate, self.allowance, self.checked = rate, allowance, len(orders)
        self._orders = [min(*orders, self._stored[-1]), *orders] if allowance and orders else orders

    def excesses(self, source: Array, target: Array, image: Image, from_above: bool) -> Model:
        """For each order, the left side less the right, without the allowance."""
        inverse = triangular_inverse(model(self._frames[..., source]))
        matrix = model(self._frames[..., target]) @ image.jacobian @ inverse
        frames = self._log_det[target] - self._log_det[source]

        @functools.cache
        def sum_of(k: int) -> Model:
            if k < self._m:
                return log_norm(compound(matrix, k), from_above)
            if not self._is_flow:
                return log_norm(compound(image.jacobian, k), from_above) + frames
            return image.volume + frames

        excesses = []
        for order in self._orders:
            v = self._potentials[abs(self._stored - order).argmin()]
            excesses.append(of_order(order, sum_of) + v[target] - v[source])
        return stack(excesses or [0]) - self._rate * image.time
