"""The Hadamard manifold R^N × SPD(n), with ⟨(a, v), (b, w)⟩ = a·b + tr(p⁻¹ v p⁻¹ w) at p."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from runtime.arrays import Floats

# √|κ| for the least sectional curvature κ = -½ (Louzeiro et al., Proposition A.2).
CURVATURE_SCALE = math.sqrt(0.5)


@dataclass(frozen=True)
class Point:
    a: Floats  # (N,)
    p: Floats  # (n, n), symmetric positive definite


@dataclass(frozen=True)
class Tangent:
    a: Floats  # (N,)
    p: Floats  # (n, n), symmetric

    def __mul__(self, factor: float) -> "Tangent":
        return Tangent(factor * self.a, factor * self.p)


def inner(point: Point, first: Tangent, second: Tangent) -> float:
    inverse = np.linalg.inv(point.p)
    return float(first.a @ second.a + np.vdot(inverse @ first.p, second.p @ inverse))


def norm(point: Point, tangent_vector: Tangent) -> float:
    return math.sqrt(max(inner(point, tangent_vector, tangent_vector), 0.0))


def exp(point: Point, tangent_vector: Tangent) -> Point:
    """Where the geodesic with this velocity is at time 1."""
    return Point(point.a + tangent_vector.a, _relative_to(point.p, np.exp, tangent_vector.p))


def log(point: Point, other: Point) -> Tangent:
    """The velocity of the geodesic that reaches `other` at time 1."""
    return Tangent(other.a - point.a, _relative_to(point.p, np.log, other.p))


def distance(point: Point, other: Point) -> float:
    return norm(point, log(point, other))


def geodesic(start: Point, end: Point, time: float) -> Point:
    return exp(start, log(start, end) * time)


def spectral(function: Callable[[Floats], Floats], symmetric: Floats) -> Floats:
    """A function applied to the eigenvalues of a symmetric matrix."""
    values, vectors = np.linalg.eigh(symmetric)
    return _symmetrised((vectors * function(values)) @ vectors.T)


def _relative_to(p: Floats, function: Callable[[Floats], Floats], matrix: Floats) -> Floats:
    """p^½ f(p^-½ · matrix · p^-½) p^½, for which any factor of p serves as well as p^½."""
    factor = np.linalg.cholesky(p)
    inverse = np.linalg.inv(factor)
    return _symmetrised(factor @ spectral(function, inverse @ matrix @ inverse.T) @ factor.T)


def _symmetrised(matrix: Floats) -> Floats:
    return 0.5 * (matrix + matrix.T)
