"""From a Python function to LLVM's language, ready to be linked into the kernels that call it.

Left alone, Numba would also optimise each such function and make machine code for it, and then do
both again inside every caller.
"""

import itertools
import os
import secrets
from dataclasses import dataclass
from typing import Any, Self

from llvmlite import binding
from numba import types
from numba.core import bytecode, codegen, compiler, ir, lowering, typed_passes
from numba.core.compiler_machinery import register_pass
from numba.core.registry import cpu_target

_COUNTING = ("NRT_incref", "NRT_decref")


def _number_symbols_afresh() -> None:
    """Numba tells functions of one name apart by a count that starts at 1 in every process.

    So code from the cache could share a symbol with other code, which LLVM would run in its place.
    """
    bytecode.FunctionIdentity._unique_ids = itertools.count(secrets.randbits(62))


_number_symbols_afresh()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_number_symbols_afresh)


@dataclass(frozen=True)
class Translation:
    signature: Any
    descriptor: Any  # Numba's FunctionDescriptor: the function's symbol, and how to call it
    library: Any  # its code, with that of all that it calls

    @classmethod
    def of(cls, result: Any) -> Self:
        """From the result of `Translator`, without the bulky record of its types."""
        result.fndesc.typemap = result.fndesc.calltypes = None
        return cls(result.signature, result.fndesc, result.library)

    def pack(self) -> Any:
        return self.signature, self.descriptor, self.library._final_module.as_bitcode()

    @classmethod
    def unpack(cls, packed: Any) -> Self:
        signature, descriptor, bitcode = packed
        library = _Linkable(cpu_target.target_context.codegen(), descriptor.qualname)
        library._final_module, library._finalized = binding.parse_bitcode(bitcode), True
        return cls(signature, descriptor, library)


class _Flags(compiler.Flags):
    """Numba looks up each overload under the flags. Its own all have one hash, and compare so
    slowly that this takes a tenth of a compilation."""

    __slots__ = ()

    def __hash__(self) -> int:
        return hash(frozenset(name for name, value in self._values.items() if value is True))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Flags) and self._values == other._values


class Translator(compiler.CompilerBase):
    """Numba's usual stages, as far as LLVM's language."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.flags = _Flags(self.state.flags)

    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.flags.no_compile = state.flags.no_cpython_wrapper = True
        state.flags.no_cfunc_wrapper = True
        state.library = _Linkable(state.targetctx.codegen(), state.func_id.func_qualname)
        stages = compiler.DefaultPassBuilder.define_nopython_pipeline(state)
        stages.passes = [
            (_Lowering if stage is typed_passes.NativeLowering else stage, description)
            for stage, description in stages.passes
        ]
        stages.finalize()
        return [stages]


def add_tidying(passes: Any) -> None:
    """Cheap passes that shrink Numba's output severalfold."""
    passes.add_sroa_pass()
    passes.add_instruction_combine_pass()
    passes.add_simplify_cfg_pass()
    passes.add_refprune_pass()


class _Linkable(codegen.JITCodeLibrary):
    """Tidied, since it may be linked many times, but never handed to the execution engine."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        passes = binding.create_new_module_pass_manager()
        add_tidying(passes)
        passes.run(module, self._codegen._pass_builder())

    def _optimize_final_module(self) -> None:
        passes = binding.create_new_module_pass_manager()
        passes.add_global_dead_code_eliminate_pass()
        passes.run(self._final_module, self._codegen._pass_builder())

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _Lower(lowering.Lower):
    """Counts no references in a function that only looks at the arrays that it is given.

    The counting is much of such a function's code, and its atomic operations slow its loops.
    """

    def init(self) -> None:
        super().init()
        self._borrows = _only_borrows(self.func_ir, self.fndesc, self.context)

    def incref(self, kind: Any, value: Any) -> None:
        if not self._borrows:
            super().incref(kind, value)

    def decref(self, kind: Any, value: Any) -> None:
        if not self._borrows:
            super().decref(kind, value)

    def post_lower(self) -> None:
        super().post_lower()
        for block in self.function.blocks if self._borrows else ():
            block.instructions = [
                instruction
                for instruction in block.instructions
                if getattr(getattr(instruction, "callee", None), "name", "") not in _COUNTING
            ]


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name = "adapted_metrics_lowering"
    lowering_class = _Lower


def _only_borrows(body: Any, descriptor: Any, context: Any) -> bool:
    """Whether every array in it is an argument, a constant, stack memory or a view of those."""

    def counted(kind: Any) -> bool:
        return bool(context.data_model_manager[kind].contains_nrt_meminfo())

    def plain(kind: Any) -> bool:
        if isinstance(kind, types.BaseTuple):
            return all(map(plain, kind))
        return not counted(kind) or isinstance(kind, types.Array)

    def views(value: Any) -> bool:
        if not isinstance(value, ir.Expr):
            return True
        if value.op in ("getitem", "static_getitem"):
            index = value.index if value.op == "getitem" else value.index_var
            return index is None or not counted(kinds[index.name])
        if value.op == "call":
            return getattr(kinds[value.func.name], "name", "").endswith("intrinsic scratch>)")
        return value.op in ("build_tuple", "cast", "exhaust_iter")

    kinds = descriptor.typemap
    if counted(descriptor.restype) or not all(map(plain, kinds.values())):
        return False
    for block in body.blocks.values():
        for statement in block.body:
            if isinstance(statement, ir.Assign):
                if counted(kinds[statement.target.name]) and not views(statement.value):
                    return False
            elif isinstance(statement, ir.SetItem | ir.StaticSetItem):
                if counted(kinds[statement.value.name]):
                    return False
            elif isinstance(statement, ir.DynamicRaise | ir.DynamicTryRaise | ir.Print):
                return False
    return True
