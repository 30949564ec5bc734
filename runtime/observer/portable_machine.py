"""The integrator's machine, made to give the same bits on every processor.

It is the same code, but for one lane, without fused multiply-add, and with `portable_math`.
"""

import numpy as np

from runtime.arrays import Floats
from runtime.jit import rebound, strict_part
from runtime.observer import portable_math
from runtime.proof.integration import machine
from runtime.proof.integration.program import Layout


@strict_part
def _load(memory: Floats, at: int) -> float:
    return float(memory[np.uint64(at)])  # unsigned, so not checked for counting from the end


@strict_part
def _store(memory: Floats, at: int, value: float) -> None:
    memory[np.uint64(at)] = value


@strict_part
def _gather(memory: Floats, at: int, stride: int, last: int) -> float:
    return _load(memory, at)


@strict_part
def _scatter(memory: Floats, at: int, stride: int, last: int, value: float) -> None:
    memory[at] = value


@strict_part
def _unfused(a: float, b: float, c: float) -> float:
    return a * b + c


@strict_part
def _where_above(a: float, b: float, chosen: float, otherwise: float) -> float:
    return chosen if a > b else otherwise


_run = rebound(
    machine.run,
    {"LANES": 1, "ERROR": 1, "REACH": 2, "SLOPES": 3, "math": portable_math}
    | {"load": _load, "store": _store, "gather": _gather, "scatter": _scatter, "spread": float}
    | {"size": abs, "fused": _unfused, "where_above": _where_above},
)


def make_portable(layout: Layout) -> None:
    """The programs that are made for it from now on run on this machine."""
    layout.lanes, layout.run = 1, _run
