"""Taylor models of a higher order, against mpmath and LAPACK at points of their boxes."""

import itertools

import mpmath
import numpy as np
import pytest

from runtime import intervals as iv
from runtime.intervals.higher.models import Models
from runtime.intervals.higher.rules import run_on_models
from runtime.intervals.higher.space import space_of
from runtime.intervals.higher.sums import eigenvalue_sums, log_singular_sums

SPACE = space_of(2, 3)
PLACES = np.array([*itertools.product((-1.0, -0.3, 0.0, 0.8, 1.0), repeat=2)])
MONOMIALS = (PLACES[:, None] ** SPACE.powers).prod(axis=2)

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

FUNCTIONS = {
    **{
        name: (lambda iv, x, y, name=name: getattr(iv, name)(x), lambda x, y, f=name: _real(f, x))
        for name in [
            *("exp", "log", "sin", "cos", "tan", "atan", "asin", "acos", "floor"),
            *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
        ]
    },
    "product": (lambda iv, x, y: iv.mul(iv.sub(x, y), iv.add(x, y)), lambda x, y: x * x - y * y),
    "quotient": (lambda iv, x, y: iv.div(iv.neg(x), y), lambda x, y: -x / y),
    "fifth": (lambda iv, x, y: iv.power(x, iv.exact(5.0, x)), lambda x, y: x**5),
    "inverse square": (lambda iv, x, y: iv.power(x, iv.exact(-2.0, x)), lambda x, y: x**-2),
    "root": (lambda iv, x, y: iv.power(x, iv.near(0.3, x)), lambda x, y: x ** mpmath.mpf("0.3")),
    "power": (lambda iv, x, y: iv.power(x, y), lambda x, y: x**y),
}


def _real(name, x):
    return getattr(mpmath, name)(x)


def random_models(random, shape, sizes):
    """Polynomials, as they are on boxes of these sizes."""
    data = random.normal(size=(*shape, len(SPACE) + 1, len(sizes)))
    data[..., :-1, :] *= sizes ** SPACE.degrees[:, None]
    data[..., -1, :] = 0.0
    return Models(SPACE, data)


def applied(formula, points):
    def rule(points, parameters, forced):
        return [parameters(iv, *points)], [], []

    return run_on_models(rule, points, formula, None)[0][0]


def exactly(models, box, place):
    monomials = [mpmath.fprod(map(mpmath.power, place, row)) for row in SPACE.powers.tolist()]
    return mpmath.fdot(models.raised(SPACE.order).data[:-1, box].tolist(), monomials)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_lies_within_its_model(name):
    formula, truth = FUNCTIONS[name]
    sizes = np.tile([0.5, 0.1, 1e-2, 1e-3, 1e-9], 8)
    points = random_models(np.random.default_rng(3), (2,), sizes)
    points.data[0, 0] += name == "acosh"
    model, checked = applied(formula, points), 0
    with mpmath.workdps(40):
        for box, place in itertools.product(np.flatnonzero(model.error < np.inf), PLACES[::4]):
            value = truth(*(exactly(points[i], box, place.tolist()) for i in range(2)))
            assert abs(value - exactly(model, box, place.tolist())) <= model.error[box]
            assert model.low()[box] <= value <= model.high()[box]
            checked += 1
    assert checked >= 20
    # The first order would leave about 1e-6.
    assert np.nanmin(model.error[sizes == 1e-3]) < 1e-9


@pytest.mark.parametrize("degrees", [*itertools.product(range(4), repeat=2)])
def test_models_that_stop_at_their_degree_are_those_with_zeros_beyond(degrees):
    random = np.random.default_rng(1)
    short = [random_models(random, (2, 2), np.full(9, 0.3)).truncated(k) for k in degrees]
    short = [models.widened(1e-3) for models in short]
    assert [models.degree for models in short] == list(degrees)
    shares, condition = np.full((2, 9), 0.5), np.arange(9) % 2 == 0

    def everything(x, y):
        turned = eigenvalue_sums(x + x.transposed(), [1], vectors)[0]
        made = [x @ y, x - y, x.times(3.0), x.unless(condition, y), Models.stack([x, y]), turned]
        numbers = [x.high(), x.low(), x.magnitude(), x.slopes, x.first_order(shares)]
        return [*numbers, *(models.raised(SPACE.order).data for models in made)]

    whole = everything(*(models.raised(SPACE.order) for models in short))
    for found, expected in zip(everything(*short), whole, strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-12, atol=1e-250)


def test_a_model_says_nothing_where_its_function_is_undefined():
    data = np.zeros((2, len(SPACE) + 1, 1))
    data[:, 0], data[0, 1] = 0.5, 0.6
    for name in ("log", "root", "inverse square", "asin", "floor"):
        assert applied(FUNCTIONS[name][0], Models(SPACE, data)).high()[0] == np.inf


def test_a_model_cut_down_to_the_first_order_still_holds():
    models = random_models(np.random.default_rng(0), (), np.full(50, 0.4)).widened(0.01)
    first = models.first_order(np.full((2, 50), 0.5))
    linear = first[:, 0] + PLACES @ first[:, 4:6].T
    assert (abs(MONOMIALS @ models.data[:-1] - linear) + 0.01 <= first[:, 1]).all()


def vectors(matrices):
    return np.linalg.eigh(matrices)[1][:, :, ::-1]


@pytest.mark.parametrize("n", [1, 2, 3, 4])
@pytest.mark.parametrize("is_flow", [True, False])
def test_growth_sums_lie_below_their_models_by_the_fourth_order(n, is_flow):
    sizes = np.tile([1.0, 0.3, 0.1, 0.03, 1e-3], 40)
    matrix = random_models(np.random.default_rng(n), (n, n), sizes)
    if is_flow:
        matrix.data[:, :, 0, :20] = np.eye(n)[:, :, None]  # where all eigenvalues meet
        matrix = Models(SPACE, matrix.data + matrix.transposed().data)
    at_places = np.einsum("pa,ijab->pbij", MONOMIALS, matrix.data[:, :, :-1])
    if is_flow:
        sums = eigenvalue_sums(matrix, range(1, n + 1), vectors)
        truth = np.linalg.eigvalsh(at_places)[..., ::-1].cumsum(axis=2)
    else:
        sums = log_singular_sums(matrix, None, range(1, n + 1), vectors)
        truth = np.log(np.linalg.svd(at_places, compute_uv=False)).cumsum(axis=2)
    for k, model in enumerate(sums):
        excess = MONOMIALS @ model.data[:-1] + model.error - truth[:, :, k]
        assert (excess >= -1e-13).all()
        assert np.median(excess[:, sizes == 1e-3]) < 1e-7
