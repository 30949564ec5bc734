"""First-order Taylor models, a batch of boxes at a time.

On a box with coordinates ε in [-1, 1]^d, a model says of a function f that

    |f(ε) - centre - slopes · ε| ≤ error    and    low ≤ f(ε) ≤ high.

The error shrinks with the square of the box's size, while the plain interval keeps wide boxes
finite. A batch is an array (boxes, 4 + 2d) with the columns named below. A batch of one row
stands for every box. After the slopes comes each coordinate's share of the blame for the error,
which guides splitting and proves nothing.

Where f may be undefined or overflow, the error is infinite, and so is every later result's.
"""

import math

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.intervals.rounding import EPSILON, down, margin, up
from runtime.jit import strict_kernel, strict_part

CENTRE, ERROR, LOW, HIGH, SLOPES = range(5)


def variables(centres: Floats, radii: Floats) -> Floats:
    """The coordinates of boxes (boxes, d) as models (d, boxes, width).

    Each centre ± radius must be a double, as it is for the halves of halves of [0, 1].
    """
    count, d = centres.shape
    models = np.zeros((d, count, SLOPES + 2 * d))
    models[:, :, CENTRE] = centres.T
    models[:, :, LOW] = (centres - radii).T
    models[:, :, HIGH] = (centres + radii).T
    models[np.arange(d), :, SLOPES + np.arange(d)] = radii.T
    return models


def constants(values: Floats, d: int, *, whole_is_exact: bool = True) -> Floats:
    """Models (..., 1, width) that hold every real number which rounds to each value."""
    values = np.asarray(values, dtype=float)[..., None]
    sizes, models = abs(values), np.zeros((*values.shape, SLOPES + 2 * d))
    error: Floats = margin(values)  # type: ignore[arg-type, assignment]
    if whole_is_exact:
        error[(values == np.rint(values)) & (sizes < 2.0**53)] = 0.0
    models[..., CENTRE], models[..., ERROR] = values, error
    models[..., LOW], models[..., HIGH] = values - error, values + error
    models[np.isnan(values), ERROR:SLOPES] = math.inf, -math.inf, math.inf
    return models


def exact_constants(values: Floats, d: int) -> Floats:
    """Models (..., 1, width) of these doubles themselves."""
    models = np.zeros((*np.shape(values), 1, SLOPES + 2 * d))
    models[..., 0, [CENTRE, LOW, HIGH]] = np.asarray(values)[..., None]
    return models


def between(low: float, high: float, d: int, axis: int | None = None) -> Floats:
    """A model (1, width) of every real number that rounds to one from `low` to `high`.

    With an `axis`, the number runs through them as that coordinate does through [-1, 1].
    """
    model, centre = np.zeros((1, SLOPES + 2 * d)), 0.5 * low + 0.5 * high
    ends = constants(np.array([low, high]), 0)[:, 0]
    model[0, [CENTRE, LOW, HIGH]] = centre, ends[0, LOW], ends[1, HIGH]
    model[0, ERROR if axis is None else SLOPES + axis] = up(
        max(model[0, HIGH] - centre, centre - model[0, LOW])
    )
    return model


def widened(models: Floats, d: int) -> Floats:
    """The same models in d coordinates, of which they do not depend on the new, last ones."""
    known = (models.shape[-1] - SLOPES) // 2
    if known == d:
        return models
    wider = np.zeros((*models.shape[:-1], SLOPES + 2 * d))
    wider[..., : SLOPES + known] = models[..., : SLOPES + known]
    wider[..., SLOPES + d : SLOPES + d + known] = models[..., SLOPES + known :]
    return wider


def influence(models: Floats) -> Floats:
    """How much each coordinate moves the models (..., width): (..., d). It proves nothing."""
    d = (models.shape[-1] - SLOPES) // 2
    return abs(models[..., SLOPES : SLOPES + d]) + models[..., SLOPES + d :]


@strict_kernel
def exact(value: float, like: Floats) -> Floats:
    """The constant `value`, in models as wide as `like`."""
    model = np.zeros((1, like.shape[1]))
    model[0, CENTRE] = model[0, LOW] = model[0, HIGH] = value
    return model


