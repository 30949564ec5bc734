"""A random `Attractor` with a range of a parameter, against proofs at single values in it.

`python -m tests.differential.attractors.ranges FIRST LAST` prints each fault, and then the counts.
"""

import collections
import sys

import numpy as np

from runtime import InputError
from tests.differential.attractors.cases import draw
from tests.differential.attractors.trial import solver_for

_MOST_PIECES = 4  # that are examined


def trial(seed):
    """The outcome, and the faults."""
    case, random = draw(seed), np.random.default_rng([seed, 1])
    if case.must_be_refused:
        return "skipped", []
    solver, seconds = solver_for(case), 4 if case.template.is_map else 15
    value, reach = case.values["a"], 10 ** random.uniform(-4, -1.3, 2)
    ends = value + max(abs(value), 0.1) * reach * [-1, 1]

    def solve(a, **options):
        shared = {"k": case.k, "certify": True, "threads": 1, "progress": False, "gap": 0.1}
        parameters = case.parameters | {"a": a}
        return solver.solve(case.quantity, parameters=parameters, **shared, **options)

    try:
        result = solve(tuple(ends), time_limit=seconds)
    except InputError:
        return "no proof", []
    proven, faults = [piece for piece in result.pieces if piece["certified"] is not None], []
    for piece in random.permutation(proven)[:_MOST_PIECES]:
        low, high = piece["parameters"]["a"]
        for a in low, high, random.uniform(low, high):
            try:
                lower = solve(a, time_limit=1).certified_lower
            except InputError as error:
                if piece["invariant"] == "proved":
                    faults.append(f"at a = {a!r}, which is trapped: {error}")
                continue
            if lower is not None and lower > piece["certified"]:
                faults.append(f"at a = {a!r}, {lower} is above the piece's {piece['certified']}")
    if result.certified is None:
        return "in part", faults
    return "traps" if result.invariant == "proved" else "no trap", faults


if __name__ == "__main__":
    counts = collections.Counter()
    for seed in range(*map(int, sys.argv[1:3])):
        try:
            outcome, faults = trial(seed)
        except Exception as error:
            outcome, faults = "crashed", [repr(error)]
        counts["failed" if faults else outcome] += 1
        for fault in faults:
            print(f"seed {seed}, {draw(seed).kind}: {fault}"[:400], flush=True)
    print(dict(counts))
