"""Where the chunks of tables wait: in memory while there is room, and else on disk.

The system deletes the files when they are closed or the process ends, however it ends.
"""

import contextlib
import math
import shutil
import tempfile
import threading
import weakref
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Protocol

import numpy as np

from induced_trees._arrays import Array
from induced_trees._engines.treewidth.table.memory import MemoryBudget
from induced_trees._errors import TablesTooLargeError, warn
from induced_trees._system.files import passed_over_tmpdir
from induced_trees._system.log import log

OTHER_FOLDER = "set TMPDIR, or name a checkpoint, on a disk with more room"


class StoredArray(Protocol):
    """An array that may be elsewhere than in this process's memory."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __getitem__(self, rows: slice, /) -> Array: ...


def scratch_folder(chosen: Path | None) -> Path | None:
    """Return the `chosen` folder or the temporary one, or None if there is neither."""
    with contextlib.suppress(OSError):
        return chosen or Path(tempfile.gettempdir())
    return None


def free_bytes(folder: Path | None) -> int:
    """Return the free space on the disk of a folder, which need not exist yet."""
    for place in (folder, *folder.absolute().parents) if folder else ():
        with contextlib.suppress(OSError):
            return shutil.disk_usage(place).free
    return 0


class ScratchFile:
    """A file that only grows. It is opened at the first write."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._file: IO[bytes] | None = None
        self._length = 0
        self._lock = threading.Lock()

    def _failure(self, error: OSError) -> TablesTooLargeError:
        """Make the error for a disk that is full or broken."""
        cause = str(error.strerror or error).lower()
        return TablesTooLargeError(f"the tables cannot be kept on disk in {self._folder} ({cause}; {OTHER_FOLDER})")

    def append(self, array: Array) -> int:
        """Write a contiguous array, and return its offset."""
        with self._lock:
            try:
                self._file = self._file or tempfile.TemporaryFile(prefix=".induced-trees-", dir=self._folder)  # noqa: SIM115
                offset = self._file.seek(self._length)
                self._file.write(array.data)
                self._file.flush()
            except OSError as error:
                raise self._failure(error) from None
            self._length += array.nbytes
            return offset

    def read_into(self, array: Array, offset: int) -> None:
        """Fill a contiguous array with the bytes from this offset on."""
        assert self._file is not None
        with self._lock:
            try:
                self._file.seek(offset)
                if self._file.readinto(array.data) != array.nbytes:  # type: ignore[attr-defined]
                    raise OSError("the file is cut off")
            except OSError as error:
                raise self._failure(error) from None

    def close(self) -> None:
        """Close the file, which deletes it."""
        if self._file:
            with contextlib.suppress(OSError):  # a write that has failed is tried once more
                self._file.close()


@dataclass(eq=False)
class FileLease:
    """The use of a file, which lasts as long as anything refers to it."""

    file: ScratchFile


class DiskArray:
    """An array in a scratch file."""

    __slots__ = ("_dtype", "_lease", "_offset", "shape")

    def __init__(self, lease: FileLease, array: Array) -> None:
        self.shape = array.shape
        self._dtype = array.dtype
        self._lease = lease
        self._offset = lease.file.append(np.ascontiguousarray(array))

    def __getitem__(self, rows: slice, /) -> Array:
        start, stop, _ = rows.indices(self.shape[0])
        array = np.empty((stop - start, *self.shape[1:]), self._dtype)
        self._lease.file.read_into(array, self._offset + start * array.itemsize * math.prod(self.shape[1:]))
        return array


class Scratch:
    """Keeps arrays in up to so many bytes of `memory`, and the rest in the `folder`.

    If there is an `obstacle`, it says why the disk must not be used.
    """

    def __init__(self, memory: int, folder: Path | None, obstacle: str | None) -> None:
        self._budget = MemoryBudget(memory, untracked_bytes=0)
        self._folder = folder
        self._obstacle = obstacle
        self._files: list[tuple[weakref.ref[FileLease], ScratchFile]] = []
        self.uses_disk = False

    def lease_file(self) -> FileLease:
        """Lease a file for arrays that will be dropped at about the same time, and delete the files of unused ones."""
        in_use = []
        for reference, file in self._files:
            if reference() is None:
                file.close()
            else:
                in_use.append((reference, file))
        lease = FileLease(ScratchFile(self._folder))
        self._files = [*in_use, (weakref.ref(lease), lease.file)]
        return lease

    def keep(self, array: Array, lease: FileLease) -> StoredArray:
        """Keep an array that is no view of a larger one: as it is if there is room, and else in the leased file."""
        with contextlib.suppress(TablesTooLargeError):
            return self._budget.adopt(array)
        if self._obstacle:
            raise TablesTooLargeError(self._obstacle)
        if not self.uses_disk:
            self.uses_disk = True
            log.info("the tables pass the memory limit, so parts of them wait on disk in %s", self._folder)
            if self._folder == scratch_folder(None) and (note := passed_over_tmpdir()):
                warn(note, RuntimeWarning)
        return DiskArray(lease, array)

    def close(self) -> None:
        """Delete all files."""
        for _, file in self._files:
            file.close()
