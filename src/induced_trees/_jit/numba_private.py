"""The fast backend, and the only module that uses Numba's private names.

Kernels have no closures, generators, array expressions or reference counts, and most of Numba's time goes into looking
for those. This compiler leaves out those passes, and its machine code is as good. Importing the module raises
ImportError or AttributeError if a name that it needs is missing.
"""

import pickle
from collections.abc import Callable
from types import BuiltinFunctionType
from typing import Any, ClassVar

from numba import types
from numba.core import (
    codegen,
    compiler,
    compiler_lock,
    compiler_machinery,
    ir_utils,
    registry,
    serialize,
    ssa,
    typed_passes,
    untyped_passes,
)

from induced_trees._jit.base import Kernel

_OPTIONS = {"nopython": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

# Looked up now, so that a missing name fails the import and not some later compilation.
_REQUIRED = (
    codegen.JITCodeLibrary._finalize_final_module,
    codegen.JITCodeLibrary._optimize_final_module,
    codegen.JITCodeLibrary._optimize_functions,
    codegen.JITCPUCodegen._module_pass_manager,
    compiler.CompileResult._rebuild,
    compiler.CompileResult._reduce,
    ir_utils.build_definitions,
    registry.cpu_target.options._nrt,
    registry.cpu_target.options.no_cfunc_wrapper,
    registry.cpu_target.options.no_cpython_wrapper,
    registry.CPUDispatcher._compile_for_args,
    registry.CPUDispatcher.add_overload,
    registry.CPUDispatcher.disable_compile,
    registry.CPUDispatcher.get_call_template,
    serialize.dumps,
    ssa.reconstruct_ssa,
    typed_passes.AnnotateTypes,
    typed_passes.NativeLowering,
    typed_passes.NoPythonBackend,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis._strip_phi_nodes,
    untyped_passes.FixupArgs,
    untyped_passes.TranslateByteCode,
)


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    """The LLVM code of a kernel, which is optimised only once."""

    def _optimize_functions(self, module: Any) -> None:
        """Skip the passes over single functions, in favour of those over the whole kernel."""
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        """Run the passes once. Numba's first round only serves to prune reference counts."""
        made = self._codegen._module_pass_manager()
        passes, *builder = made if isinstance(made, tuple) else [made]
        passes.run(self._final_module, *builder)


class _HelperLibrary(_Library):
    """The LLVM code of a helper. It is only linked into kernels, which are optimised and emitted as a whole."""

    @property
    def codegen(self) -> "_HelperLibrary":
        return self

    def set_env(self, *_: Any) -> None:
        """Do nothing. Numba calls this on the `codegen`, but there is no machine code to take an environment."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Passes(compiler_machinery.PassManager):  # type: ignore[misc]
    """Runs the passes without checking the IR between them."""

    _ENFORCING = False  # which would work out the lifetimes of all variables anew after every pass


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _Prepare(compiler_machinery.FunctionPass):  # type: ignore[misc]
    """Puts the IR into static single assignment form."""

    _name = "induced_trees_prepare"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        state.func_ir = ssa.reconstruct_ssa(state.func_ir)
        state.func_ir._definitions = ir_utils.build_definitions(state.func_ir.blocks)
        return True


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _StripPhis(typed_passes.PreLowerStripPhis):  # type: ignore[misc]
    """Takes the IR out of static single assignment form, without Numba's further analysis."""

    _name = "induced_trees_strip_phis"

    def run_pass(self, state: Any) -> bool:
        state.func_ir = self._strip_phi_nodes(state.func_ir)
        state.func_ir._definitions = ir_utils.build_definitions(state.func_ir.blocks)
        return True


class _Typing:
    """Numba's typing context, except that it resolves an operator only once for the same operands."""

    _resolved: ClassVar[dict[Any, Any]] = {}

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, args: Any, keywords: Any) -> Any:
        """Return the signature of a call, from the memo if it is of an operator."""
        if keywords or not isinstance(function, BuiltinFunctionType | types.Function):
            return self._context.resolve_function_type(function, args, keywords)
        if (key := (function, *args)) not in self._resolved:
            self._resolved[key] = self._context.resolve_function_type(function, args, keywords)
        return self._resolved[key]


class _KernelCompiler(compiler.CompilerBase):  # type: ignore[misc]
    """The short pipeline: translate, infer types, and lower."""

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
    """The same pipeline, without machine code."""

    library_class = _HelperLibrary


class _HelperDispatcher(registry.CPUDispatcher):  # type: ignore[misc]
    """Compiles once for all signed integers, and not again for each width and each constant."""

    def get_call_template(self, args: Any, keywords: Any) -> Any:
        def widen(kind: Any) -> Any:
            return types.int64 if isinstance(kind, types.Integer) and kind.signed else types.unliteral(kind)

        return super().get_call_template(tuple(map(widen, args)), keywords)


class PrivateKernel(Kernel, registry.CPUDispatcher):  # type: ignore[misc]
    """A Numba dispatcher, so that a call costs no Python code once the kernel is loaded."""

    compiler_lock = compiler_lock.global_compiler_lock
    compiled_by: tuple[Any, ...] = (
        repr(_OPTIONS),
        _KernelCompiler,
        _HelperCompiler,
        _Library,
        _HelperLibrary,
        _HelperDispatcher,
    )

    def __init__(self, function: Callable[..., Any], nogil: bool) -> None:
        options = {"nogil": nogil, **_OPTIONS}
        registry.CPUDispatcher.__init__(self, function, targetoptions=options, pipeline_class=_KernelCompiler)
        self.compiled_by = (nogil, *self.compiled_by)

    @property
    def is_loaded(self) -> bool:
        return bool(self.overloads)

    def _rebuild_result(self, payload: bytes) -> Any:
        """Turn a stored payload into machine code."""
        # Kernels use nothing of Numba's runtime, so they load without `context.refresh()` and its slow imports.
        return compiler.CompileResult._rebuild(self.targetctx, *pickle.loads(payload))

    def _load(self) -> None:
        if result := self.cache.load(self._rebuild_result):
            self.add_overload(result)
            self.disable_compile()

    def _compile_and_store(self) -> None:
        self.compile(self.signature)
        self.disable_compile()
        result = self.overloads[self.signature]
        if not result.library.has_dynamic_globals:
            self.cache.save(lambda: serialize.dumps(result._reduce()))

    def _compile_for_args(self, *_: Any) -> Any:
        """Prepare the kernel. Numba then calls it with the same arguments, and checks them against the signature."""
        self.prepare()
        return self


def make_kernel(function: Callable[..., Any], nogil: bool) -> Any:
    """Wrap a function as a kernel."""
    return PrivateKernel(function, nogil)


def make_helper(function: Callable[..., Any], inline: bool) -> Any:
    """Wrap a function so that kernels can call it."""
    options = {"forceinline": inline, "no_cpython_wrapper": True, **_OPTIONS}
    return _HelperDispatcher(function, targetoptions=options, pipeline_class=_HelperCompiler)
