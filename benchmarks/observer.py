"""Links of 10,000 messages with noise, their speed, and a contraction metric: docs/observer.md."""

import time
from typing import Any

import sympy

import codegen
from codegen import Attractor, Map
from runtime.observer.simulation import ORBITS, Plant

MESSAGES = 10_000
x, y, z = sympy.symbols("x y z")
# Baier and Klein's map has two unstable directions.
HYPERCHAOTIC = Map(
    {x: 1.76 - y**2 - z / 10, y: x, z: y},
    domain=Attractor({x: 0.1, y: 0.1, z: 0.1}),
    name="baier_klein",
)
# Each system, and its rate as a multiple of `certified`.
SYSTEMS: list[tuple[Any, float]] = [
    *((system, 1.05) for system in ("bouncing_ball", "ikeda", HYPERCHAOTIC)),
    *((system, 1.1) for system in ("rossler", "duffing", "lorenz")),
]


def show(plant: Plant, rate: float) -> None:
    print(
        f"{plant.describe()}; at {rate:.4g}: {plant.transmit(rate, MESSAGES).describe()}",
        flush=True,
    )


def messages_a_second(name: str, rate: float) -> float:
    """Through both ends."""
    solver = codegen.load(name).solver
    plant = Plant(solver, "typical")
    interval = solver.observer(rate, [0] * solver.description.n, 1).interval
    first, *states = plant.states(interval, 3000)
    for _ in range(2):  # the first round may compile
        link = solver.observer(rate, first, plant.radius, plant.noise)
        coder, decoder, began = link.coder(), link.decoder(), time.perf_counter()
        for state in states:
            decoder.decode(coder.encode(state))
    return len(states) / (time.perf_counter() - began)


def main() -> None:
    henon = codegen.load("henon").solver
    for orbit, rate in (("typical", 0.95), ("worst", 0.95), ("worst", 0.93)):
        show(Plant(henon, orbit), rate)
    for system, factor in SYSTEMS:
        result = codegen.solve(system, family="auto", gap=0.01, time_limit=20, certify=True)
        for orbit in ORBITS:
            show(Plant(codegen.load(system).solver, orbit), factor * result.certified)
    for name, rate in (("henon", 0.95), ("lorenz", 18.8)):
        print(f"{name}: {messages_a_second(name, rate):,.0f} messages a second")
    began = time.perf_counter()
    result = codegen.solve("jet_engine", "exponent", family="matrix", overshoot=10, certify=True)
    seconds = time.perf_counter() - began
    print(f"jet_engine: λ ≤ {result.certified}, overshoot {result.overshoot}, in {seconds:.0f} s")


if __name__ == "__main__":
    main()
