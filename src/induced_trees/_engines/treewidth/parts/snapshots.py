"""Tables in a checkpoint, from which a count goes on. docs/internals/checkpoints.md gives the format."""

import json
import math
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from induced_trees._arrays import Array
from induced_trees._engines.base import TABLE_FILES, Store
from induced_trees._engines.treewidth.parts.scratch import StoredArray
from induced_trees._engines.treewidth.parts.stored import Chunk, StoredTable
from induced_trees._system.files import replacing

MOST_HEADER_BYTES = 1 << 26


class Snapshots:
    """The saved tables of one pass over the join tree, by their joins. The passes of a job differ in `name`."""

    def __init__(self, checkpoint: Store, name: str) -> None:
        self._checkpoint = checkpoint
        self._name = name
        paths = checkpoint.folder.glob(TABLE_FILES.replace("*", f"{name}-join*"))
        numbers = [path.stem.rpartition("join")[2] for path in paths]
        self.joins = {int(number) for number in numbers if number.isdecimal()}

    def _path(self, join: int) -> Path:
        """Return the file of a join's table."""
        return self._checkpoint.folder / TABLE_FILES.replace("*", f"{self._name}-join{join}")

    def save(self, join: int, table: StoredTable, watch: Callable[[], None]) -> None:
        """Write the table of a join."""
        path = self._path(join)
        shapes = [[chunk.groups.shape, chunk.keys.shape, chunk.values.shape] for chunk in table.chunks]
        header = {"plan": self._checkpoint.plan_digest, "file": path.name, "scope": table.scope, "chunks": shapes}
        line = json.dumps(header).encode() + b"\n"
        checksum = zlib.crc32(line)
        with replacing(path) as file:
            file.write(line)
            for chunk in table.chunks:
                for array in (chunk.groups, chunk.keys, chunk.values):
                    words = np.ascontiguousarray(array[:].view(np.uint64), "<u8").ravel()
                    checksum = zlib.crc32(words.data, checksum)
                    file.write(words.data)
                watch()
            file.write(checksum.to_bytes(4, "little"))
        self.joins.add(join)

    def delete(self, join: int) -> None:
        """Delete the table of a join."""
        self._path(join).unlink(missing_ok=True)
        self.joins.remove(join)

    def _is_sound(self, file: BinaryIO, length: int) -> bool:
        """Tell whether a file of this length ends in the checksum of all before it."""
        checksum = 0
        for start in range(0, length - 4, 1 << 16):
            checksum = zlib.crc32(file.read(min(1 << 16, length - 4 - start)), checksum)
        return length > 4 and file.read() == checksum.to_bytes(4, "little")

    @staticmethod
    def _arrays(file: BinaryIO, shapes: list[list[int]]) -> Iterator[Array]:
        """Read the groups, the keys and the values of one chunk."""
        for shape, kind in zip(shapes, (np.int64, np.uint64, np.uint64)):
            yield np.frombuffer(file.read(8 * math.prod(shape)), "<u8").reshape(shape).astype(kind)

    def load(self, join: int, keep: Callable[[Array], StoredArray], watch: Callable[[], None]) -> StoredTable:
        """Read the table of a join, and `keep` its arrays."""
        path = self._path(join)
        with path.open("rb") as file:
            if not self._is_sound(file, path.stat().st_size):
                raise self._checkpoint.refusal(
                    f"is damaged: {path.name} fails its checksum. Delete it to count it anew"
                )
            file.seek(0)
            header = json.loads(file.readline(MOST_HEADER_BYTES))
            if (header["plan"], header["file"]) != (self._checkpoint.plan_digest, path.name):
                raise self._checkpoint.refusal(f"is damaged: {path.name} belongs to another plan. Delete it")
            chunks = []
            for shapes in header["chunks"]:
                chunks.append(Chunk(*map(keep, self._arrays(file, shapes))))
                watch()
        return StoredTable(header["scope"], chunks)
