"""Two choices inside the exchange method: its QP solver, and carrying SR1 matrices along.

Clarabel is compared if it is installed.
"""

import importlib.util
import time
from collections.abc import Callable
from typing import Any
from unittest import mock

import numpy as np
from scipy import optimize, sparse

import codegen
from runtime.arrays import Floats
from runtime.execution.threads import using_threads
from runtime.optimisers.exchange import subproblem
from runtime.optimisers.exchange.quadratic import Programme, solve_programme
from runtime.search.peaks import PeakFinder
from runtime.search.problem import Problem
from runtime.solving.options import Options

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
        start = time.thread_time()
        costs[name] = np.array([programme.cost(solver(programme)) for programme in programmes])
        times[name] = time.thread_time() - start
    for name in solvers:
        misses = np.sum(costs[name] > np.min(list(costs.values()), axis=0) + 1e-8)
        ratio = times[name] / times["DAQP"]
        print(f"{name}: {ratio:.1f}× DAQP's time; {misses} of {len(programmes)} more than 1e-8 off")


def compare_hessians() -> None:
    """The searches of one solve, replayed both ways, so that both see the same metrics."""
    for name, family in CASES:
        with mock.patch.object(
            PeakFinder, "maxima", autospec=True, side_effect=PeakFinder.maxima
        ) as spy:
            codegen.solve(name, **family)
        finder = spy.call_args_list[0].args[0]
        rounds = [call.args[1:] for call in spy.call_args_list if call.args[0] is finder]
        problem = codegen.load(name, **family).solver.problem("entropy", Options())
        carried, afresh = (
            min(_replay(problem, rounds, carry) for _ in range(3)) for carry in (True, False)
        )
        print(f"{name} {family}: searching afresh takes {afresh / carried:.2f}× the time")


def _replay(problem: Problem, rounds: list[tuple[Any, ...]], carry: bool) -> float:
    finder, start = PeakFinder(problem, size=2**15, starts=64, carry=carry), time.thread_time()
    with using_threads(1):
        for arguments in rounds:
            finder.maxima(*arguments)
    return time.thread_time() - start


if __name__ == "__main__":
    compare_solvers()
    compare_hessians()
