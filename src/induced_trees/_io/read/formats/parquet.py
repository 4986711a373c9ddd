"""Tables of edges in Parquet files."""

from collections.abc import Iterator

from induced_trees._errors import optional
from induced_trees._graph.convert.frames import from_frame
from induced_trees._graph.records import Records
from induced_trees._io.read.delimited.header import chosen_columns
from induced_trees._io.read.delimited.rows import Row
from induced_trees._io.read.labels import cell_text, in_order
from induced_trees._io.read.source import Source


def read_parquet(source: Source) -> Iterator[Records]:
    """Read a table of edges from a Parquet file."""
    parquet = optional("pyarrow.parquet", "parquet")
    arrow = optional("pyarrow", "parquet")
    try:
        table = parquet.ParquetFile(arrow.BufferReader(source.whole)).read()
        table.validate(full=True)
        names = table.column_names
    except (arrow.ArrowException, OSError, UnicodeError) as error:
        raise source.error(f"this is not a sound Parquet file: {str(error).strip()}") from None
    chosen = chosen_columns(source, Row(0, names)) if source.columns else None
    if chosen and max(chosen) >= len(names):
        raise source.error(f"there are only {len(names)} columns")
    try:
        records = from_frame(table, chosen, "name the two with --columns (columns= in Python)")
    except ValueError as error:
        raise source.error(str(error)) from None
    if isinstance(records.labels, list):
        plain = [label if type(label) in (str, int) else cell_text(label) for label in records.labels]
        if len(set(map(str, plain))) < len(plain):
            raise source.error("two different values in the columns of ends are written alike")
        records = in_order(records._replace(labels=list(map(str, plain))))
    yield records
