"""Compiled kernels on disk.

Numba's own cache misses edits to callees in other files, fails where no folder is writable, and keeps an index that
processes race for. Here a kernel is one file, written atomically and named by a digest of all that its code depends on:
the sources that it imports, the versions of Python, NumPy and Numba, and the processor.

The files are code. So they are read only from folders that nobody but this user or the administrator can write to.
"""

import contextlib
import hashlib
import logging
import os
import pickle
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
import platformdirs
from numba.core import compiler, serialize

from induced_trees import __version__
from induced_trees._system.files import lock
from induced_trees._system.trust import make_private, read_if_private

log = logging.getLogger("induced_trees.compile")

PATIENCE = 60
"""The seconds to wait for another process, which may have been stopped, before compiling the same kernel."""
_ROOT = Path(__file__).parent.parent
_IMPORT = re.compile(rb"(?m)^from induced_trees\.([\w.]+) import")


@cache
def _sources(module: str) -> bytes:
    """A digest of the module and of all that it imports from the package as it loads."""
    path = _ROOT.joinpath(*module.split("."))
    source = (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_bytes()
    imported = (name.decode() for name in _IMPORT.findall(source))
    return hashlib.sha256(b"".join([source, *(_sources(name) for name in imported if name != module)])).digest()


@cache
def _folders() -> list[Path]:
    """In order of preference. A folder that the user chose is the only one read, unless it cannot be used."""
    usual = platformdirs.user_cache_path("induced-trees", appauthor=False, opinion=False)
    bases = [usual] if usual.is_absolute() else []
    if hasattr(os, "getuid"):
        with contextlib.suppress(OSError):
            bases.append(Path(tempfile.gettempdir(), f"induced-trees-{os.getuid()}"))
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        bases.insert(0, Path(chosen, "induced-trees").absolute())
    folders = []
    for base in bases:
        folders.append(base / f"{__version__}-numba-{numba.__version__}")
        if make_private(folders[-1]):
            break
    return folders


@cache
def _writable() -> Path | None:
    return next((folder for folder in _folders()[-1:] if make_private(folder)), None)


class KernelCache:
    """One kernel's file. Any failure here only costs a compilation."""

    def __init__(self, function: Callable[..., Any], processor: Any) -> None:
        module = function.__module__.partition(".")[2]
        setting = repr((sys.version, np.__version__, numba.config.BOUNDSCHECK, processor)).encode()
        self._name = f"{module}.{function.__name__}"
        try:
            self._file = f"{self._name}-{hashlib.sha256(setting + _sources(module)).hexdigest()[:20]}"
            self._folders, self.writable = _folders(), _writable()
        except OSError:  # the sources are not files
            self._file, self._folders, self.writable = "", [], None

    def exists(self) -> bool:
        return any(os.path.exists(folder / self._file) for folder in self._folders)

    def _payloads(self) -> Iterator[tuple[Path, bytes]]:
        for folder in self._folders:
            stored = read_if_private(folder / self._file)
            if stored and hashlib.sha256(stored[32:]).digest() == stored[:32]:
                yield folder, stored[32:]

    def is_sound(self) -> bool:
        return any(self._payloads())

    def home(self) -> Path:
        return next(self._payloads())[0]

    def load(self, context: Any) -> Any:
        # Kernels use nothing of Numba's runtime, so they load without `context.refresh()` and its slow imports.
        for _, payload in self._payloads():
            with contextlib.suppress(Exception):
                return compiler.CompileResult._rebuild(context, *pickle.loads(payload))
        return None

    @contextlib.contextmanager
    def turn(self, wait: bool) -> Iterator[bool]:
        """Whether this process is to compile the kernel."""
        log.info("compiling %s", self._name)
        with contextlib.ExitStack() as stack:
            ours = True
            try:
                if self.writable:
                    stack.enter_context(lock(self.writable / f".{self._name}.lock", PATIENCE * wait))
            except TimeoutError:
                ours = wait
            except OSError:
                pass
            yield ours

    def save(self, result: Any) -> None:
        with contextlib.suppress(Exception):
            if self.writable and not result.library.has_dynamic_globals:
                payload = serialize.dumps(result._reduce())
                with tempfile.NamedTemporaryFile(dir=self.writable, prefix=".", delete=False) as file:
                    file.write(hashlib.sha256(payload).digest() + payload)
                os.chmod(file.name, 0o644)  # an image's kernels are compiled by one user and read by another
                os.replace(file.name, self.writable / self._file)
