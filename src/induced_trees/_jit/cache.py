"""Compiled kernels on disk.

Numba's own cache misses edits to callees in other files, fails where no folder is writable, and keeps an index that
processes race for. Here a kernel is one file, written atomically and named by a digest of all that its code depends on:
their sources, the versions of Python, NumPy and Numba, the processor and the argument types.
"""

import contextlib
import hashlib
import logging
import os
import pickle
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import compiler, serialize

log = logging.getLogger("induced_trees.compile")
_ENGINES = ("_jit", "_graph", "_batches", "_search", "_decompose")
"""Kernels take constants and tuple types from any file of these packages."""


@cache
def _environment() -> str:
    digest = hashlib.sha256(repr((sys.version, np.__version__, numba.__version__, numba.config.BOUNDSCHECK)).encode())
    for path in sorted(Path(__file__).parent.parent.rglob("*.py")):
        source = path.read_bytes()
        if path.parent.name in _ENGINES or b"induced_trees._jit" in source:
            digest.update(source)
    return digest.hexdigest()[:16]


def _candidates() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "induced-trees")
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    if os.path.isabs(home):
        yield Path(home, "induced-trees")
    if hasattr(os, "getuid"):
        # The files are code, so a folder in a shared place must be this user's alone.
        with contextlib.suppress(OSError):
            shared = Path(tempfile.gettempdir(), f"induced-trees-{os.getuid()}")
            shared.mkdir(mode=0o700, exist_ok=True)
            status = shared.lstat()
            if status.st_uid == os.getuid() and not status.st_mode & 0o077:
                yield shared


@cache
def _folder() -> Path | None:
    for candidate in _candidates():
        folder = candidate / _environment()
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    return None


class KernelCache:
    """What a Numba dispatcher expects of its cache. Any failure here only costs a compilation."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__.partition('.')[2]}.{function.__name__}"

    @property
    def cache_path(self) -> Path | None:
        return _folder()

    def is_stored(self) -> bool:
        return self.cache_path is not None and any(self.cache_path.glob(f"{self._name}-*"))

    def _path(self, signature: Any, codegen: Any) -> Path | None:
        key = hashlib.sha256(repr((str(signature), codegen.magic_tuple())).encode()).hexdigest()[:16]
        return self.cache_path and self.cache_path / f"{self._name}-{key}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Kernels use nothing of Numba's runtime, so they load without `context.refresh()` and its slow imports.
        with contextlib.suppress(Exception):
            if path := self._path(signature, context.codegen()):
                stored = path.read_bytes()
                if hashlib.sha256(stored[32:]).digest() == stored[:32]:
                    return compiler.CompileResult._rebuild(context, *pickle.loads(stored[32:]))
        log.info("compiling %s", self._name)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with contextlib.suppress(Exception):
            path = self._path(signature, result.codegen)
            if path and not result.library.has_dynamic_globals:
                payload = serialize.dumps(result._reduce())
                with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as file:
                    file.write(hashlib.sha256(payload).digest() + payload)
                os.replace(file.name, path)
