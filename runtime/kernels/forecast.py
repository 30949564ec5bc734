"""Which kernels a run is going to need, and with what arguments, for `runtime.jit.ahead`."""

from typing import Any

from numba import boolean, float64, int64, none, typeof, types

from runtime.jit.ahead import Request, offer

_VECTOR, _MATRIX, _STACK = float64[::1], float64[:, ::1], float64[:, :, ::1]
_INDICES, _TABLE = int64[::1], int64[:, ::1]
_TARGET = typeof((0, 0, 0.0, 0))

# Every run needs these, so they are begun before the system is known.
COMMON_KERNELS = [
    Request("runtime.search.orbits.exponents", "_stretches", (_STACK, _MATRIX, int64)),
    *(
        Request("runtime.intervals.arithmetic", name, (_MATRIX, _MATRIX))
        for name in ("mul", "add", "sub")
    ),
]
# The rest are those that are called last: while they are made, the others are too.
SMOOTH_KERNELS = [
    Request(
        "runtime.intervals.bounds",
        "_bound_boxes",
        (_STACK, _STACK, _MATRIX, _STACK, boolean, _TARGET, float64, none),
    ),
    Request("runtime.intervals.arithmetic", "matmul", (_STACK, _STACK)),
]
_GRAPH = _INDICES, _INDICES, _VECTOR
CELL_KERNELS = [
    Request(
        "runtime.search.refinement.balancing",
        "balance",
        (
            *(float64[:, :, :, :, ::1], _VECTOR, float64[:, :, :, ::1]),
            *(types.Tuple((_TABLE, _VECTOR, _TABLE, _TABLE)), _VECTOR, _INDICES),
        ),
    ),
    Request("runtime.search.refinement.cycles", "cheapest_arrivals", (*_GRAPH, int64, int64)),
    Request("runtime.search.refinement.cycles", "longest_departures", (*_GRAPH, int64)),
    Request(
        "runtime.search.refinement.cycles", "iterate_policies", (*_GRAPH, _VECTOR, _VECTOR, int64)
    ),
    Request("runtime.proof.cells.weights", "form_ranges", (_MATRIX, _INDICES, _STACK)),
    Request(
        "runtime.proof.cells.weights",
        "log_norms",
        (float64[:, :, :, ::1], _STACK, _INDICES, _INDICES, _STACK),
    ),
    Request(
        "runtime.proof.cells.meeting",
        "meet",
        (
            *(_STACK, _STACK, _INDICES, boolean[:, ::1]),
            *(types.Tuple((_INDICES, _INDICES, _MATRIX, _MATRIX)), _TABLE, _STACK, boolean[::1]),
        ),
    ),
]


def prepare_common_kernels() -> None:
    offer(COMMON_KERNELS)


def prepare_proof_kernels(has_cells: bool) -> None:
    offer(CELL_KERNELS if has_cells else SMOOTH_KERNELS)


def point_kernels(solver: Any) -> list[Request]:
    """Those of a generated module that its degree and steps change."""
    objective = _MATRIX, int64, _VECTOR, _VECTOR, _VECTOR, _VECTOR, _STACK, _TARGET, _VECTOR
    variants: dict[str, tuple[Any, ...]] = {"objective": objective}
    if not solver.description.is_flow:
        variants["basis_functions"] = _MATRIX, _VECTOR
    return [Request(solver.module, name, kinds, solver.file) for name, kinds in variants.items()]
