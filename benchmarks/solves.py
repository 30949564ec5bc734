"""Whole solves and proofs with the default method, once compiled."""

import argparse
import tempfile
from functools import partial
from pathlib import Path

import codegen
from benchmarks.measure import add_peer, peer_iteration, process, seconds

BRACKET = ["-m", "codegen", "solve", "henon", "--gap", "1e-5", "--certify"]


def main() -> None:
    program = add_peer(argparse.ArgumentParser(description=__doc__)).parse_args().peer
    peer = {name: peer_iteration(program, name) for name in ("henon", "lorenz") if program}

    def show(title: str, system: str, time: float, remark: str = "") -> None:
        share = f" = {time / peer[system]:.2f} EntEstSG iterations" if peer else ""
        print(f"{title}: {time:.2f} s{share}{remark}")

    with tempfile.TemporaryDirectory() as folder:
        # First, while this process is small: a child's peak memory counts its parent's.
        for state in ("cold", "cached"):
            time, memory = process(*BRACKET, environment={"ADAPTED_METRICS_CACHE": folder})
            show(
                f"certified Hénon bracket, whole command, {state}",
                "henon",
                time,
                f", {memory:.0f} MB",
            )
        for name, tolerance in (("henon", 1e-6), ("lorenz", 1e-4)):
            words = ["-m", "codegen", "solve", name, "--certify", "--tolerance", str(tolerance)]
            output = str(Path(folder, f"{name}.json"))
            print(f"{name}, solved and proved: {process(*words, '--output', output)[1]:.0f} MB")
        for name, tolerance in (("henon", 1e-6), ("lorenz", 1e-4)):
            solver, metric = codegen.load(name), Path(folder, f"{name}.json")
            show(f"{name}, solve", name, seconds(solver.solve))
            prove = partial(solver.evaluate, metric, certify=True, tolerance=tolerance)
            show(f"{name}, evaluate and prove", name, seconds(prove), f", {prove().boxes:,} boxes")


if __name__ == "__main__":
    main()
