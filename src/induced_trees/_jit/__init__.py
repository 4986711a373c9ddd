"""The one place that sets Numba's options.

A *kernel* is called from Python, releases the GIL and is cached on disk. A *helper* is called only from compiled code.
Neither allocates: Python owns every array, so Numba's reference counting is switched off. A kernel has one signature,
which its annotations give, so any process can compile it without calling it.
"""

import contextlib
import inspect
from collections.abc import Callable, Iterator
from functools import cached_property
from types import FunctionType
from typing import Any, TypeVar

import numba
import numpy as np
from numba import types
from numba.core import compiler_lock, registry, sigutils

from induced_trees._jit import ahead
from induced_trees._jit.cache import KernelCache
from induced_trees._jit.compiler import HelperCompiler, HelperDispatcher, KernelCompiler

F = TypeVar("F", bound=Callable[..., Any])

BRIEF = 30_000
"""Python takes about as long for this many steps of a kernel as it takes to load one that is compiled."""
_OPTIONS = {"nopython": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean, np.uint64: types.uint64}


def _numba_type(annotation: Any) -> Any:
    if annotation in _SCALARS:
        return _SCALARS[annotation]
    if hasattr(annotation, "_fields"):
        return types.BaseTuple.from_types([*map(_numba_type, annotation.__annotations__.values())], annotation)
    dtype, *read_only = annotation.__metadata__
    return types.Array(getattr(types, dtype), 1, "C", readonly=bool(read_only))


@contextlib.contextmanager
def _switched_on() -> Iterator[None]:
    """NUMBA_DISABLE_JIT is meant for the user's own code. Kernels use machine operations that Python lacks."""
    with compiler_lock.global_compiler_lock:
        before, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, False
        try:
            yield
        finally:
            numba.config.DISABLE_JIT = before


class Kernel(registry.CPUDispatcher):  # type: ignore[misc]
    """Compiles on the first call, or loads what another process compiled."""

    def __init__(self, function: Callable[..., Any], nogil: bool = True) -> None:
        super().__init__(function, targetoptions={"nogil": nogil, **_OPTIONS}, pipeline_class=KernelCompiler)
        self.interpreted = 0

    @cached_property
    def _signature(self) -> tuple[Any, ...]:
        return tuple(_numba_type(given.annotation) for given in inspect.signature(self.py_func).parameters.values())

    @cached_property
    def store(self) -> KernelCache:
        return KernelCache(self.py_func, self.targetctx.codegen().magic_tuple())

    def _load(self) -> bool:
        if not self.overloads and (result := self.store.load(self.targetctx)):
            self.add_overload(result)
        return bool(self.overloads)

    def prepare(self, wait: bool = True) -> None:
        """Unless it is to `wait`, a kernel that another process is compiling is left to that one."""
        with _switched_on():
            if not self._load():
                ahead.start(self.store.writable is not None)
                with self.store.turn(wait) as ours:
                    if not ours:
                        return
                    if not self._load():
                        self.compile(self._signature)
                        self.store.save(self.overloads[self._signature])
            self.disable_compile()

    def _compile_for_args(self, *_: Any) -> Any:
        """Numba calls the result with the same arguments, so that they are checked against the one signature."""
        self.prepare()
        return self


def kernel(function: F) -> F:
    return Kernel(function)


def kernel_with_gil(function: F) -> F:
    """For a kernel that makes Python objects."""
    return Kernel(function, nogil=False)


def shared_helper(function: F) -> F:
    """For a long helper with many callers. Copying it into each would only slow the compiler."""
    return helper(function, inline=False)


def helper(function: F, inline: bool = True) -> F:
    """Compile into each kernel that calls it."""
    options = {"forceinline": inline, "no_cpython_wrapper": True, **_OPTIONS}
    return HelperDispatcher(function, targetoptions=options, pipeline_class=HelperCompiler)


def c_function(name: str, signature: str) -> Callable[..., int]:
    """A function of the running process, for kernels to call."""
    arguments, result = sigutils.normalize_signature(signature)
    return numba.types.ExternalFunction(name, result(*arguments))


def is_compiled(function: Any) -> bool:
    """Whether a call of this kernel will be spared a compilation."""
    return bool(function.overloads) or function.store.exists()


def for_steps(function: F, steps: int) -> F:
    """The kernel, or while its work in this process stays brief, its own source run by Python.

    Only for kernels that call no helper or machine operation, and never overflow an integer.
    """
    compiled: Any = function
    compiled.interpreted += steps + 300
    return function if compiled.overloads or compiled.interpreted > BRIEF else _interpreted(compiled)


def _interpreted(compiled: Kernel) -> Any:
    return FunctionType(compiled.py_func.__code__, compiled.py_func.__globals__ | {"raw": lambda arrays: arrays})
