"""Which kind of table a text is: METIS, a matrix, lists of neighbours, or an edge list."""

from collections.abc import Iterator
from itertools import islice

from induced_trees._errors import GraphFormatError
from induced_trees._graph.records import Records
from induced_trees._io.read.delimited.adjacency import (
    has_bare_lists,
    has_colon_lists,
    is_matrix,
    read_lists,
    read_matrices,
)
from induced_trees._io.read.delimited.edgelist import read_edges
from induced_trees._io.read.delimited.printed import is_printed, read_printed
from induced_trees._io.read.delimited.rows import SAMPLE, WHITE, find_delimiter, rows_of
from induced_trees._io.read.formats.numbered import read_metis
from induced_trees._io.read.source import Source


def _as_metis(source: Source, first: list[str]) -> Records | None:
    """Read the file as METIS, or return None. It has no signature, but its header and lines do not agree by chance."""
    if not (2 <= len(first) <= 4 and all(field.isascii() and field.isdigit() and len(field) < 12 for field in first)):
        return None
    lines = source.data.count(b"\n")
    if not (int(first[1]) and int(first[0]) < lines + 1 <= 2 * int(first[0]) + 100):
        return None
    try:
        return next(read_metis(source))
    except GraphFormatError:
        return None


def read_table(source: Source, form: str | None, delimiter: str | None = None) -> Iterator[Records]:
    """Yield the graphs in rows of text. Unless `form` says what they are, the rows must show it."""
    told = form is not None
    is_named_matrix = form == "matrix"
    if form in (None, "edgelist") and not (delimiter or source.columns or source.header) and is_printed(source):
        source.detected["format"] = "edgelist"
        yield read_printed(source)
        return
    if form in (None, "adjlist") and not delimiter and has_colon_lists(source):
        source.detected["format"] = "adjlist"
        yield from read_lists(source, WHITE, told)
        return
    delimiter = delimiter or find_delimiter(source, form)
    rows = list(islice(rows_of(source, delimiter), SAMPLE))
    if rows and form is None and delimiter == WHITE and (records := _as_metis(source, rows[0].fields)):
        source.detected["format"] = "metis"
        yield records
        return
    settled = form == "edgelist" or bool(source.columns) or source.header is not None
    if rows and form in (None, "csv", "tsv") and not settled:
        form = "matrix" if is_matrix(source, rows) else "adjlist" if has_bare_lists(source, delimiter, rows) else form
    if form == "matrix" and rows:
        source.detected["format"] = form
        yield from read_matrices(source, delimiter, rows, is_named_matrix)
    elif form == "adjlist":
        source.detected["format"] = form
        yield from read_lists(source, delimiter, told and source.suffix != ".adjlist")
    else:
        source.detected.setdefault("format", {WHITE: "edgelist", "\t": "tsv"}.get(delimiter, "csv"))
        yield read_edges(source, delimiter, rows, settled)
