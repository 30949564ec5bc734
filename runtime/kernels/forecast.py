"""Which kernels a run is going to need, and with what arguments, for `runtime.jit.ahead`."""

from typing import Any

from numba import boolean, float64, int64, none, typeof

from runtime.jit.ahead import Request, offer

_VECTOR, _MATRIX, _STACK = float64[::1], float64[:, ::1], float64[:, :, ::1]
_TARGET = typeof((0, 0, 0.0, 0))

# The slowest to compile, and the last to be called: while they are made, the others are too.
PROOF_KERNELS = [
    Request(
        "runtime.intervals.bounds",
        "_bound_boxes",
        (_STACK, _STACK, _MATRIX, _STACK, boolean, _TARGET, float64, none),
    ),
    Request("runtime.intervals.arithmetic", "matmul", (_STACK, _STACK)),
]


def prepare_proof_kernels() -> None:
    offer(PROOF_KERNELS)


def point_kernels(solver: Any) -> list[Request]:
    """Those of a generated module that its degree and steps change."""
    objective = _MATRIX, int64, _VECTOR, _VECTOR, _VECTOR, _VECTOR, _STACK, _TARGET, _VECTOR
    variants: dict[str, tuple[Any, ...]] = {"objective": objective}
    if not solver.description.is_flow:
        variants["basis_functions"] = _MATRIX, _VECTOR
    return [Request(solver.module, name, kinds, solver.file) for name, kinds in variants.items()]
