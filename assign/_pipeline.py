"""Numba's compiler, spared the work whose result is never used.

Numba optimises every function and makes machine code of it. It then links a copy into each caller,
and does both again. For a function that only kernels call, the first round is wasted.

These classes override steps of Numba's own.
"""

import gc
from typing import Any, ClassVar

from llvmlite import binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.targetconfig import ConfigStack

from assign._shortcuts import Inference, Lowering


class _KernelCode(JITCodeLibrary):
    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            # The wrapper for Python only calls the interpreter, yet is often most of the code.
            if function.name.startswith("_ZN7cpython") and not function.is_declaration:
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)

    def finalize(self) -> None:
        self._linking_libraries: list[Any] = _callers_first(self._linking_libraries)
        super().finalize()

    def _optimize_functions(self, module: Any) -> None:
        """Only tidy up: the whole module is optimised later, once its callees are linked in."""
        module.data_layout = self._codegen._data_layout
        passes, builder = llvm.create_new_module_pass_manager(), self._codegen._pass_builder()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.add_instruction_combine_pass()
        passes.run(module, builder)

    def _optimize_final_module(self) -> None:
        self._hide_callees()
        super()._optimize_final_module()

    def _hide_callees(self) -> None:
        """Only a private function can shed the arguments that it never reads, often hundreds."""
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr and function.name.startswith("_ZN"):
                function.linkage = "internal"


class EntranceCode(_KernelCode):
    """Of a function for Python alone, which no other will be linked with."""

    _shared_module: Any

    def _get_module_for_linking(self) -> Any:
        """Only its names, for this is read whenever the cache is."""
        if self._shared_module is None:
            public = (
                each
                for each in self._final_module.functions
                if each.linkage == llvm.Linkage.external
            )
            names = [each.name for each in public if not each.is_declaration]
            self._shared_module = llvm.parse_assembly(
                "".join(f'define void @"{name}"() {{ ret void }}' for name in names)
            )
        return self._shared_module


class _SubkernelCode(_KernelCode):
    """Keeps its functions for its callers to link, and emits none itself."""

    def _optimize_final_module(self) -> None:
        self._shared_module = self._final_module.clone()
        _relink(self._shared_module, "linkonce_odr")
        _relink(self._final_module, "internal")
        passes = llvm.create_new_module_pass_manager()
        passes.add_global_dead_code_eliminate_pass()
        passes.run(self._final_module, self._codegen._pass_builder())


class UncachedCode(_SubkernelCode):
    """Need not stand alone, so its callees are left for the kernel to link, each of them once."""

    def __init__(self, *given: Any) -> None:
        super().__init__(*given)
        self.callees: list[Any] = []

    def add_linking_library(self, library: Any) -> None:
        self.callees.append(library)


def _callers_first(libraries: list[Any]) -> list[Any]:
    """With all that they call. The linker takes only what has been asked for by then."""
    order: dict[Any, None] = {}

    def visit(library: Any) -> None:
        if library not in order:
            for callee in getattr(library, "callees", ()):
                visit(callee)
            order[library] = None

    for each in libraries:
        visit(each)
    return list(reversed(order))


def _relink(module: Any, linkage: str) -> None:
    for function in module.functions:
        if not function.is_declaration and function.linkage != llvm.Linkage.internal:
            function.linkage = linkage


class Pipeline(Compiler):
    code: ClassVar[Any] = _KernelCode
    subcode: ClassVar[Any] = _SubkernelCode
    passes: ClassVar[dict[str, Any]] = {
        "NopythonTypeInference": Inference,
        "NativeLowering": Lowering,
        # No kernel has `with`, inner functions, literal arguments or expressions of arrays.
        **dict.fromkeys(["WithLifting", "InlineClosureLikes", "MakeFunctionToJitFunction"]),
        **dict.fromkeys(["InlineInlinables", "FindLiterallyCalls", "LiteralUnroll"]),
        **dict.fromkeys(["LiteralPropagationSubPipelinePass", "NopythonRewrites"]),
    }
    """What takes the place of some of Numba's, if anything."""

    def compile_extra(self, function: Any) -> Any:
        state = self.state
        kind = self.subcode if state.flags.no_cpython_wrapper else self.code
        state.library = kind(state.targetctx.codegen(), function.__qualname__)
        state.library.enable_object_caching()
        # The compiler makes millions of objects, which the collector would go over again and again.
        collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if collecting:
                gc.enable()

    def define_pipelines(self) -> Any:
        """Numba compiles `min`, `len` and the like anew for each set of options in force."""
        flags = ConfigStack().top()  # a copy, from which only those functions inherit
        for option in flags.options.keys() & {"release_gil", "no_cpython_wrapper", "forceinline"}:
            flags.discard(option)
        pipelines = super().define_pipelines()
        for each in pipelines:
            steps = [(self.passes.get(step.__name__, step), about) for step, about in each.passes]
            each.passes = [(step, about) for step, about in steps if step]
            each.finalize()
        return pipelines


class EntrancePipeline(Pipeline):
    code = EntranceCode
