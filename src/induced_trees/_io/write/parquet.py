"""Trees or counts as a Parquet file, written a row group at a time."""

from collections.abc import Iterator, Sequence
from typing import Any, BinaryIO

from induced_trees._arrays import Array
from induced_trees._batches.layouts import Trees, complements, to_vertices
from induced_trees._errors import InputError, optional

GROUP = 1 << 21
"""Vertices in a row group."""


class ParquetTable:
    """Writes a row per tree, in the column `vertices`. `keys` name the columns before it, which tell the graph."""

    def __init__(self, file: BinaryIO, labels: Sequence[Any], complement: bool, keys: Sequence[str] = ()) -> None:
        self._arrow = optional("pyarrow", "parquet")
        parquet = optional("pyarrow.parquet", "parquet")
        self._integers = _are_integers(labels)
        self._complement = complement
        self._kind = self._arrow.int64() if self._integers else self._arrow.string()
        columns = [(key, self._arrow.int64() if key == "graph" else self._arrow.string()) for key in keys]
        columns.append(("vertices", self._arrow.list_(self._kind)))
        self._schema = self._arrow.schema(columns)
        self._writer = parquet.ParquetWriter(
            file,
            self._schema,
            compression="zstd",
            use_dictionary=list(keys) if self._integers else True,  # hashing integers takes longer than packing them
            write_statistics=list(keys),
            write_batch_size=1 << 16,
        )
        self._waiting: list[Any] = []
        self._held = 0
        self.use(labels, {})

    def use(self, labels: Sequence[Any], keys: dict[str, Any]) -> None:
        """Go on to another graph."""
        if self._integers and not _are_integers(labels):
            raise InputError(
                f"graph {keys['graph']} has names, but the Parquet column holds the first graph's integers: use jsonl"
            )
        self._labels = self._arrow.array(labels if self._integers else [str(label) for label in labels], self._kind)
        self._keys = keys

    def add(self, trees: Trees) -> None:
        """Add a batch of trees."""
        for batch in complements(trees, len(self._labels)) if self._complement else [trees]:
            for offsets, vertices in to_vertices(batch):
                lists = self._arrow.ListArray.from_arrays(offsets.astype("int32"), self._labels.take(vertices))
                columns = [*(self._arrow.repeat(key, len(lists)) for key in self._keys.values()), lists]
                self._waiting.append(self._arrow.record_batch(columns, schema=self._schema))
                self._held += len(vertices) + len(lists)
                if self._held >= GROUP:
                    self._flush()

    def _flush(self) -> None:
        """Write what waits as a row group."""
        if self._waiting:
            self._writer.write_table(self._arrow.Table.from_batches(self._waiting))
        self._waiting = []
        self._held = 0

    def __enter__(self) -> "ParquetTable":
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        with self._writer:
            if error is None:
                self._flush()


class ParquetColumns:
    """Writes a row per vertex. A column of counts past 64 bits holds decimals, and past 38 digits text."""

    def __init__(self, file: BinaryIO) -> None:
        self._arrow = optional("pyarrow", "parquet")
        self._file = file
        self._writer: Any = None
        self._waiting: list[Any] = []
        self._held = 0

    def _counts(self, counts: Array) -> Any:
        """Return a column of counts in the narrowest type that holds it."""
        if counts.dtype != object:
            return counts
        if counts.max() >= 10**38:  # Polars cannot open wider decimals
            return [*map(str, counts)]
        return self._arrow.array(counts, self._arrow.decimal128(38))

    def add(self, keys: dict[str, Any], labels: Sequence[Any], columns: dict[str, Array]) -> None:
        """Add the table of one graph."""
        arrow = self._arrow
        vertices = arrow.array(labels, arrow.int64()) if _are_integers(labels) else arrow.array(map(str, labels))
        front = {name: arrow.repeat(key, len(labels)) for name, key in keys.items()} | {"vertex": vertices}
        table = arrow.table(front | {name: self._counts(counts) for name, counts in columns.items()})
        self._writer = self._writer or optional("pyarrow.parquet", "parquet").ParquetWriter(
            self._file, table.schema, compression="zstd"
        )
        if table.schema != self._writer.schema:
            raise InputError(f"graph {keys['graph']} has other kinds of label or count than the first graph: use csv")
        self._waiting.append(table)
        self._held += (len(labels) + 100) * table.num_columns
        if self._held >= GROUP:
            self._flush()

    def _flush(self) -> None:
        """Write what waits as a row group."""
        if self._waiting:
            self._writer.write_table(self._arrow.concat_tables(self._waiting))
        self._waiting = []
        self._held = 0

    def __enter__(self) -> "ParquetColumns":
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if self._writer is None and error is None:
            self.add({}, [], {})
        if self._writer:
            with self._writer:
                if error is None:
                    self._flush()


def _are_integers(labels: Sequence[Any]) -> bool:
    """Tell whether all labels are integers that fit 64 bits."""
    return all(type(label) is int and abs(label) < 2**63 for label in labels)


def write_parquet(
    labels: Sequence[Any], complement: bool, file: BinaryIO, batches: Iterator[Trees | None]
) -> Iterator[None]:
    """Write a whole piece file, and yield after each batch."""
    with ParquetTable(file, labels, complement) as table:
        for trees in batches:
            if trees is not None:
                table.add(trees)
            yield None
