"""Listings as piece files, one a piece, so that the trees do not pass through the process that directs the work."""

import struct
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from induced_trees._batches.layouts import Deltas, Layout, Trees
from induced_trees._engines.base import MakeTask, Piece, Task
from induced_trees._errors import InputError
from induced_trees._system.files import replacing

_HEADER = struct.Struct("<II")
_SHARED = "a listing on a cluster needs a checkpoint or output folder that all machines share"


class PieceFormat(NamedTuple):
    """How a listing's piece files are named and written."""

    name: str
    """Tells apart, in a checkpoint, all formats whose bytes differ."""
    suffix: str
    layout: Layout
    write: Callable[[BinaryIO, Iterator[Trees | None]], Iterator[None]]
    """Writes the batches to the file, and yields after each, also after a None."""

    def path(self, folder: Path, number: int) -> Path:
        """Return the file of one piece."""
        return folder / f"part-{number:06}{self.suffix}"


def _write_deltas(file: BinaryIO, batches: Iterator[Trees | None]) -> Iterator[None]:
    """Write batches in the binary format of docs/internals/checkpoints.md."""
    for trees in batches:
        if isinstance(trees, Deltas):
            file.write(_HEADER.pack(len(trees.keep), len(trees.added)))
            file.writelines(array.astype("<i4", copy=False).data for array in trees)
        yield None


BINARY = PieceFormat("binary", ".deltas", "deltas", _write_deltas)


def read_deltas(path: Path) -> Iterator[Deltas]:
    """Yield the batches of a binary piece file."""
    with path.open("rb") as file:
        while header := file.read(_HEADER.size):
            trees, added = _HEADER.unpack(header)
            lengths = trees, trees + 1, added
            yield Deltas(*(np.frombuffer(file.read(4 * length), "<i4").astype(np.int32) for length in lengths))


def seal(path: Path) -> list[int]:
    """Return a file's length and CRC-32."""
    length = crc = 0
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            length += len(block)
            crc = zlib.crc32(block, crc)
    return [length, crc]


def check_arrived(path: Path) -> Path:
    """Return the path of a piece file that a worker wrote, or raise if this machine cannot see it."""
    if not path.is_file():
        raise InputError(f"a worker wrote {path}, but it is not here: {_SHARED}")
    return path


class PieceWriter(Task):
    """Yields each file's seal. A piece run twice writes the same trees to the same name, so a retry is harmless."""

    def __init__(self, listing: MakeTask, folder: Path, form: PieceFormat) -> None:
        self._listing = listing()
        self._folder = folder
        self._form = form

    @property
    def done(self) -> float:
        return self._listing.done

    def run(self, number: int, piece: Piece) -> Iterator[Any]:
        if not self._folder.is_dir():
            raise InputError(f"a worker cannot see the folder {self._folder}: {_SHARED}")
        path = self._form.path(self._folder, number)
        with replacing(path) as file:
            yield from self._form.write(file, self._listing.run(number, piece))
        yield seal(path)