@strict_kernel
def near(value: float, like: Floats) -> Floats:
    """Any constant that rounds to `value`: both the decimal 1.4 and its double."""
    model = exact(value, like)
    model[0, ERROR] = margin(value)
    model[0, LOW], model[0, HIGH] = down(value), up(value)
    return model


@strict_part
def zeros(count: int, like: Floats) -> Floats:
    """`count` batches shaped as `like`, each exactly zero."""
    return np.zeros((count, like.shape[0], like.shape[1]))


@strict_part
def store(batches: Floats, index: int, x: Floats) -> None:
    """batches[index] = x. Called directly, the kernel would be compiled anew for each literal."""
    _store(batches, index, x)


@strict_kernel
def _store(batches: Floats, index: int, x: Floats) -> None:
    for box in range(batches.shape[1]):
        i = row(x, box)
        for column in range(x.shape[1]):
            batches[index, box, column] = x[i, column]


@strict_kernel
def side(switch: Floats, forced: Integers) -> Integers:
    """Per box, the forced side of a kink, else the switch's sign, or 0 if it has none."""
    sides = forced.copy()
    for box in range(len(sides)):
        i = row(switch, box)
        if sides[box] == 0:
            sides[box] = 1 if switch[i, LOW] > 0.0 else -1 if switch[i, HIGH] < 0.0 else 0
    return sides


@strict_kernel
def choose(sides: Integers, positive: Floats, negative: Floats) -> Floats:
    """The branch that each box's side selects; for side 0, a model that holds both."""
    width = positive.shape[1]
    d = (width - SLOPES) // 2
    out = np.empty((len(sides), width))
    for box in range(len(sides)):
        i, j = row(positive, box), row(negative, box)
        for column in range(width):
            out[box, column] = positive[i, column] if sides[box] > 0 else negative[j, column]
        if sides[box] == 0:
            for k in range(SLOPES, SLOPES + d):
                out[box, k + d] += abs(positive[i, k]) + positive[i, k + d]
            out[box, LOW] = min(positive[i, LOW], negative[j, LOW])
            out[box, HIGH] = max(positive[i, HIGH], negative[j, HIGH])
            flatten(out, box)
    return out


@strict_part
def row(x: Floats, box: int) -> int:
    return box if x.shape[0] > 1 else 0


@strict_part
def finish(out: Floats, box: int, error: float, spread: float, low: float, high: float) -> None:
    """Complete a model whose centre and slopes are set; `spread` is the sum of |slopes|."""
    centre = out[box, CENTRE]
    reach = (spread + error) * (1.0 + 16.0 * EPSILON)
    lowest, highest = down(centre - reach), up(centre + reach)
    # Written so that a NaN tightens nothing.
    low = lowest if lowest > low else low
    high = highest if highest < high else high
    out[box, ERROR], out[box, LOW], out[box, HIGH] = error, low, high
    if not error <= 0.5 * (high - low) < math.inf:
        flatten(out, box)


@strict_part
def flatten(out: Floats, box: int) -> None:
    """Fall back on the plain interval, or on nothing if that is not finite."""
    d = (out.shape[1] - SLOPES) // 2
    low, high = out[box, LOW], out[box, HIGH]
    if high - low < math.inf:
        centre = 0.5 * low + 0.5 * high
        out[box, CENTRE], out[box, ERROR] = centre, up(max(high - centre, centre - low))
        size = out[box, ERROR]
    else:
        out[box, CENTRE], out[box, ERROR] = 0.0, math.inf
        out[box, LOW], out[box, HIGH] = -math.inf, math.inf
        size = 1.0
    total = 1e-300
    for k in range(SLOPES, SLOPES + d):
        blame = abs(out[box, k]) + out[box, k + d]
        out[box, k], out[box, k + d] = 0.0, blame if blame < 1e300 else 1e300
        total += out[box, k + d]
    for k in range(SLOPES + d, SLOPES + 2 * d):
        out[box, k] = out[box, k] / total * size


@strict_part
def give_up(out: Floats, box: int, culprit: Floats, i: int) -> None:
    """Say nothing of this box, and blame the coordinates that move `culprit`."""
    for column in range(out.shape[1]):
        out[box, column] = culprit[i, column]
    out[box, LOW], out[box, HIGH] = -math.inf, math.inf
    flatten(out, box)
