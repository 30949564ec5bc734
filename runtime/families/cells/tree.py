"""The cubes of all sections, cut into halves of halves."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from runtime.arrays import Floats, Integers, Mask

# No side is halved beyond this: its ends stay doubles, and rounding stays smaller than the cell.
SMALLEST_RADIUS = 2.0**-42
_KEPT, _EMPTY, _FIRST_AXIS = b"#.0"


def with_room(array: NDArray[Any], rows: int) -> NDArray[Any]:
    """The array, or a copy with more rows of zeros, so that it has at least this many."""
    if len(array) >= rows:
        return array
    longer = np.zeros((rows + rows // 2, *array.shape[1:]), dtype=array.dtype)
    longer[: len(array)] = array
    return longer


class Tree:
    """Node s is the cube of section s. A node's halves are `child` and `child + 1`, the lower
    first; a leaf's `child` is 0. The arrays have spare rows after the first `size`."""

    def __init__(self, sections: int, m: int) -> None:
        self.sections = self.size = sections
        self.section = np.arange(sections)
        self.centre, self.radius = np.full((sections, m), 0.5), np.full((sections, m), 0.5)
        self.child, self.axis = np.zeros(sections, dtype=int), np.zeros(sections, dtype=int)

    def split(self, leaves: Integers, axes: Integers) -> Integers:
        """Halve distinct leaves. Leaf i's halves are entries 2i and 2i + 1 of the answer."""
        halves = np.arange(self.size, self.size + 2 * len(leaves))
        self.size += len(halves)
        for name in ("section", "centre", "radius", "child", "axis"):
            setattr(self, name, with_room(getattr(self, name), self.size))
        self.child[leaves], self.axis[leaves] = halves[::2], axes
        parents, axes = np.repeat(leaves, 2), np.repeat(axes, 2)
        for array in (self.section, self.centre, self.radius):
            array[halves] = array[parents]
        self.radius[halves, axes] *= 0.5
        self.centre[halves, axes] += np.tile([-1.0, 1.0], len(leaves)) * self.radius[halves, axes]
        return halves

    def descend(self, nodes: Integers, u: Floats) -> Integers:
        """The leaf below each node that holds the point u (k, m), or is nearest to it."""
        nodes = np.array(nodes, dtype=int)
        rows = np.flatnonzero(self.child[nodes])
        while len(rows):
            inner = nodes[rows]
            axes = self.axis[inner]
            nodes[rows] = self.child[inner] + (u[rows, axes] >= self.centre[inner, axes])
            rows = rows[self.child[nodes[rows]] > 0]
        return nodes

    def leaves(self) -> Integers:
        return np.flatnonzero(self.child[: self.size] == 0)

    def frozen(self) -> Self:
        """A copy that later splits leave alone. It shares the rows that never change."""
        copy = type(self)(self.sections, self.centre.shape[1])
        copy.size, copy.child = self.size, self.child[: self.size].copy()
        for name in ("section", "centre", "radius", "axis"):
            setattr(copy, name, getattr(self, name)[: self.size])
        return copy

    def codes(self, nodes: Integers) -> Integers:
        """Rows of a section and, for each side [i / 2ˡ, (i + 1) / 2ˡ], the number 2ˡ + i."""
        sides = (self.centre[nodes] - self.radius[nodes] + 1.0) / (2.0 * self.radius[nodes])
        return np.column_stack([self.section[nodes], sides.astype(int)])

    def spell(self, kept: Integers) -> tuple[str, Integers]:
        """The tree as text, level by level: the axis of each cut, "#" for the leaves `kept` and
        "." for the others. Also the positions in `kept` of the leaves in that order."""
        levels = [np.arange(self.sections)]
        while len(first := self.child[levels[-1]][self.child[levels[-1]] > 0]):
            levels.append(np.column_stack([first, first + 1]).ravel())
        nodes, position = np.concatenate(levels), np.full(self.size, -1)
        position[kept] = np.arange(len(kept))
        marks = np.where(position[nodes] >= 0, _KEPT, _EMPTY)
        letters = np.where(self.child[nodes] > 0, _FIRST_AXIS + self.axis[nodes], marks)
        return letters.astype(np.uint8).tobytes().decode(), position[nodes[letters == _KEPT]]

    @classmethod
    def spelt(cls, text: str, sections: int, m: int) -> tuple[Self, Integers]:
        """The inverse of `spell`: the tree and its kept leaves. Other text is a ValueError."""
        letters = np.frombuffer(text.encode(), dtype=np.uint8).astype(int)
        is_cut: Mask = (letters != _KEPT) & (letters != _EMPTY)
        tree = cls(sections, m)
        level: Integers = np.arange(sections)
        while len(level) and tree.size <= len(letters):
            cut = level[is_cut[level]]
            axes = letters[cut] - _FIRST_AXIS
            if ((axes < 0) | (axes >= m)).any() or (
                tree.radius[cut, axes] <= SMALLEST_RADIUS
            ).any():
                raise ValueError("its tree makes a cut that no cover has")
            level = tree.split(cut, axes)
        if tree.size != len(letters):
            raise ValueError("its tree is incomplete")
        return tree, np.flatnonzero(letters == _KEPT)
