"""One output for the trees of all the graphs of a stream."""

import contextlib
import json
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, BinaryIO

from induced_trees._batches.layouts import Trees, as_is
from induced_trees._io.write.output import Flusher
from induced_trees._io.write.parquet import ParquetTable
from induced_trees._io.write.text import TextWriter


class TreeSink(contextlib.ExitStack):
    """Writes the trees of one graph after another, in one form."""

    def __init__(self, file: BinaryIO, form: str, complement: bool) -> None:
        super().__init__()
        self._file = file
        self._form = form
        self._complement = complement
        self.flusher = Flusher(file)
        self._table: ParquetTable | None = None
        self.begun = False
        self._writers: dict[int, tuple[tuple[Any, ...], TextWriter]] = {}

    def begin(self, labels: tuple[Any, ...], keys: dict[str, Any]) -> Callable[[Trees], Iterator[Any]]:
        """Go on to a graph that `keys` tell from others. Returns how to convert a batch, which any thread may do."""
        if self._form == "csv" and not self.begun:
            self._file.write(",".join([*keys, "vertices\n"]).encode())
        self.begun = True
        if self._form == "parquet":
            if self._table is None:
                self._table = self.enter_context(ParquetTable(self._file, labels, self._complement, list(keys)))
            self._table.use(labels, keys)
            return as_is
        slot = min(len(labels), 64)  # the small graphs of a stream share their labels, and so their writer
        if slot not in self._writers or self._writers[slot][0] is not labels:
            self._writers[slot] = labels, TextWriter(labels, self._form, self._complement, bool(keys))
        chunks = self._writers[slot][1].chunks
        if keys and self._form == "jsonl":
            return partial(chunks, opening=json.dumps(keys, separators=(",", ":"))[:-1] + ',"vertices":[')
        if keys and self._form == "csv":
            return partial(chunks, opening=",".join([*map(str, keys.values()), '"']))
        if "graph6" in keys:
            return partial(chunks, opening=keys["graph6"] + "\t")
        if keys:
            self._file.write(b"# graph %d\n" % keys["graph"])
        return chunks

    def write(self, converted: Any) -> None:
        """Write what the function from `begin` made of a batch."""
        if self._table is not None:
            self._table.add(converted)
        else:
            self._file.write(converted.data)
            self.flusher.flush()

    def finish(self, keys: dict[str, Any]) -> None:
        """Give a table its columns, even if there was no graph."""
        if not self.begun and self._form in ("csv", "parquet"):
            self.begin((), keys)
