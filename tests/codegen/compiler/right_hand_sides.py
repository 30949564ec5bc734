"""Models in the styles that people write them in, each with the keywords for `from_function`."""

import functools
import math
from dataclasses import dataclass
from math import cos, pi, sin
from types import SimpleNamespace

import numba
import numpy as np
from scipy import sparse
from scipy.special import expit

FLOWS, MAPS = {}, {}


def model(table, start, **keywords):
    def register(function):
        table[function.__name__] = function, start, keywords
        return function

    return register


@model(FLOWS, [1, 1, 1], names="x y z")
def unpacking(t, state, sigma=10, rho=28, beta=8 / 3):
    x, y, z = state
    return [sigma * (y - x), x * (rho - z) - y, x * y - beta * z]


@model(FLOWS, np.ones(3), parameters={"a": 0.2, "b": 0.2, "c": 5.7})
def indexing(t, y, a, b, c):
    return np.array([-y[1] - y[2], y[0] + a * y[1], b + y[2] * (y[0] - c)], dtype=float)


@model(FLOWS, [8.01, 8, 8, 8, 8])
def rolling(t, x, F=8.0):
    return (np.roll(x, -1) - np.roll(x, 2)) * np.roll(x, 1) - x + F


@model(FLOWS, [8.01, 8, 8, 8])
def filling_in_a_loop(t, x, N=4, F=8):
    d = np.zeros(N)
    for i in range(N):
        d[i] = (x[(i + 1) % N] - x[i - 2]) * x[i - 1] - x[i] + F
    return d


WEIGHTS = np.array([[2.0, -1.2, 0.0], [1.9, 1.71, 1.15], [-4.75, 0.0, 1.1]])


@model(FLOWS, [0.1, 0.0, 0.0])
def matrix_product(t, x):
    return -x + WEIGHTS @ np.tanh(x)


@model(FLOWS, [0.1, 0.2, 0.0, 0.0])
def slices(t, y, k=1.5):
    dy = np.empty_like(y)
    dy[:2] = y[2:]
    dy[2:] = -(y[:2] ** 3) - 0.1 * y[2:]
    dy[2:] += k * (y[1::-1] - y[:2])
    return dy


@model(FLOWS, [0.7, 0.0, 0.0])
def absolute_values(t, u, alpha=15.6, beta=28.0, m0=-8 / 7, m1=-5 / 7):
    diode = m1 * u[0] + 0.5 * (m0 - m1) * (abs(u[0] + 1) - abs(u[0] - 1))
    return alpha * (u[1] - u[0] - diode), u[0] - u[1] + u[2], -beta * u[1]


@model(FLOWS, [0.1, 0.0], period=2 * math.pi / 1.2)
def math_module(t, y, delta=0.3, gamma=0.5, omega=1.2):
    return [y[1], -delta * y[1] + y[0] - math.pow(y[0], 3) + gamma * math.cos(omega * t)]


@model(FLOWS, [0.1, 0.0], period=3 * pi, periodic={0: (-pi, pi)})
def names_from_math(t, y):
    theta, speed = y
    return [speed, -0.5 * speed - sin(theta) + 1.2 * cos(2 / 3 * t)]


@model(FLOWS, [0.5, 0.0])
def choosing(t, y, k=4.0):
    spring = np.where((y[0] > 1) | (y[0] < -1), k * (y[0] - np.sign(y[0])), 0.0)
    return np.stack([y[1], (1 - y[0] ** 2) * y[1] - y[0] - spring])


@model(FLOWS, [0.1, 0.2, 0.3])
def rectifying(t, x):
    W = np.array([[0, -1.5, -0.75], [-0.75, 0, -1.5], [-1.5, -0.75, 0]])
    return np.maximum(W.dot(x) + 1, 0) - x


@model(FLOWS, [1.0, 0.0])
def clipping(t, x, limit=2.0):
    gain = np.array([3.0, 2.0])
    return np.array([[0, 1], [1, 0]]) @ x + np.array([0, 1]) * np.clip(-gain @ x, -limit, limit)


