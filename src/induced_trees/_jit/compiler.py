"""Numba's compiler, with the passes left out that our kernels have no use for. The machine code is as good.

Kernels have no closures, generators, array expressions or reference counts, and most of Numba's time goes into looking
for those. This overrides private methods, so it is used only with the releases whose internals it is known to fit.
"""

from types import BuiltinFunctionType
from typing import Any, ClassVar

import numba
from numba import types
from numba.core import codegen, compiler, compiler_machinery, ir_utils, registry, ssa, typed_passes, untyped_passes

FITS_NUMBA = numba.version_info.short <= (0, 68)


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """Left to the passes over the whole kernel."""
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        """Once. Numba's first round only serves to prune reference counts."""
        made = self._codegen._module_pass_manager()
        passes, *builder = made if isinstance(made, tuple) else [made]
        passes.run(self._final_module, *builder)


class _HelperLibrary(_Library):
    """Only ever linked into kernels, which are optimised and turned into machine code as a whole."""

    @property
    def codegen(self) -> "_HelperLibrary":
        return self

    def set_env(self, *_: Any) -> None:
        """Numba calls this on the `codegen`, but there is no machine code to hand an environment to."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Passes(compiler_machinery.PassManager):  # type: ignore[misc]
    _ENFORCING = False  # which would work out the lifetimes of all variables anew after every pass


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _Prepare(compiler_machinery.FunctionPass):  # type: ignore[misc]
    _name = "induced_trees_prepare"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        state.func_ir = ssa.reconstruct_ssa(state.func_ir)
        state.func_ir._definitions = ir_utils.build_definitions(state.func_ir.blocks)
        return True


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _StripPhis(typed_passes.PreLowerStripPhis):  # type: ignore[misc]
    _name = "induced_trees_strip_phis"

    def run_pass(self, state: Any) -> bool:
        state.func_ir = self._strip_phi_nodes(state.func_ir)
        state.func_ir._definitions = ir_utils.build_definitions(state.func_ir.blocks)
        return True


class _Typing:
    """Numba's typing context, but that it resolves an operator once for the same operands, not in every round."""

    _resolved: ClassVar[dict[Any, Any]] = {}

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, args: Any, keywords: Any) -> Any:
        if keywords or not isinstance(function, BuiltinFunctionType | types.Function):
            return self._context.resolve_function_type(function, args, keywords)
        if (key := (function, *args)) not in self._resolved:
            self._resolved[key] = self._context.resolve_function_type(function, args, keywords)
        return self._resolved[key]


class _KernelCompiler(compiler.CompilerBase):  # type: ignore[misc]
    library_class = _Library

    def __init__(self, typing: Any, target: Any, library: Any, *rest: Any) -> None:
        if library is None:
            library = self.library_class(target.codegen(), "kernel")
            library.enable_object_caching()
        super().__init__(typing, target, library, *rest)
        self.state.typingctx = _Typing(typing)

    def define_pipelines(self) -> list[Any]:
        passes = _Passes("nopython")
        for step in (
            untyped_passes.TranslateByteCode,
            untyped_passes.FixupArgs,
            _Prepare,
            typed_passes.NopythonTypeInference,
            _StripPhis,
            typed_passes.AnnotateTypes,
            typed_passes.NativeLowering,
            typed_passes.NoPythonBackend,
        ):
            passes.add_pass(step, step._name)
        passes.finalize()
        return [passes]


class _HelperCompiler(_KernelCompiler):
    library_class = _HelperLibrary


KernelCompiler, HelperCompiler = (_KernelCompiler, _HelperCompiler) if FITS_NUMBA else [compiler.Compiler] * 2


class HelperDispatcher(registry.CPUDispatcher):  # type: ignore[misc]
    """Compiles once for all signed integers, and not again for each width and each constant."""

    def get_call_template(self, args: Any, keywords: Any) -> Any:
        def widen(kind: Any) -> Any:
            return types.int64 if isinstance(kind, types.Integer) and kind.signed else types.unliteral(kind)

        return super().get_call_template(tuple(map(widen, args)), keywords)
