"""Following an attractor's starting point to where it settles."""

from dataclasses import dataclass
from typing import Literal

from runtime.arrays import Floats
from runtime.regions import Fitted


@dataclass(frozen=True)
class Settled:
    # (m, d): a long stretch of the orbit after its transient, with periodic coordinates wrapped.
    # A map's are consecutive. A flow's are the integrator's steps, some tens to a turn.
    points: Floats
    times: Floats  # (m,), increasing
    kind: Literal["equilibrium", "cycle", "other"]  # a map's fixed point is a cycle
    exponents: Floats  # (n,): the Lyapunov spectrum along it
    box: Fitted  # around it, with a margin
