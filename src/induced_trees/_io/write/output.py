"""Where results go."""

import contextlib
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, TextIO

from induced_trees._errors import InputError
from induced_trees._system.files import COMPRESSIONS, compressor, replacing

_QUICK = {"gzip": {"compresslevel": 3}, "bz2": {}, "lzma": {"preset": 1}}
"""Listings are long and repeat themselves, so the quick levels lose little."""


def plain_suffix(path: Path | None) -> str:
    """Return a file's suffix, under any that means compression."""
    if path is None:
        return ""
    return Path(path.stem if path.suffix.lower() in COMPRESSIONS else path.name).suffix.lower()


def check_parquet_name(path: Path) -> None:
    """Refuse a name that asks for a Parquet file to be compressed as a whole."""
    if path.suffix.lower() in COMPRESSIONS:
        raise InputError(
            f"{path}: Parquet compresses inside the file, and no reader opens one packed as {path.suffix}:"
            f" name it {path.stem}"
        )


class Flusher:
    """Shows results at once, but spares a stream of small graphs a system call for each."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._last = 0.0
        self.more_follow = False
        """Whether the next result is likely to come within microseconds."""

    def flush(self) -> None:
        """Flush, unless more is about to follow and the last flush was just now."""
        if not self.more_follow or time.monotonic() - self._last > 2e-3:
            self._file.flush()
            self._last = time.monotonic()


def _widen_pipe() -> None:
    """Enlarge a pipe on Linux. At 64 KiB, waking the reader can cost more than the listing."""
    if sys.platform == "linux":
        import fcntl

        with contextlib.suppress(OSError, ValueError):
            fcntl.fcntl(sys.stdout.fileno(), fcntl.F_SETPIPE_SZ, 1 << 20)


def _is_open_as(path: Path, stream: TextIO) -> bool:
    """Tell whether a name like /dev/stdout is this stream. Replacing its file would lose what the shell put there."""
    try:
        return os.path.abspath(path).startswith(("/dev/", "/proc/")) and os.path.samestat(
            path.stat(), os.fstat(stream.fileno())
        )
    except (OSError, ValueError):
        return False


@contextlib.contextmanager
def output(path: Path | None) -> Iterator[BinaryIO]:
    """Open standard output, or a file that is compressed as its suffix says and appears only once it is whole."""
    if path is not None and _is_open_as(path, sys.stderr) and not _is_open_as(path, sys.stdout):
        yield sys.stderr.buffer
        sys.stderr.buffer.flush()
        return
    if path is None or _is_open_as(path, sys.stdout):
        _widen_pipe()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    with replacing(path) as file:
        if module := COMPRESSIONS.get(path.suffix.lower()):
            if module == "gzip":  # without the draft's name or the time in its header
                packer = compressor(module).GzipFile("", "wb", fileobj=file, mtime=0, **_QUICK[module])
            else:
                packer = compressor(module).open(file, "wb", **_QUICK[module])
            with packer:
                yield packer
        else:
            yield file
