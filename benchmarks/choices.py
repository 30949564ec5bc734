"""Two choices inside the exchange method: its QP solver, and carrying SR1 matrices along.

Clarabel is compared if it is installed.
"""

import importlib.util
import time
from collections.abc import Callable
from functools import partial
from unittest import mock

import numpy as np
from scipy import optimize, sparse

import codegen
from benchmarks.measure import seconds
from runtime.arrays import Floats
from runtime.exchange import method, subproblem
from runtime.exchange.quadratic import Programme, solve_programme
from runtime.search.peaks import PeakFinder

CASES = [("henon", {}), ("henon", {"degree": 6, "steps": 3}), ("lorenz", {}), ("duffing", {})]


def _standard_form(programme: Programme) -> tuple[Floats, Floats, Floats]:
    """Minimise ½ zᵀHz + c·z subject to Az ≤ -values, where the maximum is z's last entry."""
    rows = np.column_stack([programme.gradients, -np.ones(len(programme.values))])
    return np.pad(programme.hessian, (0, 1)), np.append(programme.pull, 1.0), rows


def with_daqp(programme: Programme) -> Floats:
    return (solve_programme(programme) or [0 * programme.pull])[0]


def with_slsqp(programme: Programme) -> Floats:
    hessian, cost, rows = _standard_form(programme)
    found = optimize.minimize(
        lambda z: (0.5 * z @ hessian @ z + cost @ z, hessian @ z + cost),
        0 * cost,
        jac=True,
        method="SLSQP",
        constraints=optimize.LinearConstraint(rows, ub=-programme.values),
        tol=1e-12,
    )
    return found.x[:-1]


def with_clarabel(programme: Programme) -> Floats:
    clarabel = importlib.import_module("clarabel")
    hessian, cost, rows = _standard_form(programme)
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    problem = sparse.csc_matrix(np.triu(hessian)), cost, sparse.csc_matrix(rows), -programme.values
    solver = clarabel.DefaultSolver(*problem, [clarabel.NonnegativeConeT(len(rows))], settings)
    return np.array(solver.solve().x[:-1])


def compare_solvers() -> None:
    with mock.patch.object(subproblem, "solve_programme", wraps=solve_programme) as spy:
        for name, family in CASES[:3]:
            codegen.solve(name, **family)
    programmes = [call.args[0] for call in spy.call_args_list]
    solvers: dict[str, Callable[[Programme], Floats]] = {"DAQP": with_daqp, "SLSQP": with_slsqp}
    if importlib.util.find_spec("clarabel"):
        solvers["Clarabel"] = with_clarabel
    times, costs = {}, {}
    for name, solver in solvers.items():
        start = time.perf_counter()
        costs[name] = np.array([programme.cost(solver(programme)) for programme in programmes])
        times[name] = time.perf_counter() - start
    for name in solvers:
        misses = np.sum(costs[name] > np.min(list(costs.values()), axis=0) + 1e-8)
        ratio = times[name] / times["DAQP"]
        print(f"{name}: {ratio:.1f}× DAQP's time; {misses} of {len(programmes)} more than 1e-8 off")


def compare_hessians() -> None:
    for name, family in CASES:
        solver, per_round = codegen.load(name, **family), []
        for carry in (True, False):
            with mock.patch.object(method, "PeakFinder", partial(PeakFinder, carry=carry)):
                rounds = solver.solve().iterations
                per_round.append((seconds(solver.solve, 3), rounds))
        (carried, first), (afresh, second) = per_round
        print(f"{name} {family}: afresh takes {afresh / carried:.2f}×; rounds {second} : {first}")


if __name__ == "__main__":
    compare_solvers()
    compare_hessians()
