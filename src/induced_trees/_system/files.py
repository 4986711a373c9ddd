"""Writing a file so that it is either whole or untouched, and locking one."""

import contextlib
import importlib
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from induced_trees._errors import MissingExtraError

UNFINISHED = ".unfinished"
COMPRESSIONS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}
"""The module for each suffix."""


def compressor(module: str) -> Any:
    """Import a module of compression, which Python can be built without."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise MissingExtraError(f"this Python lacks its module {module}: use a pipe to compress or unpack") from None


def _sync_folder(folder: Path) -> None:
    """Flush a folder to disk, where the system can. Only then does a rename in it survive a power cut."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextlib.contextmanager
def lock(path: Path, seconds: float = 0) -> Iterator[None]:
    """Hold the system's lock on a file, or raise TimeoutError after `seconds`.

    The lock ends with the process, and does not pass to a forked child.
    """
    from filelock import FileLock

    with FileLock(
        path, seconds, thread_local=False, poll_interval=0.01, fallback_to_soft=False, preserve_lock_file=True
    ):
        yield


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Open a new file that replaces `path` once the block has ended well and the bytes are on disk."""
    if path.exists() and not path.is_file():  # a device or a pipe cannot be replaced
        with path.open("wb") as device:
            yield device
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}{UNFINISHED}")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
        _sync_folder(target.parent)
    except BaseException as error:
        with contextlib.suppress(OSError):
            draft.unlink()
        if isinstance(error, OSError) and error.errno and error.filename in (None, str(draft)):
            error.filename = str(path)
        raise
