"""One random `Attractor` through the whole pipeline, against an independent long orbit.

`python -m tests.differential.attractors.trial FIRST LAST` runs the seeds from FIRST up to but not
including LAST. It prints each failure as it happens, and then the counts by kind and outcome.
"""

import collections
import sys
from dataclasses import dataclass

import codegen
from runtime import InputError, NumericalError
from tests.differential.attractors.cases import draw
from tests.differential.attractors.recipes import RIGHT_PERIOD, RIGHT_TURN
from tests.differential.attractors.reference import reference_for
from tests.differential.attractors.requirements import brackets_meet, faults_of

OUTCOMES = {
    "refused": "refused, as it must be",
    "unsettled": "said not to have settled",
    "enters": "certified on a K that is proven to trap, and that the orbit is proven to enter",
    "traps": "certified on a K that is proven to trap",
    "no trap": "certified on a K that is not proven to trap",
    "no bound": "nothing certified",
    "failed": "a requirement is not met",
}

_solvers = {}


@dataclass(frozen=True)
class Verdict:
    outcome: str
    faults: tuple = ()


def trial(seed, **overrides):
    """The verdict on a seed's case. `overrides` replace the options that were drawn."""
    case = draw(seed)
    solver, parameters = solver_for(case), case.parameters

    def solve(options):
        shared = {"k": case.k, "parameters": parameters, "certify": True, "threads": 1}
        return solver.solve(case.quantity, progress=False, **(shared | options | overrides))

    def check():
        return solver.check(parameters)

    if case.must_be_refused:
        calls = {"check": check, "solve": lambda: solve(case.runs[0])}
        faults = [fault for name, call in calls.items() for fault in _refuses(name, call)]
        return _verdict("refused", faults)

    # First, so that a case whose orbit escapes is not blamed on the package.
    reference = reference_for(case)
    try:
        if case.kind in (RIGHT_PERIOD, RIGHT_TURN):
            check()
        results = [solve(options) for options in case.runs]
    except (InputError, NumericalError) as error:
        return _verdict("failed", [f"valid system fails: {type(error).__name__}: {error}"])

    references = [reference, reference.mirrored(case.mirror)] if case.mirror else [reference]
    faults = []
    for result in results:
        found = min((faults_of(result, each) for each in references), key=len)
        faults += [f"{fault} ({result.family}, invariant {result.invariant})" for fault in found]
    if len(results) == 2:
        faults += brackets_meet(*results)
    return _verdict(_outcome(results[0]), faults)


def solver_for(case):
    """One for each template. Its defaults are a valid case's, and the same for every seed."""
    if case.template not in _solvers:
        cases = map(draw, range(sys.maxsize))
        valid = next(c for c in cases if c.template is case.template and not c.must_be_refused)
        _solvers[case.template] = codegen.load(case.template.system(valid.parameters))
    return _solvers[case.template]


def _refuses(name, call):
    try:
        call()
    except InputError:
        return
    except NumericalError as error:
        yield f"not refused: {name} raises NumericalError: {error}"
    else:
        yield f"not refused: {name} accepts it"


def _outcome(result):
    if result.status == "unsettled":
        return "unsettled"
    if result.certified is None:
        return "no bound"
    if result.invariant != "proved":
        return "no trap"
    return "enters" if getattr(result, "enters", None) == "proved" else "traps"


def _verdict(outcome, faults):
    return Verdict("failed" if faults else outcome, tuple(faults))


def main(first, last):
    """Returns the exit status: 1 if any case failed."""
    counts = collections.defaultdict(collections.Counter)
    for seed in range(first, last):
        case = draw(seed)
        try:
            verdict = trial(seed)
        except Exception as error:
            verdict = _verdict("failed", [f"crash: {type(error).__name__}: {error}"])
        row = f"{case.kind}, {'map' if case.template.is_map else 'flow'}"
        counts[row][verdict.outcome] += 1
        for fault in verdict.faults:
            print(f"seed {seed}, {row} {case.template.name}: {fault}"[:400], flush=True)

    total = sum(counts.values(), collections.Counter())
    print(f"\n{'':24}" + "".join(f"{outcome:>11}" for outcome in OUTCOMES))
    for row, count in [*sorted(counts.items()), ("all", total)]:
        print(f"{row:24}" + "".join(f"{count[outcome]:11}" for outcome in OUTCOMES))
    print("", *(f"{name}: {meaning}" for name, meaning in OUTCOMES.items()), sep="\n")
    return int(total["failed"] > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:3])))
