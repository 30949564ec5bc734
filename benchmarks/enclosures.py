"""Boxes and cells enclosed per second on one thread, as ratios to an earlier commit.

    python -m benchmarks.enclosures CHECKOUT

CHECKOUT is as for `benchmarks.release`. Both trees prove the same conformal metric for four
seconds. Each figure is the best of four runs.
"""

import argparse
import json
import tempfile
from pathlib import Path

import codegen
from benchmarks.measure import HERE, in_turn

ROSSLER_ON_A_BOX = """
from sympy import symbols
from codegen import Box, Flow
x, y, z = symbols("x y z")
rule = {x: -y - z, y: x + 0.2 * y, z: 0.2 + z * (x - 5.7)}
system = Flow(rule, domain=Box({x: (-10, 12.5), y: (-11.8, 8.8), z: (0, 24)}), degree=4)
"""
# The search for orbits and for the maximum is not timed, nor is compiling.
BOXES = """
import sys, time, codegen
from runtime.proof import branch
run, times = branch.BranchAndBound.run, []
def timed(*arguments):
    start = time.perf_counter()
    run(*arguments)
    times.append(time.perf_counter() - start)
branch.BranchAndBound.run, branch._COMPILE_AFTER = timed, -1
result = codegen.evaluate(*sys.argv[1:], certify=True, tolerance=1e-9, time_limit=4, threads=1)
print([result.boxes / sum(times), result.certified - result.value])
"""
CELLS = """
import sys, timeit, numpy, codegen, runtime
from runtime.execution.threads import using_threads
from runtime.optimisers.refinement.stored import restore
metric = runtime.load_result(sys.argv[2]).metric
cover = restore(codegen.load(sys.argv[1]).solver.dynamics(), metric)
tree, cells = cover.tree, numpy.resize(metric.cells, 4096)
batch = tree.section[cells], tree.centre[cells], tree.radius[cells]
with using_threads(1):
    print([4096 / min(timeit.repeat(lambda: cover.transition.enclose(*batch), number=1, repeat=2))])
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=(__doc__ or "").partition("\n")[0])
    parser.add_argument("checkout", type=Path, help="a folder that holds an earlier commit")
    trees = parser.parse_args().checkout.absolute(), HERE

    with tempfile.TemporaryDirectory() as folder:
        boxed, metric = Path(folder, "rossler.py"), Path(folder, "metric.json")
        boxed.write_text(ROSSLER_ON_A_BOX)
        for system, quantity in (
            (boxed, "exponent"),
            (HERE / "systems/duffing.py", "exponent"),
            (HERE / "systems/lorenz96.py", "dimension"),
        ):
            metric.write_text(json.dumps(codegen.solve(system, quantity).metric.to_dict()))
            before, now = map(max, in_turn(trees, 4, folder, BOXES, system, metric, quantity))
            print(
                f"{system.stem}: {before[0]:,.0f} → {now[0]:,.0f} boxes per second, "
                f"{now[0] / before[0]:.2f}×; proven to within {before[1]:.2g} → {now[1]:.2g}"
            )
        for name in ("rossler", "duffing"):
            codegen.solve(name, "exponent", family="cells", gap=1e-6, certify=True).save(metric)
            able = [tree for tree in trees if (tree / "runtime/covers").is_dir()]
            runs = in_turn(able, 4, folder, CELLS, name, metric)
            rates = (f"{max(own)[0]:,.0f}" for own in runs)
            print(f"{name}: {' → '.join(rates)} cells per second")


if __name__ == "__main__":
    main()
