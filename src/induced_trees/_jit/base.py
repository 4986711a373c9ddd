"""What a kernel is under either backend: a signature, a place in the cache, and the order of loading and compiling."""

import contextlib
import inspect
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numba
import numpy as np
from numba import types

from induced_trees._jit import precompile
from induced_trees._jit.cache import KernelCache
from induced_trees._system.deadline import clock_without_compilation
from induced_trees._system.signals import deferring_signals

_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean, np.uint64: types.uint64}


def _numba_type(annotation: Any) -> Any:
    """Translate a scalar type, an array type of `_arrays`, or a NamedTuple of those."""
    if annotation in _SCALARS:
        return _SCALARS[annotation]
    if hasattr(annotation, "_fields"):
        return types.BaseTuple.from_types([*map(_numba_type, annotation.__annotations__.values())], annotation)
    dtype, *read_only = annotation.__metadata__
    return types.Array(getattr(types, dtype), 1, "C", readonly=bool(read_only))


@contextlib.contextmanager
def numba_setting(name: str, value: Any) -> Iterator[None]:
    """Change one of Numba's settings for the length of a block. The caller holds the backend's lock."""
    before = getattr(numba.config, name)
    setattr(numba.config, name, value)
    try:
        yield
    finally:
        setattr(numba.config, name, before)


class Kernel:
    """A function that is compiled on its first call, or loaded as another process compiled it."""

    py_func: Callable[..., Any]
    compiler_lock: Any
    compiled_by: tuple[Any, ...]
    """The backend's own code and options, which are part of the cache's key."""
    is_rare = False
    interpreted_steps = 0

    @cached_property
    def signature(self) -> tuple[Any, ...]:
        """Return the Numba types of the arguments."""
        return tuple(_numba_type(given.annotation) for given in inspect.signature(self.py_func).parameters.values())

    @cached_property
    def cache(self) -> KernelCache:
        """Return the kernel's entry in the cache on disk."""
        return KernelCache(self.py_func, self.compiled_by)

    @property
    def is_loaded(self) -> bool:
        """Tell whether this process has the machine code."""
        raise NotImplementedError

    def _load(self) -> None:
        """Take the machine code from the cache, if it is there."""
        raise NotImplementedError

    def _compile_and_store(self) -> None:
        """Compile the function, and put the result in the cache."""
        raise NotImplementedError

    def prepare(self, wait: bool = True) -> None:
        """Load or compile the kernel. Without `wait`, one that another process is compiling is left to that process."""
        # NUMBA_DISABLE_JIT is meant for the user's own code. Kernels use machine operations that Python lacks.
        # Numba and llvmlite take their locks in Python code. Ctrl-C there would leave one held for ever.
        with deferring_signals(), self.compiler_lock, numba_setting("DISABLE_JIT", False):
            if not self.is_loaded:
                self._load()
            if self.is_loaded:
                return
            if self.cache.writable:
                precompile.start_processes()
            with clock_without_compilation.paused(), self.cache.claim(wait) as claimed:
                if claimed:
                    self._load()  # the process that held the claim may have stored it
                if claimed and not self.is_loaded:
                    self._compile_and_store()
