"""Proofs for ranges of parameters, as rows for docs/ranges.md.

    python -m benchmarks.ranges FOLDER [NAME ...]

The results are saved in FOLDER, where `benchmarks.verification --catalogue` can check them.
"""

import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import codegen
from benchmarks.brackets import bracket_cells
from codegen.workspace.sources import source_of

_WIDE = {"b": 0.2, "c": 15}
# The bundled system, the quantity, the parameters, the gap, and the time limit.
CHECKS: dict[str, tuple[str, str, dict[str, Any], float, int]] = {
    "henon": ("henon", "entropy", {"a": (1.39, 1.41), "b": (0.29, 0.3)}, 1e-3, 120),
    "lorenz": (
        "lorenz",
        "dimension",
        {"sigma": (9.5, 10.5), "rho": (26.6, 29.4), "beta": (0.95 * 8 / 3, 2.8)},
        1e-3,
        120,
    ),
    "logistic": ("logistic", "exponent", {"mu": (3.5, 3.99)}, 1e-2, 120),
    "rossler": ("rossler", "exponent", {"c": (5.6, 5.8)}, 1e-3, 300),
    "rossler_wide": ("rossler", "exponent", _WIDE | {"a": (0.12, 0.3)}, 0.014, 3600),
    "rossler_beyond": ("rossler", "exponent", _WIDE | {"a": (0.3, 0.3659)}, 0.02, 3000),
}


def row(name: str, folder: Path) -> str:
    """A system that has a domain starts from a point instead."""
    bundled, quantity, parameters, gap, limit = CHECKS[name]
    system, began = source_of(bundled).system, time.perf_counter()
    if not isinstance(system.domain, codegen.Attractor):
        system = replace(system, domain=codegen.Attractor(dict.fromkeys(system.rule, 0.1)))
    system = replace(system, name=bundled)
    result = codegen.solve(system, quantity, parameters=parameters, gap=gap, time_limit=limit)
    seconds = time.perf_counter() - began
    result.save(folder / f"{name}.json")
    trapping = sum(piece["invariant"] == "proved" for piece in result.pieces)
    rest = [f"{trapping} of {len(result.pieces)}", f"{seconds:.0f}"]
    return f"| {' | '.join([name, *bracket_cells(result, 6), *rest])} |"


def main() -> None:
    (folder := Path(sys.argv[1])).mkdir(exist_ok=True)
    print("| range | lower | upper | width | pieces that trap | s |\n|---|---|---|---|---|---|")
    for name in sys.argv[2:] or CHECKS:
        print(row(name, folder), flush=True)


if __name__ == "__main__":
    main()
