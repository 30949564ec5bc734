import numpy as np
import pytest

from runtime.families.cells.tree import Tree
from runtime.intervals.forms import box_forms
from runtime.proof.cells.cover import meetings


def random_tree(random, m, sections=2):
    tree = Tree(sections, m)
    for _ in range(12):
        leaves = tree.leaves()
        leaves = leaves[random.random(len(leaves)) < 0.7]
        tree.split(leaves, random.integers(m, size=len(leaves)))
    return tree


def grid(m, cuts):
    tree = Tree(1, m)
    for cut in range(cuts * m):
        tree.split(tree.leaves(), np.full(2**cut, cut % m))
    return tree


@pytest.mark.parametrize("m", [1, 2, 3])
def test_each_point_of_an_image_is_in_a_leaf_that_it_meets_and_within_the_window(m):
    random, count = np.random.default_rng(m), 300
    tree, periodic = random_tree(random, m), np.array([[False] * m, [True] + [False] * (m - 1)])
    images = random.normal(size=(count, m, 2 + m)) * 10 ** random.uniform(-4, 0, (count, 1, 1))
    images[::3, :, -1] = 0.0  # singular
    sections = random.integers(2, size=count)
    images[..., 1] = abs(images[..., 1]) * random.choice([0, 0.1], (count, 1))
    images[..., 0] = random.random((count, m)) + 7 * periodic[sections]
    found = meetings(tree, periodic, sections, images)
    for _ in range(20):
        epsilon, error = np.clip(random.uniform(-1.5, 1.5, (2, count, m)), -1, 1)
        u = images[..., 0] + error * images[..., 1] + (images[..., 2:] @ epsilon[..., None])[..., 0]
        u = np.where(periodic[sections], u % 1, u)
        inside = (abs(u - 0.5) <= 0.5).all(axis=1)
        assert found.overhangs[~inside].all()
        seen = found.leaf == tree.descend(sections, u)[found.image]
        low, high = found.window.transpose(1, 0, 2)
        seen &= ((low <= epsilon[found.image]) & (epsilon[found.image] <= high)).all(axis=1)
        assert set(found.image[seen]) >= set(np.flatnonzero(inside))


@pytest.mark.parametrize(
    ("point", "periodic", "count"),
    [
        ((0.3, 0.3), False, 1),
        ((0.5, 0.25), False, 4),
        ((0.0, 0.3), False, 1),
        ((0.0, 0.3), True, 2),
    ],
)
def test_cells_are_closed_so_a_point_on_an_edge_or_a_seam_meets_both_sides(point, periodic, count):
    image = box_forms(np.array([point]), np.zeros((1, 2)))
    found = meetings(grid(2, 2), np.array([[periodic, False]]), np.zeros(1, dtype=int), image)
    assert len(set(found.leaf)) == count


def test_a_thin_slanting_image_meets_only_the_cells_along_it():
    image = np.array([[[0.5, 1e-9, 0.49, 0.0], [0.505, 1e-9, 0.49, 0.0]]])
    found = meetings(grid(2, 4), np.zeros((1, 2), dtype=bool), np.zeros(1, dtype=int), image)
    assert len(found.leaf) == 16 + 15
    assert np.diff(found.window[:, :, 0]).sum() == pytest.approx(2.0, abs=1e-5)
