"""Rerun the published runs of the subgradient method, and print rows for docs/published-runs.md.

    python -m benchmarks.published_runs [NAME ...]

With no names, every run is made, which takes about three hours of one core.
"""

import argparse
from dataclasses import dataclass, field, replace
from typing import Any

import codegen
from codegen.workspace.sources import source_of
from runtime import Constant, Exogenous, Polyak
from runtime.results.summary import rounded_up


@dataclass(frozen=True)
class Run:
    system: str
    iterations: int
    published: str
    options: dict[str, Any] = field(default_factory=dict)
    degree: int | None = None


WIDE = {"ball": 1.5, "interval": (0.5, 2)}
NARROW = {"ball": 0.5, "interval": (1.5, 2)}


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


def row(name: str) -> str:
    run = RUNS[name]
    options = {"step": Exogenous(16), **run.options}
    solver = codegen.load(_system(run.system), degree=run.degree)
    result = solver.solve(iterations=run.iterations, certify=True, **options)
    early = f"{min(result.history[:1001]):.6f}" if run.iterations > 4000 else ""
    ours = f"{early} | {result.value:.12g} | {rounded_up(result.certified)}"
    return f"| {name} | `{options['step']}` | {result.iterations:,} | {run.published} | {ours} |"


def main() -> None:
    parser = argparse.ArgumentParser(description="Rerun the published runs.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(RUNS))
    names = parser.parse_args().names or list(RUNS)
    if unknown := set(names) - set(RUNS):
        parser.error(f"There is no run {min(unknown)}. Choose from: {', '.join(RUNS)}.")
    print("| run | step | iterations | published | ours after 1,000 | ours | ours, proven |")
    print("|---|---|---|---|---|---|---|")
    for name in names:
        print(row(name), flush=True)


if __name__ == "__main__":
    main()
