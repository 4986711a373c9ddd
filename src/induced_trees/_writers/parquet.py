"""Trees as a Parquet file, written a row group at a time."""

from collections.abc import Iterator, Sequence
from typing import Any, BinaryIO

from induced_trees._batches.layouts import Trees, complements, to_vertices
from induced_trees._errors import optional

GROUP = 1 << 21
"""Vertices in a row group."""


class ParquetTable:
    """A row a tree, in the column `vertices`. `keys` name the columns before it, which tell the graph."""

    def __init__(self, file: BinaryIO, labels: Sequence[Any], complement: bool, keys: Sequence[str] = ()) -> None:
        self._arrow, parquet = optional("pyarrow", "parquet"), optional("pyarrow.parquet", "parquet")
        self._integers, self._complement = _are_integers(labels), complement
        self._kind = self._arrow.int64() if self._integers else self._arrow.string()
        columns = [(key, self._arrow.int64() if key == "graph" else self._arrow.string()) for key in keys]
        columns.append(("vertices", self._arrow.list_(self._kind)))
        self._schema = self._arrow.schema(columns)
        self._writer = parquet.ParquetWriter(file, self._schema, compression="zstd")
        self._waiting: list[Any] = []
        self._held = 0
        self.use(labels, {})

    def use(self, labels: Sequence[Any], keys: dict[str, Any]) -> None:
        """Go on to another graph."""
        if self._integers and not _are_integers(labels):
            raise ValueError(
                f"graph {keys['graph']} has names, but the Parquet column holds the first graph's integers: use jsonl"
            )
        self._labels = self._arrow.array(labels if self._integers else [str(label) for label in labels], self._kind)
        self._keys = keys

    def add(self, trees: Trees) -> None:
        for part in complements(trees, len(self._labels)) if self._complement else [trees]:
            for offsets, vertices in to_vertices(part):
                lists = self._arrow.ListArray.from_arrays(offsets.astype("int32"), self._labels.take(vertices))
                columns = [*(self._arrow.repeat(key, len(lists)) for key in self._keys.values()), lists]
                self._waiting.append(self._arrow.record_batch(columns, schema=self._schema))
                self._held += len(vertices) + len(lists)
                if self._held >= GROUP:
                    self._flush()

    def _flush(self) -> None:
        if self._waiting:
            self._writer.write_table(self._arrow.Table.from_batches(self._waiting))
        self._waiting, self._held = [], 0

    def __enter__(self) -> "ParquetTable":
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        with self._writer:
            if error is None:
                self._flush()


def _are_integers(labels: Sequence[Any]) -> bool:
    return all(type(label) is int and abs(label) < 2**63 for label in labels)


def write_parquet(
    labels: Sequence[Any], complement: bool, file: BinaryIO, batches: Iterator[Trees | None]
) -> Iterator[None]:
    with ParquetTable(file, labels, complement) as table:
        for trees in batches:
            if trees is not None:
                table.add(trees)
            yield None
