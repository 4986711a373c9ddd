"""The fallback backend, which uses only Numba's documented interface. It compiles and loads more slowly."""

import functools
import pickle
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

from induced_trees._jit.base import Kernel, numba_setting
from induced_trees._jit.cache import log

_LOCK = threading.RLock()
notices = list[str]()
"""What to tell the user, once, when the first kernel has to be compiled."""


class PublicKernel(Kernel):
    """Uses Numba's own cache in a temporary folder, and stores the files of that as one entry of our cache.

    So the entry has our digest and checksum, and can be read from a folder that cannot be written to.
    """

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

    def _jit_with_files(self, stored: dict[str, bytes]) -> dict[str, bytes]:
        """Have Numba load the function from these files of its cache, or compile it. Returns the files afterwards."""
        with tempfile.TemporaryDirectory(prefix="induced-trees-") as folder, numba_setting("CACHE_DIR", folder):
            for name, content in stored.items():
                Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
                Path(folder, name).write_bytes(content)
            self._compiled = self._jit(cache=True)
            return {str(path.relative_to(folder)): path.read_bytes() for path in Path(folder).rglob("*.nb?")}

    def _rebuild(self, payload: bytes) -> None:
        """Load the function. If its source file has moved, Numba compiles it after all, and that is stored."""
        stored = pickle.loads(payload)
        if (files := self._jit_with_files(stored)) != stored:
            self.cache.save(lambda: pickle.dumps(files))

    def _load(self) -> None:
        self.cache.load(self._rebuild)

    def _compile_and_store(self) -> None:
        while notices:
            log.warning("%s", notices.pop())
        try:
            files = self._jit_with_files({})
        except (OSError, RuntimeError) as error:  # Numba raises the latter if it finds no folder
            log.warning("cannot use Numba's cache for %s: %r", self.cache.name, error)
            self._compiled = self._jit(cache=False)
        else:
            self.cache.save(lambda: pickle.dumps(files))


def make_kernel(function: Callable[..., Any], nogil: bool) -> Any:
    """Wrap a function as a kernel."""
    return PublicKernel(function, nogil)


def make_helper(function: Callable[..., Any], inline: bool) -> Any:
    """Wrap a function so that kernels can call it."""
    with _LOCK, numba_setting("DISABLE_JIT", False):
        return numba.njit(forceinline=inline, error_model="numpy")(function)
