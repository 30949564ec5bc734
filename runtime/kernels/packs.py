"""A pack of doubles that kernels treat as one number, and the processor as a few vector registers.

Each lane is rounded as a double is, so a pack may be used in `runtime.jit.strict_kernel`. Unlike a
loop that LLVM vectorises, a sum of packs stays in registers from one term to the next.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 16
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _PackType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Pack")


_PACK = _PackType()


@register_model(_PackType)
class _PackModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), _VECTOR.as_pointer())


@intrinsic
def load(_: Any, memory: Any, at: Any) -> Any:
    """memory[at : at + LANES], for a contiguous array of doubles."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _PACK(memory, types.int64), emit


@intrinsic
def store(_: Any, memory: Any, at: Any, pack: Any) -> Any:
    """memory[at : at + LANES] = pack."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.none(memory, types.int64, _PACK), emit


def _addresses(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    memory, at, stride, last = arguments[:4]
    data = context.make_array(signature.args[0])(context, builder, memory).data
    lanes = [last.type(lane) for lane in range(LANES)]
    lanes = [builder.select(builder.icmp_signed("<", lane, last), lane, last) for lane in lanes]
    return [builder.gep(data, [builder.add(at, builder.mul(lane, stride))]) for lane in lanes]


@intrinsic
def gather(_: Any, memory: Any, at: Any, stride: Any, last: Any) -> Any:
    """memory[at + lane · stride]. The lanes beyond `last` repeat that one."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pack = ir.Constant(_VECTOR, ir.Undefined)
        for lane, address in enumerate(_addresses(context, builder, signature, arguments)):
            pack = builder.insert_element(pack, builder.load(address), ir.IntType(32)(lane))
        return pack

    return _PACK(memory, types.int64, types.int64, types.int64), emit


@intrinsic
def scatter(_: Any, memory: Any, at: Any, stride: Any, last: Any, pack: Any) -> Any:
    """The reverse of `gather`. Lanes go from the top, so those beyond `last` are overwritten."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        addresses = _addresses(context, builder, signature, arguments)
        for lane in reversed(range(LANES)):
            value = builder.extract_element(arguments[4], ir.IntType(32)(lane))
            builder.store(value, addresses[lane])
        return context.get_dummy_value()

    return types.none(memory, types.int64, types.int64, types.int64, _PACK), emit


@intrinsic
def spread(_: Any, value: Any) -> Any:
    """The same double in every lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        blank, index = ir.Constant(_VECTOR, ir.Undefined), ir.IntType(32)
        first = builder.insert_element(blank, arguments[0], index(0))
        return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(index, LANES), None))

    return _PACK(types.float64), emit


@intrinsic
def size(_: Any, pack: Any) -> Any:
    """Each lane's absolute value."""
    return _PACK(_PACK), _calling("fabs")


@intrinsic
def root(_: Any, pack: Any) -> Any:
    return _PACK(_PACK), _calling("sqrt")


@intrinsic
def fused(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a · b + c, rounded once if the processor can, and else twice. Allow for twice."""
    return _PACK(_PACK, _PACK, _PACK), _calling("fmuladd")


@intrinsic
def where_above(_: Any, a: Any, b: Any, chosen: Any, otherwise: Any) -> Any:
    """In each lane, `chosen if a > b else otherwise`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *arguments[:2]), *arguments[2:])

    return _PACK(_PACK, _PACK, _PACK, _PACK), emit


@intrinsic
def any_above(_: Any, a: Any, b: Any) -> Any:
    """Whether a > b in some lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", *arguments), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(_PACK, _PACK), emit


def _calling(function: str) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(arguments))
        name = f"llvm.{function}.v{LANES}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)

    return emit


def _define(operation: Callable[..., Any], instruction: str) -> None:
    @type_callable(operation)
    def infer(_: Any) -> Any:
        return lambda a, b: _PACK if a == b == _PACK else None

    @lower_builtin(operation, _PackType, _PackType)
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
