"""Where the time of solid cells goes, and how they compare with a dummy forcing.

    python -m benchmarks.capacity

`benchmarks.scale` has the time and memory of large covers.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import sympy

import codegen
from codegen.workspace.sources import source_of
from runtime.proof.cells.cover_proof import CoverProof
from runtime.search.refinement.rates import greatest_rate

# The gap, and the period of the dummy forcing: about the inverse of the largest exponent.
SYSTEMS = {"lorenz": (0.1, 0.085), "arneodo": (0.009, 1.1), "shimizu_morioka": (0.007, 1.4)}
TIME_LIMIT = 30


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def solved(system: Any, gap: float) -> tuple[Any, float]:
    codegen.load(system).solver.located()  # compiles
    options = {"family": "cells", "gap": gap, "time_limit": TIME_LIMIT, "certify": True}
    return timed(lambda: codegen.solve(system, "exponent", progress=False, **options))


def stages(system: Any, result: Any) -> str:
    """One proof of a finished cover, from nothing."""
    proof = CoverProof(codegen.load(system).solver.dynamics(), result.metric)
    enclosing = timed(lambda: proof.tubes)[1]
    graph, linking = timed(lambda: proof.graph)
    cycles = timed(lambda: greatest_rate(graph, 1.0, np.zeros(len(graph.cells))))[1]
    cells, edges = len(graph.cells), len(graph.inner) + len(graph.outer)
    return (
        f"{cells:,} cells, {edges:,} edges; enclosing {1e6 * enclosing / cells:.0f} µs a cell, "
        f"linking {1e6 * linking / edges:.2f} and cycles {1e6 * cycles / edges:.2f} µs an edge"
    )


def main() -> None:
    for name, (gap, period) in SYSTEMS.items():
        system = source_of(name).system
        if not isinstance(system.domain, codegen.Attractor):
            system = replace(system, domain=codegen.Attractor(dict.fromkeys(system.rule, 1)))
        forced = replace(system, time=sympy.Symbol("t"), period=period)
        (solid, ours), (dummy, theirs) = solved(system, gap), solved(forced, gap)
        print(f"{name}: {stages(system, solid)}")
        for label, result, seconds in ("solid", solid, ours), ("dummy forcing", dummy, theirs):
            width = result.certified - result.lower
            print(f"  {label}: {seconds:.1f} s, {result.metric.describe()}, width {width:.2g}")
        print(f"  {theirs / ours:.1f}× as fast", flush=True)


if __name__ == "__main__":
    main()
