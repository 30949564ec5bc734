"""Two ways to make Q from the optimiser's unknowns, as rows for docs/matrix.md.

Each gets the same seconds of one core on each system, and the least estimate of λ is printed.
"""

import time

import numpy as np

import codegen
from benchmarks.matrix import CHECKS, on_a_box
from runtime.arrays import Floats
from runtime.dynamics.quantity import Quantity
from runtime.execution.budget import Deadline
from runtime.execution.threads import using_threads
from runtime.families.basis import Basis
from runtime.families.matrix.tables import all_modes
from runtime.optimisers.contract import Brief
from runtime.optimisers.fitting import candidates
from runtime.optimisers.fitting.form import Form
from runtime.orbits.pool import OrbitPool
from runtime.search.problem import Problem

SECONDS, GAP = 20, 1e-4


class Factored(Form):
    """Q = LᵀL, and the series are all the entries of L."""

    def __init__(self, n: int, is_flow: bool) -> None:
        super().__init__(n, is_flow)
        self.count = n * n

    def degree_for(self, degree: int) -> int:
        return degree // 2

    def series(self, entries: Floats) -> Floats:
        """For a constant Q."""
        return np.linalg.cholesky(entries[:, :, 0]).T.reshape(-1, 1)

    def entries(self, basis: Basis, series: Floats) -> Floats:
        modes, size = all_modes(basis), series.shape[1]
        factor = series.reshape(self.n, self.n, size)
        products = np.einsum("kia,kjb->abij", factor, factor).reshape(-1, self.n, self.n)
        first, second = (modes[index.ravel()] for index in np.indices((size, size)))
        pair, share, mode = np.arange(size * size), np.ones(size * size), first + second
        for axis in np.flatnonzero(basis.frequencies):  # a product of waves is half a sum of two
            j, k = first[pair, axis], second[pair, axis]
            is_sine = (j < 0) != (k < 0)
            total, difference = abs(j) + abs(k), abs(j) - abs(k)
            pair, mode = np.tile(pair, 2), np.tile(mode, (2, 1))
            mode[:, axis] = np.tile(1 - 2 * is_sine, 2) * abs(np.append(total, difference))
            of_total = np.where((j < 0) & (k < 0), -1, 1)
            of_difference = np.where(is_sine, np.sign(difference) * np.where(j < 0, 1, -1), 1)
            share = 0.5 * np.append(share * of_total, share * of_difference)
        place = {row: i for i, row in enumerate(map(tuple, modes.tolist()))}
        places = [place[row] for row in map(tuple, mode.tolist())]
        entries = np.zeros((len(modes), self.n, self.n))
        np.add.at(entries, places, share[:, None, None] * products[pair])
        return np.moveaxis(0.5 * (entries + entries.mT), 0, -1).copy()

    def matrices(self, here: Floats, ahead: Floats) -> tuple[Floats, Floats]:
        here, ahead = self._square(here), self._square(ahead)
        left = here.mT.copy()
        # If det L changes its sign, Q is singular somewhere between the points.
        q = left @ here * np.sign(np.linalg.det(here))[:, None, None]
        if not self.is_flow:
            return q, ahead.mT.copy() @ ahead
        rate = left @ ahead
        return q, rate + rate.mT

    def pull_back(self, slopes: list[Floats], here: Floats, ahead: Floats) -> list[Floats]:
        here, ahead = self._square(here), self._square(ahead)
        pair = here @ slopes[0], ahead @ slopes[1]
        if self.is_flow:
            pair = pair[0] + pair[1], here @ slopes[1]
        return [2.0 * slope.reshape(len(slope), -1) for slope in pair]

    def stiffness(self, inverses: Floats) -> Floats:
        blocks = 4.0 * np.eye(self.n)[:, None, :, None] * inverses[:, None, :, None, :]
        return blocks.reshape(-1, self.count, self.count)

    def _square(self, values: Floats) -> Floats:
        return values.reshape(-1, self.n, self.n)


class ProcessorDeadline(Deadline):
    @property
    def remaining(self) -> float:
        return max(0.0, self.at - time.process_time())

    @property
    def passed(self) -> bool:
        return self.remaining == 0


def main() -> None:
    systems = {name: CHECKS[name].system for name in ("duffing", "rossler")}
    print("| system | lower | entries of Q | Q = LᵀL |\n|---|---|---|---|")
    for name in (*systems, "sprott_jerk", "ueda", "ikeda"):
        dynamics = codegen.load(systems.get(name) or on_a_box(name)).solver.dynamics()
        problem = Problem(dynamics, Quantity.named("exponent", 1, dynamics.description.n))
        orbits = OrbitPool(dynamics, problem.quantity, None)
        cells = [name, f"{orbits.orbits[0].value(problem.quantity):.5f}"]
        for form in (Form, Factored):
            began = time.process_time()
            brief = Brief(problem, orbits, None, GAP, ProcessorDeadline(began + SECONDS))
            with using_threads(1):
                *_, best = filter(None, candidates(brief, form))
            cells.append(f"{best.peak.value:.5f} in {time.process_time() - began:.0f} s")
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
