"""Trajectories of a map or a flow in floating point, with their derivatives."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numba
import numpy as np

from runtime.arrays import Floats
from runtime.execution.budget import require_time
from runtime.execution.threads import in_parallel, slices, thread_count
from runtime.search.orbits.stepping import step_legs
from runtime.system.dynamics import Dynamics

# Noise, as a share of the widths, that keeps rounding from putting an orbit on a repelling cycle.
JITTER = 1e-14
STEPS_A_LEG = 3
# Paths for a thread: enough to be worth handing over, and few enough to heed a time limit.
_FEWEST_SHARED, _MOST_SHARED, _LANES = 32, 128, 32
_compiling = threading.Lock()


@dataclass(frozen=True)
class Paths:
    """m trajectories of q legs each. All is NaN from where one fails."""

    points: Floats  # (m, q + 1, d), with periodic coordinates wrapped
    spans: Floats  # (m, q): the iterations or time that each leg took
    slopes: Floats  # (m, q, n, n): each leg's derivative, in units of the region's widths
    volumes: Floats  # (m, q): ln |det| of it, free of cancellation

    def __getitem__(self, rows: Any) -> "Paths":
        return Paths(self.points[rows], self.spans[rows], self.slopes[rows], self.volumes[rows])

    def after(self, legs: int) -> "Paths":
        return self[:, legs:]


def joined(parts: Sequence[Paths]) -> Paths:
    """All their legs as one path, which jumps where they meet."""
    columns = zip(
        *((p.points[:, 1:], p.points[:, :-1], p.spans, p.slopes, p.volumes) for p in parts),
        strict=True,
    )
    ends, starts, *rest = (
        np.concatenate([a.reshape(-1, *a.shape[2:]) for a in c]) for c in columns
    )
    return Paths(np.concatenate([starts, ends[-1:]])[None], *(array[None] for array in rest))


def iterate(dynamics: Dynamics, starts: Floats, count: int) -> Paths:
    """A map's orbits from points (m, n)."""
    region, (m, n) = dynamics.region, starts.shape
    points, jacobians = np.empty((count + 1, m, n)), np.empty((count, m, n, n))
    advance, (numbers, ties) = dynamics.kernels.advance, dynamics.branches[0]
    points[0], wraps = region.wrap(starts), region.periodic.any()
    for step in range(count):
        image, jacobians[step] = advance(points[step], numbers, ties)
        points[step + 1] = region.wrap(image) if wraps else image
    return map_paths(dynamics, points.swapaxes(0, 1), jacobians.swapaxes(0, 1))


def map_paths(dynamics: Dynamics, points: Floats, jacobians: Floats) -> Paths:
    """From a map's orbits (m, q + 1, n), and its Jacobians (m, q, n, n) along them."""
    slopes = jacobians * dynamics.region.widths / dynamics.region.widths[:, None]
    return Paths(points, np.ones(slopes.shape[:2]), slopes, _log_volumes(slopes))


def _log_volumes(matrices: Floats) -> Floats:
    """ln |det|. LAPACK's overhead for each matrix is most of the time of a small one."""
    if (n := matrices.shape[-1]) > 2:
        return np.asarray(np.linalg.slogdet(matrices)[1])
    a, d = matrices[..., 0, 0], matrices[..., -1, -1]
    with np.errstate(all="ignore"):
        return np.log(abs(a if n == 1 else a * d - matrices[..., 0, 1] * matrices[..., 1, 0]))


def noise_of(dynamics: Dynamics, count: int, jitter: float) -> Floats:
    """(count, n); no rows if there is no jitter."""
    widths = dynamics.region.widths
    return (
        jitter * widths * np.random.default_rng(0).normal(size=(count * bool(jitter), len(widths)))
    )


def axes_of(dynamics: Dynamics) -> Floats:
    """The rows LOW, TURN and SCALE that the stepping kernels take."""
    region = dynamics.region
    return np.array([region.low, region.widths * region.periodic, region.widths])


def integrate(
    dynamics: Dynamics, starts: Floats, spans: Floats, tolerance: float, most_steps: int = 20_000
) -> Paths:
    """A flow's paths from points (m, d), for the times `spans` (m, q), which may be infinite or
    negative. A leg is cut short after `most_steps` steps."""
    n, (m, d) = dynamics.description.n, starts.shape
    points = np.full((m, spans.shape[1] + 1, d), np.nan)
    records = np.full((*spans.shape, n * n + 2), np.nan)
    points[:, 0] = starts
    axes = axes_of(dynamics)
    rule = dynamics.kernels.advance, *dynamics.branches[0]
    spans, stepper = np.array(spans, dtype=float, order="C"), _stepper(rule[0])

    def follow(some: slice) -> None:
        require_time()
        limits, lanes = (spans[some], most_steps, float(tolerance)), min(len(spans[some]), _LANES)
        scratch = np.zeros((10, d + n * n + 1, lanes)), np.zeros((8, lanes)), np.zeros((lanes, d))
        stepper(*rule, axes, *limits, points[some], records[some], *scratch)

    # No path depends on another, so the cut changes no result.
    most = _MOST_SHARED if spans.shape[1] > 1 else 32 * _MOST_SHARED
    share = min(max(-(-m // thread_count()), _FEWEST_SHARED), most)
    in_parallel(follow, slices(m if spans.size else 0, share))
    return Paths(
        points, records[..., -1], records[..., :-2].reshape(*spans.shape, n, n), records[..., -2]
    )


def wander(dynamics: Dynamics, starts: Floats, legs: int, tolerance: float = 1e-7) -> Paths:
    """Iterations of a map; for a flow, legs of three steps, of which some tens make a turn."""
    if not dynamics.description.is_flow:
        return iterate(dynamics, starts, legs)
    return integrate(dynamics, starts, np.full((len(starts), legs), np.inf), tolerance, STEPS_A_LEG)


def _stepper(advance: Any) -> Any:
    """Given a signature, Numba takes `advance` as a pointer and does not compile for it anew."""
    stepper: Any = step_legs
    if not hasattr(advance, "py_func"):  # the generated kernels run uncompiled
        return getattr(stepper, "py_func", stepper)
    with _compiling:
        if not stepper.signatures:
            real = numba.float64
            row, table, block = real[::1], real[:, ::1], real[:, :, ::1]
            rule = numba.types.FunctionType(numba.types.Tuple((table, block))(table, row, row))
            given = rule, row, row, table, table, numba.int64, real
            stepper.compile((*given, block, block, block, table, table))
            stepper.disable_compile()
    return stepper
