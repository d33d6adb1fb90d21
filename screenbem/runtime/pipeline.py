"""Numba's compiler, made to optimise each kernel once.

Numba optimises every function and generates machine code for it, and then does both again in each
caller, up the whole chain. Here a function without a Python entry is only simplified, and stays
LLVM IR until the kernel that it ends up in is optimised as a whole.

Numba has no public names for this, so `.ci/check-wheel` tries its lowest and its newest version.
"""

from collections.abc import Callable
from inspect import iscode
from typing import Any

from llvmlite import binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from screenbem.runtime.progress import compiling


class Pipeline(Compiler):
    """Numba's passes, less two that we have no use for."""

    def define_pipelines(self) -> list[Any]:
        # These search for array expressions and for inner functions, and are slow to find none.
        needless = {"nopython_rewrites"}
        if not any(map(iscode, self.state.func_id.code.co_consts)):
            needless.add("inline_closure_likes")
        (passes,) = super().define_pipelines()
        passes.passes = [step for step in passes.passes if step[0].name() not in needless]
        passes.finalize()
        return [passes]


class KernelPipeline(Pipeline):
    """The pipeline for a kernel that Python calls, which is optimised with all that it calls."""

    def compile_extra(self, function: Callable[..., object]) -> Any:
        # Through the code generator, this also reaches Numba's own functions, such as `np.empty`.
        generator = self.state.targetctx.codegen()
        usual, generator._library_class = generator._library_class, _Library
        try:
            with compiling():
                return super().compile_extra(function)
        finally:
            generator._library_class = usual


class _Library(JITCodeLibrary):
    """The code of one function, and of all that it calls."""

    _final_module: llvm.ModuleRef

    def _has_python_entry(self) -> bool:
        return any(f.name.startswith("_ZN7cpython") for f in self._final_module.functions)

    def _optimize_final_module(self) -> None:
        if self._has_python_entry():
            super()._optimize_final_module()

    def _finalize_final_module(self) -> None:
        if not self._has_python_entry():
            self._finalized = True
            self._get_module_for_linking()  # It is kept for the callers.
            # All that must exist in memory is where Numba stores the function's environment.
            names = (variable.name for variable in self._final_module.global_variables)
            slots = (f'@"{n}" = common global i8* null' for n in names if "NumbaEnv" in n)
            self._final_module = llvm.parse_assembly("\n".join(slots))
        super()._finalize_final_module()
