"""The local exponents of a matrix metric, from its text and the rule's, by SymPy and LAPACK."""

import numpy as np
import sympy


def local_exponents(dynamics, document):
    """A function from points (m, d) to decreasing exponents (m, n)."""
    description = dynamics.description
    real = {sympy.Symbol(name): sympy.Symbol(name, real=True) for name in description.coordinates}
    values = {sympy.Symbol(name): value for name, value in dynamics.parameters.items()}

    def read(text):
        return sympy.sympify(text).xreplace(real | values)

    def numeric(matrix):
        function = sympy.lambdify(list(real.values()), list(matrix), "numpy")
        return lambda x: np.array([entry + np.zeros(len(x)) for entry in function(*x.T)]).T.reshape(
            -1, *matrix.shape
        )

    coordinates = list(real.values())
    rule, r = sympy.Matrix([read(text) for text in description.rule]), read(document["r"])
    q = sympy.Matrix([[read(text) for text in row] for row in document["q"]])
    jacobian, shape = numeric(rule.jacobian(coordinates[: description.n])), numeric(q)
    if description.is_flow:
        # The derivative of exp(r)·Q along the flow, over exp(r).
        speeds = zip(coordinates, [*rule, 1], strict=False)
        rate = numeric(sum(((q.diff(x) + r.diff(x) * q) * v for x, v in speeds), 0 * q))
    else:
        image, potential = numeric(rule), numeric(sympy.Matrix([r]))

    def exponents(points):
        inverse = np.linalg.inv(np.linalg.cholesky(shape(points)))
        if description.is_flow:
            product = shape(points) @ jacobian(points)
            form = inverse @ (product + product.mT + rate(points)) @ inverse.mT
            return np.linalg.eigvalsh(form)[:, ::-1] / 2
        moved, product = points, np.eye(description.n)
        for _ in range(description.steps):
            moved, product = image(moved)[:, :, 0], jacobian(moved) @ product
        similar = np.linalg.cholesky(shape(moved)).mT @ product @ inverse.mT
        drift = (potential(moved) - potential(points))[:, 0] / 2
        return (np.log(np.linalg.svd(similar, compute_uv=False)) + drift) / description.steps

    return exponents


def quantity_of(name, exponents, k=1):
    """As users see it, from the definitions."""
    n, sums = exponents.shape[1], np.pad(exponents.cumsum(axis=1), ((0, 0), (1, 0)))
    if name == "entropy":
        return sums.max(axis=1) / np.log(2)
    if name == "exponent":
        return exponents @ np.clip(k - np.arange(n), 0, 1)
    whole, rows = (sums[:, 1:] >= 0).sum(axis=1), np.arange(len(sums))
    part = sums[rows, whole] / -exponents[rows, np.minimum(whole, n - 1)]
    return np.where(whole == n, n, whole + part)
