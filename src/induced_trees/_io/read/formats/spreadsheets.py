"""Tables of edges in Parquet files and spreadsheets."""

import csv
import io
from collections.abc import Iterator
from typing import Any

from induced_trees._errors import optional
from induced_trees._graph.convert.columns import named_columns
from induced_trees._graph.convert.frames import from_frame
from induced_trees._graph.labels import escape_controls
from induced_trees._graph.records import Records
from induced_trees._io.read.delimited.header import MOST_TITLES, chosen_columns
from induced_trees._io.read.delimited.rows import Row
from induced_trees._io.read.delimited.table import read_table
from induced_trees._io.read.labels import in_order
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
        plain = [label if type(label) in (str, int) else _text(label) for label in records.labels]
        if len(set(map(str, plain))) < len(plain):
            raise source.error("two different values in the columns of ends are written alike")
        records = in_order(records._replace(labels=list(map(str, plain))))
    yield records


def _text(cell: Any) -> str:
    """Write a cell, without the decimals of a whole number, since a spreadsheet keeps every number as a float."""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def _sheets(source: Source) -> dict[str, list[list[Any]]]:
    """Return the rows of each sheet that is not empty."""
    calamine = optional("python_calamine", "excel")
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(source.whole))
        sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise source.error(f"this is not a sound spreadsheet: {error}") from None
    return {name: rows for name, rows in sheets.items() if any(cell != "" for row in rows for cell in row)}


def _holds_edges(source: Source, rows: list[list[Any]]) -> bool:
    """Tell whether one of a sheet's first rows names the columns of the ends."""
    tops = [[_text(cell).casefold() for cell in row] for row in rows[:MOST_TITLES]]
    wanted = {name.casefold() for name in source.columns or () if isinstance(name, str) and not name.isdigit()}
    return any(wanted <= set(top) if wanted else named_columns(top) for top in tops)


def read_workbook(source: Source) -> Iterator[Records]:
    """Read the one sheet with edges as its CSV would be read, so that a line number is a row number."""
    sheets = _sheets(source) or {"": []}
    names = [name for name in sheets if len(sheets) == 1 or _holds_edges(source, sheets[name])]
    names = names or [name for name in sheets if name.casefold() in ("edges", "links", "edge list", "edgelist")]
    if len(names) != 1:
        raise source.error(f"cannot tell which of the sheets {', '.join(names or sheets)} to read: save that one alone")
    rows = sheets[names[0]]
    text = io.StringIO()
    margin = min((next((i for i, cell in enumerate(row) if cell != ""), len(row)) for row in rows), default=0)
    margin *= not any(str(column).isdigit() for column in source.columns or ())
    writer = csv.writer(text, quoting=csv.QUOTE_ALL, lineterminator="\n")
    writer.writerows([escape_controls(_text(cell)) for cell in row[margin:]] for row in rows)
    source.detected["sheet"] = names[0]
    part = source.part(f"sheet {names[0]}", io.BytesIO(text.getvalue().encode()), "utf-8")
    for records in read_table(part, None, ","):
        source.detected["format"] = "excel"
        source.detected.pop("delimiter", None)
        yield records
