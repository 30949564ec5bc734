"""A result with one field changed at random. The checker must confirm no claim that is false.

`python -m tests.differential.certificates.trial FIRST LAST` counts the verdicts for each field.
"""

import collections
import json
import sys

import codegen
from runtime.errors import InputError
from tests.conftest import ROOT
from tests.differential.certificates.mutations import mutated
from tests.differential.certificates.stated import falsehoods

TOLERANCE = 1e-3
_QUICK = [
    *(f"codegen/checker/results/{name}" for name in ("lozi_entropy", "henon_dimension")),
    *(f"codegen/checker/results/{name}" for name in ("planar_matrix", "lorenz_dimension")),
    *(f"formats/{name}-2" for name in ("cells", "fitted", "matrix")),
]
# The cells of a flow take ten times as long.
RESULTS = [*_QUICK * 3, "codegen/checker/results/forced_cells", "formats/sections-2"]


def stored(name):
    return json.loads((ROOT / "tests" / f"{name}.json").read_text(encoding="utf-8"))


def trial(seed):
    """The field, and the verdict."""
    name = RESULTS[seed % len(RESULTS)]
    field, document = mutated(stored(name), seed)
    seconds = 8 if name in _QUICK else 30  # an undecided claim is never a failure here
    try:
        found = codegen.verify(document, tolerance=TOLERANCE, time_limit=seconds, threads=1)
    except InputError:
        return field, "refused"
    assert "bug:" not in str(found), found
    if found.verdict == "confirmed":
        assert not falsehoods(document, TOLERANCE), f"a changed {field} was confirmed"
    return field, found.verdict


if __name__ == "__main__":
    counts = collections.defaultdict(collections.Counter)
    for seed in range(*map(int, sys.argv[1:3])):
        try:
            field, verdict = trial(seed)
            counts[field][verdict] += 1
        except Exception as error:
            counts["failed"][type(error).__name__] += 1
            print(seed, f"{type(error).__name__}: {error}"[:400], flush=True)
    print(json.dumps(counts))
