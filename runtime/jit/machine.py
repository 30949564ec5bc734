"""From LLVM's language to machine code that Python can call."""

import copy
import secrets
from collections.abc import Callable
from typing import Any

from llvmlite import binding
from numba import types
from numba.core import codegen, compiler
from numba.core.environment import Environment
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from runtime.jit.translation import Translation, add_tidying


def assemble(translation: Translation, vectorised: bool) -> Any:
    """Numba's CompileResult for a kernel, which can also be passed to another as an argument."""
    context = cpu_target.target_context.subtarget(enable_nrt=True)
    descriptor, module = _renamed(translation)
    library = _Executable(context.codegen(), descriptor.qualname)
    library.vectorised = vectorised
    library.enable_object_caching()
    library.add_llvm_module(module)
    library.add_linking_library(rtsys.library)
    environment = Environment.from_fndesc(descriptor)
    with context.push_code_library(library):
        context.create_cpython_wrapper(library, descriptor, environment, None, release_gil=True)
        if not any(isinstance(kind, types.Omitted) for kind in descriptor.argtypes):
            context.create_cfunc_wrapper(library, descriptor, environment, None)
    return compiler.compile_result(
        typing_context=cpu_target.typing_context,
        target_context=context,
        entry_point=context.get_executable(library, descriptor, environment),
        signature=translation.signature,
        objectmode=False,
        lifted=(),
        library=library,
        fndesc=descriptor,
        environment=environment,
        reload_init=[],
    )


def reload(packed: Any) -> Any:
    """The result that `_reduce` packed. This needs none of Numba's slow-loading compiler."""
    rtsys.initialize(cpu_target.target_context)
    return compiler.CompileResult._rebuild(cpu_target.target_context, *packed)


def _renamed(translation: Translation) -> tuple[Any, Any]:
    """A copy with symbols of its own, since other kernels hold the same code under the old ones."""
    descriptor, suffix = copy.copy(translation.descriptor), f"_{secrets.token_hex(8)}"
    module = translation.library._final_module.clone()
    module.get_function(descriptor.mangled_name).name = descriptor.mangled_name + suffix
    descriptor.mangled_name += suffix
    descriptor.env_name += suffix
    return descriptor, module


class _Executable(codegen.JITCodeLibrary):
    vectorised: bool

    def _optimize_functions(self, module: Any) -> None:
        """The passes over the whole module are enough."""
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        # Inlining brings reference counts together, which must cancel before loops can vectorise.
        self._run(0, add_tidying)
        self._run(3 if self.vectorised else 2, lambda passes: passes.add_refprune_pass())

    def _run(self, level: int, add_more: Callable[[Any], None]) -> None:
        tuning = binding.create_pipeline_tuning_options(speed_level=level)
        tuning.loop_vectorization = tuning.loop_unrolling = self.vectorised
        tuning.loop_interleaving, tuning.slp_vectorization = self.vectorised, False
        builder = binding.create_pass_builder(self._codegen._tm, tuning)
        passes = builder.getModulePassManager()
        add_more(passes)
        passes.run(self._final_module, builder)
