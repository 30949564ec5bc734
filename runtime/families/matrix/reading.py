"""From the text of a matrix metric to its coefficients."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from runtime.arrays import Floats
from runtime.errors import InputError
from runtime.families.basis import Basis, Mode
from runtime.families.expansion import expand
from runtime.families.matrix.tables import all_modes


def read_coefficients(
    document: Mapping[str, Any], basis: Basis, n: int
) -> tuple[Basis, Floats, Floats]:
    """A basis that holds r and q, and their coefficients in it: (N + 1,) and (n, n, N + 1)."""
    if not isinstance(document, Mapping) or "q" not in document:
        raise InputError(
            'A matrix metric needs the key "q". Give a saved result, or '
            '{"r": "...", "q": [["...", ...], ...]}.'
        )
    if unknown := set(document) - {"q", "r"}:
        raise InputError(
            f'A matrix metric has only the keys "r" and "q". Remove {min(map(str, unknown))!r}.'
        )
    texts = _texts(document["q"], n)
    read: dict[str, dict[Mode, float]] = {}
    for place, text in enumerate(texts):
        if text not in read:
            read[text] = _entry(text, basis, f"q[{place // n}][{place % n}]")
    series = [expand(str(document.get("r", 0)), basis), *(read[text] for text in texts)]
    degree = max((sum(map(abs, mode)) for terms in series for mode in terms), default=0)
    basis = replace(basis, degree=max(degree, basis.degree))
    modes = list(map(tuple, all_modes(basis).tolist()))
    coefficients = np.array([[terms.get(mode, 0.0) for mode in modes] for terms in series])
    return basis, coefficients[0], _symmetric(coefficients[1:].reshape(n, n, -1))


def _texts(rows: Any, n: int) -> list[str]:
    def is_list(value: Any) -> bool:
        return isinstance(value, Sequence) and not isinstance(value, str) and len(value) == n

    rows = rows.tolist() if hasattr(rows, "tolist") else rows
    if not is_list(rows) or not all(map(is_list, rows)):
        example = json.dumps([[str(int(i == j)) for j in range(n)] for i in range(n)])
        raise InputError(
            f"The metric's q is not a {n} × {n} matrix. Give q as {n} rows of {n} formulas or "
            f"numbers, such as {example}."
        )
    return [str(entry) for row in rows for entry in row]


def _entry(text: str, basis: Basis, name: str) -> dict[Mode, float]:
    try:
        return expand(text, basis)
    except InputError as error:
        message = str(error).replace("metric's r", f"metric's {name}")
        raise InputError(message.replace("Write r as", "Write each entry as")) from None


def _symmetric(entries: Floats) -> Floats:
    mirror = entries.swapaxes(0, 1)
    differs = (abs(entries - mirror) > 1e-12 * (abs(entries) + abs(mirror))).any(axis=2)
    if differs.any():
        i, j = np.argwhere(differs)[0]
        raise InputError(
            f"The metric's q is not symmetric. Make q[{i}][{j}] the same as q[{j}][{i}]."
        )
    return np.where(entries == mirror, entries, 0.5 * entries + 0.5 * mirror)