def _rate(v):
    return 0.5 * (1 + math.tanh((v + 1.2) / 18))


@model(FLOWS, [-20.0, 0.1], parameters={"p": {"current": 90.0, "phi": 0.04}})
def helper_and_dict(t, y, p):
    v, w = y
    dv = (p["current"] - 2 * (v + 60) - 4.4 * _rate(v) * (v - 120) - 8 * w * (v + 84)) / 20
    return dv, p["phi"] * math.cosh((v - 2) / 60) * (0.5 * (1 + math.tanh((v - 2) / 30)) - w)


@model(FLOWS, [1.0, 0.5], parameters={"p": (1.5, 1.0, 3.0)})
def tuple_for_odeint(y, t, p):
    a, b, c = p
    return [a * y[0] - b * y[0] * y[1], y[0] * y[1] - c * max(y[1], 0.0)]


@dataclass
class Neurons:
    gain: float = 4.0

    def response(self, x):
        return expit(self.gain * x)

    def rates(self, t, x, drive=0.5):
        return self.response(np.array([x[0] - x[1] + drive, x[0] - 0.5])) - x


model(FLOWS, [0.1, 0.1])(Neurons().rates)


@model(FLOWS, [0.1, 0.0, 0.0])
@numba.njit
def compiled(t, y, b=0.208186):
    out = np.empty(3)
    for i in range(3):
        out[i] = np.sin(y[(i + 1) % 3]) - b * y[i]
    return out


@model(FLOWS, [0.0, 1.0, 2.0], periodic=dict.fromkeys(range(3), (0, 2 * np.pi)))
def broadcasting(t, theta, K=0.5):
    omega = np.linspace(0.9, 1.1, len(theta))
    return omega + K * np.sin(theta[None, :] - theta[:, None]).mean(axis=1)


@model(FLOWS, [1.0, 0.5, 0.0, 0.0])
def mass_matrix(t, y):
    q, v = np.split(y, 2)
    mass = np.array([[2.0, np.cos(q[0] - q[1])], [np.cos(q[0] - q[1]), 1.0]])
    force = -np.array([2, 1]) * np.sin(q) - 0.1 * v * np.linalg.norm(v) ** 2
    return np.concatenate([v, np.linalg.solve(mass, force)])


LAPLACIAN = sparse.diags([1.0, -2.0, 1.0], [-1, 0, 1], shape=(3, 3))
BUFFER = np.zeros(3)


@model(FLOWS, [1, 1, 1], parameters={"p": SimpleNamespace(diffusion=0.5)})
def sparse_matrix_and_buffer(t, u, p):
    BUFFER[:] = p.diffusion * (LAPLACIAN @ u) + np.interp(u, [-1, 0, 2], [-1, 0, 1])
    return BUFFER


@model(MAPS, [0.3])
def pieces(x):
    return np.piecewise(x, [x < 0.5], [lambda v: 1.9 * v, lambda v: 1.9 * (1 - v)])


@model(MAPS, [0.1, 0.1])
def complex_numbers(x, u=0.9):
    z = x[0] + 1j * x[1]
    z = 1 + u * z * np.exp(1j * (0.4 - 6 / (1 + abs(z) ** 2)))
    return z.real, z.imag


MAPS["a_lambda_of_one_number"] = (lambda x, r=3.9: r * x * (1 - x)), 0.3, {}
MAPS["partial"] = (
    functools.partial(lambda x, a, b: (1 - a * x[0] ** 2 + x[1], b * x[0]), b=0.3),
    (0, 0),
    {"parameters": {"a": 1.4}},
)


@model(MAPS, [0.1], periodic={0: (0, 1)})
def remainder(x, omega=0.606661, K=1.0):
    return (x + omega - K / (2 * np.pi) * np.sin(2 * np.pi * x)) % 1.0


@model(MAPS, [0.3, 0.4])
def masks(x, n=2):
    x = np.asarray(x, float).copy()
    x[x < 0] = 0
    x *= 3.0 / (1 + x.sum() ** n)
    return x + (x[::-1] > 1) * (x[::-1] - 1) / 10
