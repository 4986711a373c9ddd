"""The fallback backend, which uses only Numba's documented interface. It compiles and loads more slowly."""

import functools
import threading
from collections.abc import Callable
from typing import Any

import numba

from induced_trees._jit.base import Kernel, numba_setting
from induced_trees._jit.cache import log

_LOCK = threading.RLock()


class PublicKernel(Kernel):
    """Uses Numba's own cache, but in a folder named by our digest and under our lock, which cures its two faults."""

    compiler_lock = _LOCK
    compiled_by = ("public",)

    def __init__(self, function: Callable[..., Any], nogil: bool) -> None:
        functools.update_wrapper(self, function)
        self.py_func = function
        self._nogil = nogil
        self._compiled: Any = None

    def __call__(self, *arguments: Any) -> Any:
        if self._compiled is None:
            self.prepare()
        return self._compiled(*arguments)

    @property
    def is_loaded(self) -> bool:
        return self._compiled is not None

    def _jit(self, cache: bool) -> Any:
        """Have Numba compile or load the function for its one signature."""
        return numba.njit(self.signature, nogil=self._nogil, error_model="numpy", cache=cache)(self.py_func)

    def _jit_through_cache(self) -> Any:
        """Have Numba compile or load the function, with its cache if that works."""
        try:
            if folder := self.cache.own_folder():
                with numba_setting("CACHE_DIR", str(folder)):
                    return self._jit(cache=True)
        except Exception as error:
            log.warning("cannot use Numba's cache for %s: %r", self.cache.name, error)
        return self._jit(cache=False)

    def _load(self) -> None:
        if self.cache.is_sound():
            self._compiled = self._jit_through_cache()

    def _compile_and_store(self) -> None:
        self._compiled = self._jit_through_cache()
        self.cache.save(lambda: b"")  # only marks that Numba's files are whole


def make_kernel(function: Callable[..., Any], nogil: bool) -> Any:
    """Wrap a function as a kernel."""
    return PublicKernel(function, nogil)


def make_helper(function: Callable[..., Any], inline: bool) -> Any:
    """Wrap a function so that kernels can call it."""
    with _LOCK, numba_setting("DISABLE_JIT", False):
        return numba.njit(forceinline=inline, error_model="numpy")(function)
