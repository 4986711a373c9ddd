"""Writing a file so that it is either whole or untouched, locking one, and the temporary folder."""

import contextlib
import errno
import importlib
import os
import secrets
import shutil
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from induced_trees._errors import MissingExtraError, warn

UNFINISHED = ".unfinished"
RENAME_PAUSES = (0.01, 0.05, 0.2, 0.5, 1.0)
"""The seconds before each further try. On Windows a virus scanner or a viewer may hold a file for a moment."""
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


def passed_over_tmpdir() -> str | None:
    """Say that TMPDIR names no usable folder and which one serves in its place, or return None if all is well."""
    named = os.environ.get("TMPDIR")
    if not named or (os.path.isdir(named) and os.access(named, os.W_OK)):
        return None
    problem = "cannot be written to" if os.path.exists(named) else "does not exist"
    return f"TMPDIR is {named}, which {problem}, so temporary files go to {tempfile.gettempdir()}"


def temporary_folder() -> "tempfile.TemporaryDirectory[str]":
    """Make a temporary folder, and warn if it is not where TMPDIR says."""
    if note := passed_over_tmpdir():
        warn(note, RuntimeWarning)
    return tempfile.TemporaryDirectory(prefix="induced-trees-", ignore_cleanup_errors=True)


def _sync_file(file: BinaryIO) -> None:
    """Flush a file to disk, where its file system can."""
    file.flush()
    try:
        os.fsync(file.fileno())
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS):
            raise


def _rename(draft: Path, target: Path, name: Path) -> None:
    """Rename a finished file. If that is refused again and again, keep it and raise an error about `name`."""
    for pause in (*RENAME_PAUSES, None):
        try:
            draft.replace(target)
            return
        except OSError as error:
            if pause is None or not draft.exists():
                kept = f"; the finished output is kept as {_set_aside(draft, target)}" if draft.exists() else ""
                raise OSError(error.errno, f"{error.strerror or error}{kept}", str(name)) from None
            time.sleep(pause)


def _set_aside(draft: Path, target: Path) -> Path:
    """Give a finished file a visible name beside its target, if the system allows it, and return its name."""
    with contextlib.suppress(OSError):
        return draft.rename(target.with_name(f"kept-{secrets.token_hex(4)}-{target.name[-100:]}"))
    return draft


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
            _sync_file(file)
    except BaseException as error:
        with contextlib.suppress(OSError):
            draft.unlink()
        if isinstance(error, OSError) and error.errno and error.filename in (None, str(draft)):
            error.filename = str(path)
        raise
    with contextlib.suppress(OSError):  # there may be no old file, and some file systems have no modes
        shutil.copymode(target, draft)
    _rename(draft, target, path)
    _sync_folder(target.parent)
