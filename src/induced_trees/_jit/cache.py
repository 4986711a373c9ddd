"""Compiled kernels on disk.

Numba's own cache misses edits to callees in other files, fails where no folder is writable, and keeps an index that
processes race for. Here a kernel is one file, written atomically and named by a digest of all that its code depends on:
the code that it calls, the versions of Python, NumPy and Numba, and the processor.

The files are code. So they are read only from folders that nobody but this user or the administrator can write to.
"""

import contextlib
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
import platformdirs

from induced_trees._jit.fingerprint import fingerprint
from induced_trees._jit.processor import target
from induced_trees._system.files import lock
from induced_trees._system.log import log as package_log
from induced_trees._system.private_dirs import make_private, read_if_private
from induced_trees._version import __version__

log = package_log.getChild("compile")

LOCK_SECONDS = 60
"""The seconds to wait for another process, which may have been stopped, before compiling the same kernel."""


@cache
def _folders() -> list[Path]:
    """Return the cache's folders in order of preference, up to the first that can be written to.

    So a folder that the user chose is the only one read, unless it cannot be used.
    """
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
    """Return the folder in which to store kernels, or None if there is none."""
    folder = next((folder for folder in _folders()[-1:] if make_private(folder)), None)
    if folder is None:
        log.info("no private folder can be written to, so compiled kernels are not stored: set NUMBA_CACHE_DIR")
    return folder


class KernelCache:
    """One kernel's file: a SHA-256 checksum, and then the payload. A failure is logged, and costs a compilation."""

    def __init__(self, function: Callable[..., Any], compiled_by: tuple[Any, ...]) -> None:
        self.name = f"{function.__module__.partition('.')[2]}.{function.__name__}"
        setting = (sys.version, np.__version__, numba.config.BOUNDSCHECK, target())
        self._file = f"{self.name}-{fingerprint(function, compiled_by, setting)[:20]}"
        self._folders = _folders()
        self.writable = _writable()

    def exists(self) -> bool:
        """Tell whether there is a file, without reading it."""
        return any(os.path.exists(folder / self._file) for folder in self._folders)

    def _payloads(self) -> Iterator[tuple[Path, bytes]]:
        """Yield each folder that holds a private, undamaged file, with that file's payload."""
        for folder in self._folders:
            stored = read_if_private(folder / self._file)
            if stored and hashlib.sha256(stored[32:]).digest() == stored[:32]:
                yield folder, stored[32:]
            elif stored is not None:
                log.info("ignoring %s, which fails its checksum", folder / self._file)

    def is_sound(self) -> bool:
        """Tell whether there is a private, undamaged file."""
        return any(self._payloads())

    def folder(self) -> Path:
        """Return the folder that the kernel is loaded from."""
        return next(self._payloads())[0]

    def load(self, rebuild: Callable[[bytes], Any]) -> Any:
        """Return what `rebuild` makes of the stored payload, or None."""
        for folder, payload in self._payloads():
            try:
                return rebuild(payload)
            except Exception as error:
                log.warning("cannot load %s: %r", folder / self._file, error)
        return None

    @contextlib.contextmanager
    def claim(self, wait: bool) -> Iterator[bool]:
        """Lock the kernel against other processes, and yield whether this one is to compile it."""
        log.info("compiling %s", self.name)
        with contextlib.ExitStack() as stack:
            claimed = True
            try:
                if self.writable:
                    stack.enter_context(lock(self.writable / f".{self.name}.lock", LOCK_SECONDS if wait else 0))
            except TimeoutError:
                claimed = wait
            except OSError as error:
                log.info("cannot lock %s: %r", self.name, error)
            yield claimed

    def save(self, serialise: Callable[[], bytes]) -> None:
        """Store the payload that `serialise` returns."""
        if self.writable is None:
            return
        try:
            payload = serialise()
            with tempfile.NamedTemporaryFile(dir=self.writable, prefix=".", delete=False) as file:
                file.write(hashlib.sha256(payload).digest() + payload)
            os.chmod(file.name, 0o644)  # an image's kernels are compiled by one user and read by another
            os.replace(file.name, self.writable / self._file)
        except Exception as error:
            log.warning("cannot store %s, so the next run compiles it again: %r", self.name, error)
