"""Rerun the published runs of the subgradient method, and print rows for docs/published-runs.md.

    python -m benchmarks.published_runs [NAME ...]

With no names, every run is made.
"""

import argparse
import math
from dataclasses import dataclass, field, replace
from typing import Any

import codegen
from codegen.workspace.sources import source_of
from runtime import Constant, Exogenous, Polyak
from runtime.subgradient.steps import StepRule


@dataclass(frozen=True)
class Run:
    system: str
    iterations: int
    published: str
    options: dict[str, Any] = field(default_factory=dict)
    degree: int | None = None


WIDE = {"ball": 1.5, "interval": (0.5, 2)}
DIAMETER = math.hypot(3, math.sqrt(2) * math.log(4))  # of WIDE
NARROW = {"ball": 0.5, "interval": (1.5, 2)}


@dataclass(frozen=True)
class PolyakWithAlpha(Polyak):
    """Polyak's step with α = c itself."""

    def alpha(self, diameter: float) -> float:
        return self.c


def _polyak(size: float) -> Run:
    """The published Polyak run, with α = 1.5 tanh(κ̂D) / (κ̂D) for this reading of κ̂D."""
    alpha = 1.5 * (math.tanh(size) / size if size else 1.0)
    return Run("henon", 100_000, "1.300531", {"step": PolyakWithAlpha(1.3, alpha), **WIDE})


def _sum_of(k: float) -> dict[str, Any]:
    return {"quantity": "exponent", "k": k}


RUNS = {
    "bouncing-ball": Run("bouncing_ball", 40, "1.617015883762", {"step": Exogenous(1)}),
    "lorenz": Run("lorenz", 4000, "17.06379797224715", {"step": Exogenous(2)}),
    "henon-cubic": Run("henon", 4000, "1.429359", degree=3),
    "exogenous": Run("henon", 100_000, "1.313884"),
    "exogenous-wide": Run("henon", 100_000, "1.305420", WIDE),
    "exogenous-narrow": Run("henon", 100_000, "1.387956", NARROW),
    "constant-0.01": Run("henon", 100_000, "1.304961", {"step": Constant(0.01)}),
    "constant-0.001": Run("henon", 100_000, "1.306393", {"step": Constant(0.001)}),
    "polyak": Run("henon", 100_000, "1.300531", {"step": Polyak(1.3, 1.5), **WIDE}),
    # Ours is κ̂ = √½ with the diameter D = √(3² + 2 ln² 4) of the ball times the interval.
    "polyak-radius": _polyak(math.sqrt(0.5) * DIAMETER / 2),
    "polyak-ball": _polyak(math.sqrt(0.5) * 3),
    "polyak-interval": _polyak(math.log(4)),
    "polyak-curvature": _polyak(0.5 * DIAMETER),
    "polyak-flat": _polyak(0),
    "sum-1.45": Run("henon", 0, "-0.022787", _sum_of(1.45)),
    "sum-1.445": Run("henon", 641, "-0.005148", _sum_of(1.445)),
    "sum-1.44": Run("henon", 1061, "-0.000157", _sum_of(1.44)),
    "sum-1.435": Run("henon", 30_633, "-0.000165", _sum_of(1.435)),
    "sum-1.43": Run("henon", 100_000, "positive", _sum_of(1.43)),
    "enlarged-1.5": Run("enlarged", 10_000, "negative", _sum_of(1.5)),
    "enlarged-1.49": Run("enlarged", 100_000, "positive", _sum_of(1.49)),
}


def _system(name: str) -> Any:
    if name != "enlarged":
        return name
    henon = source_of("henon").system
    return replace(henon, domain=codegen.Polygon([*henon.domain.vertices[:3], (-2, -2.3333)]))


def _describe(step: StepRule) -> str:
    if isinstance(step, Exogenous):
        return f"{step.a:g}/j"
    if isinstance(step, Constant):
        return f"{step.t:g}"
    return f"Polyak, α = {step.c:.3f}" if isinstance(step, PolyakWithAlpha) else "Polyak"


def row(name: str) -> str:
    """For exponent sums, the figures are in bits as the published ones are."""
    run = RUNS[name]
    options = {"step": Exogenous(16), **run.options}
    solver = codegen.load(_system(run.system), degree=run.degree)
    result = solver.solve(iterations=run.iterations, certify=True, **options)
    unit = math.log(2) if result.quantity == "exponent" else 1.0
    proven = math.ceil(result.certified / unit * 1e6 + 1e-6) / 1e6
    cells = [name, _describe(options["step"]), f"{result.iterations:,}", run.published]
    cells.append(f"{proven:.6f}")
    if run.iterations > 4000:
        cells.append(f"{min(result.history[:1001]) / unit:.6f}")
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description="Rerun the published runs.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(RUNS))
    names = parser.parse_args().names or list(RUNS)
    if unknown := set(names) - set(RUNS):
        parser.error(f"There is no run {min(unknown)}. Choose from: {', '.join(RUNS)}.")
    print("| run | step | iterations | published | ours, proven | ours after 1,000 |")
    print("|---|---|---|---|---|---|")
    for name in names:
        print(row(name), flush=True)


if __name__ == "__main__":
    main()
