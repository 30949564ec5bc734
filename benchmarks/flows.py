"""Brackets for autonomous flows that are unlike Rössler's, as rows for docs/solid-cells.md.

    python -m benchmarks.flows FOLDER [hard | unfamiliar | NAME ...]

Each starts from a point, and asks for 1% of its lower end. The results are saved in FOLDER.
"""

import sys
import time
from pathlib import Path
from typing import Any

import sympy

import codegen
from benchmarks.brackets import bracket_cells
from codegen import Attractor, Flow
from runtime.execution.threads import thread_count
from runtime.search.orbits.pool import OrbitPool
from runtime.system.quantity import Quantity

# The velocities of x, y, z and w, and the start.
HARD: dict[str, tuple[str, tuple[float, ...]]] = {
    "SprottB": ("y*z, x - y, 1 - x*y", (0.3788, 0.3722, 0.9403)),
    "Finance": ("x*y + 4.999*x + z, -x**2 - 0.2*y, -x - 1.1*z", (0.1054, -4.672, 0.497)),
    "HyperRossler": (
        "-y - z, w + x + 0.25*y, x*z + 3, 0.05*w - 0.5*z",
        (1.321, 1.305, 27.93, 27.52),
    ),
}
BUNDLED = (
    *("chen", "arneodo", "laser", "thomas", "rucklidge", "moore_spiegel", "lorenz84", "aizawa"),
    *("itik_banks", "chua", "burke_shaw", "rikitake", "lorenz_stenflo"),
)
# These were written down before any was run, and nothing was tuned on them.
UNFAMILIAR: dict[str, tuple[str, tuple[float, ...]]] = {
    "ShimizuMorioka": ("y, x - 0.75*y - x*z, x**2 - 0.45*z", (0.1, 0.1, 0.1)),
    "Lu": ("36*(y - x), 20*y - x*z, x*y - 3*z", (1, 2, 15)),
    "Yang": ("10*(y - x), 16*x - x*z, x*y - 8*z/3", (1, 1, 10)),
    "Liu": ("10*(y - x), 40*x - x*z, 4*x**2 - 2.5*z", (2.2, 2.4, 38)),
    "Tigan": ("2.1*(y - x), 27.9*x - 2.1*x*z, x*y - 0.6*z", (0.1, -0.3, 0.2)),
    "Qi": ("35*(y - x) + y*z, 80*x - y - x*z, x*y - 8*z/3", (1, 1, 50)),
    "RayleighBenard": ("30*(y - x), 18*y - x*z, x*y - 5*z", (1, 1, 10)),
    "VallisElNino": ("102*y - 3*x, x*z - y, 1 - z - x*y", (1, 0.1, 0.1)),
    "ChenLee": ("5*x - y*z, x*z - 10*y, x*y/3 - 0.38*z", (1, 1, 1)),
    "NewtonLeipnik": ("y - 0.4*x + 10*y*z, 5*x*z - x - 0.4*y, 0.175*z - 5*x*y", (0.349, 0, -0.16)),
    "Hadley": ("2 - y**2 - z**2 - x/4, x*y - 4*x*z - y + 1, 4*x*y + x*z - z", (0, 0, 1.3)),
    "CubicChua": ("10*(y + x/6 - x**3/16), x - y + z, -14.87*y", (0.1, 0.1, 0.1)),
    "Coullet": ("y, z, 0.8*x - 1.1*y - 0.45*z - x**3", (0.1, 0.41, 0.31)),
    "DoubleScrollJerk": ("y, z, 0.7*(tanh(10*x) - x - y - z)", (0.1, 0, 0)),
    "SprottC": ("y*z, x - y, 1 - x**2", (0.05, 0.05, 0.05)),
    "SprottE": ("y*z, x**2 - y, 1 - 4*x", (0.05, 0.05, 0.05)),
    "Dadras": ("y - 3*x + 2.7*y*z, 1.7*y - x*z + z, 2*x*y - 9*z", (-5.873, -6.527, 3.956)),
    "GuckenheimerHolmes": (
        "0.4*x - 20.25*y + 3*x*z + 1.6*z*(x**2 + y**2), 0.4*y + 20.25*x + 3*y*z, "
        "1.7 - z**2 - 0.44*(x**2 + y**2) - 0.4*z**3",
        (0.5, 0.5, 0.1),
    ),
    "Bouali": ("x*(4 - y) + 0.3*z, -y*(1 - x**2), -x*(1.5 - z) - 0.05*z", (1, 0.1, 0.1)),
    "ArneodoLotkaVolterra": (
        "x*(1.1 - 0.5*x - 0.5*y - 0.1*z), y*(0.5*x + 0.1*y - 0.1*z - 0.5), "
        "z*(1.63 - 1.43*x - 0.1*y - 0.1*z)",
        (1.1, 0.9, 1.2),
    ),
}
# Time limits, times the number of cores. They leave some for compiling.
HARD_SECONDS, UNFAMILIAR_SECONDS = 220, 110


def system_of(name: str) -> Any:
    if name in BUNDLED:
        return name
    text, start = (HARD | UNFAMILIAR)[name]
    states = sympy.symbols("x y z w")[: len(start)]
    rule = dict(zip(states, sympy.sympify(text), strict=True))
    return Flow(rule, domain=Attractor(dict(zip(states, start, strict=True))), name=name)


def row(name: str, folder: Path) -> str:
    system = system_of(name)
    dynamics, settled = codegen.load(system).solver.located()
    pool = OrbitPool(dynamics, Quantity.named("exponent", None, dynamics.description.n), settled)
    gap = max(1e-3, 0.0099 * next((o.exponents[0] for o in pool.orbits if pool.counts(o)), 0.0))
    limit = (UNFAMILIAR_SECONDS if name in UNFAMILIAR else HARD_SECONDS) / thread_count()
    began = time.perf_counter()
    result = codegen.solve(system, "exponent", gap=gap, time_limit=limit, certify=True)
    seconds = time.perf_counter() - began
    result.save(folder / f"{name}.json")
    rest = [result.metric.describe(), result.invariant, result.enters or "", f"{seconds:.0f}"]
    return f"| {' | '.join([name, *bracket_cells(result, 5)[:2], *rest])} |"


def main() -> None:
    folder, groups = Path(sys.argv[1]), {"hard": [*BUNDLED, *HARD], "unfamiliar": list(UNFAMILIAR)}
    folder.mkdir(exist_ok=True)
    print(
        "| flow | lower | upper | metric | invariant | enters | s |\n|---|---|---|---|---|---|---|"
    )
    for given in sys.argv[2:] or groups:
        for name in groups.get(given, [given]):
            try:
                print(row(name, folder), flush=True)
            except ValueError as error:  # as when an orbit escapes
                print(f"| {name} | refused: {error} |", flush=True)


if __name__ == "__main__":
    main()
