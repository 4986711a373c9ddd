"""Checks that nobody else can write to the cache of compiled code: to a file, its folder, or the folder above.

Windows keeps a user's cache private by itself.
"""

import contextlib
import os
import stat
from pathlib import Path


def _is_private(status: os.stat_result) -> bool:
    """Tell whether only this user or the administrator can change it."""
    if not hasattr(os, "getuid"):
        return True
    return status.st_uid in (0, os.getuid()) and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def _are_private(folder: Path) -> bool:
    """Tell whether a folder and its parent are both private."""
    return _is_private(folder.parent.stat()) and _is_private(folder.stat())


def make_private(folder: Path) -> bool:
    """Make both folders if they are missing. Returns whether they are private, and we can write there."""
    with contextlib.suppress(OSError):
        folder.parent.mkdir(0o755, parents=True, exist_ok=True)
        if _is_private(folder.parent.stat()):
            folder.mkdir(0o755, exist_ok=True)
            return _are_private(folder) and os.access(folder, os.W_OK)
    return False


def read_if_private(path: Path) -> bytes | None:
    """Return a file's bytes, or None unless it and its two folders are private.

    The open file is checked too, so swapping a folder further up after the check gains nothing.
    """
    with contextlib.suppress(OSError):
        if _are_private(path.parent):
            with path.open("rb") as file:
                return file.read() if _is_private(os.fstat(file.fileno())) else None
    return None
