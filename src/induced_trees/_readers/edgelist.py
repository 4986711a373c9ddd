"""Edge lists, with white space or a delimiter, and what SNAP's and KONECT's comments declare about them."""

import re
from itertools import islice

import numpy as np

from induced_trees._errors import GraphWarning, warn
from induced_trees._graph.records import Collector, Records
from induced_trees._graph.spelling import is_integer
from induced_trees._readers.header import SAY_HEADER, Start, find_start, offset_of_line
from induced_trees._readers.labels import in_order
from induced_trees._readers.rows import DELIMITERS, WHITE, Row, rows_of
from induced_trees._readers.source import Source, quoted

LARGE = 1 << 16
"""From this many bytes on, the compiled scanner is worth loading."""


def _attributes_come_late(fields: list[str]) -> bool:
    """Whether NetworkX's {...} begins after the third word."""
    return fields[2][:1] != "{" and fields[-1].endswith("}") and any(field.startswith("{") for field in fields)


def read_plainly(source: Source, delimiter: str, start: Start, header: Row | None) -> Records:
    collector, (tail, head), skipped = Collector(), start.columns, list[int]()
    for line, fields in islice(rows_of(source, delimiter, skipped), start.rows, None):
        if len(fields) <= max(tail, head) or not ((fields[tail] and fields[head]) or delimiter == WHITE):
            hint = "; for lists of neighbours give --input-format adjlist" if delimiter == WHITE else ""
            raise source.error(f"an edge needs two ends, but the line is {quoted(delimiter.join(fields))}{hint}", line)
        if header and fields == header.fields:  # files were joined together
            continue
        if delimiter == WHITE and len(fields) > 3 and start.columns == (0, 1) and _attributes_come_late(fields):
            raise source.error("a name seems to have a space in it: put it in quotes, or separate with commas", line)
        collector.edge(fields[tail], fields[head])
    if skipped := [line for line in skipped if header and line > header.line]:
        advice = "put a name that starts with # or % in double quotes"
        warn(f"{source.name}, line {skipped[0]}: skipped {len(skipped):,} rows as comments; {advice}", GraphWarning)
    return in_order(collector.records())


def _read(source: Source, delimiter: str, start: Start, rows: list[Row]) -> Records:
    header = rows[start.rows - 1] if start.rows else None
    if len(source.data) >= LARGE and len(rows) > start.rows:
        from induced_trees._readers.scanner import scan

        records = scan(source.data, offset_of_line(source.data, rows[start.rows].line), delimiter, start.columns)
        repeated = records and header and isinstance(records.labels, list) and set(header.fields) & set(records.labels)
        if records and not repeated:
            return records
    return read_plainly(source, delimiter, start, header)


def _integer_range(records: Records) -> tuple[int, int] | None:
    labels = records.labels
    return (int(labels[0]), int(labels[-1])) if len(labels) and not isinstance(labels[0], str) else None


def _numbered(records: Records, first: int, n: int) -> Records:
    """With all of `n` vertices from `first` on, the isolated ones too."""
    numbers = (np.asarray(records.labels, np.int64) - first).astype(np.int32)
    return records._replace(labels=range(first, first + n), tails=numbers[records.tails], heads=numbers[records.heads])


def _declared_size(source: Source, rows: list[Row], delimiter: str) -> Records | None:
    """The graph, if the first row gives the numbers of vertices and edges."""
    fields = rows[0].fields
    if source.header is False or source.columns or not (len(fields) in (2, 3) and all(map(is_integer, fields))):
        return None
    n, m, lines = int(fields[0]), int(fields[-1]), source.data.count(b"\n")
    if int(fields[-2]) != n or n < 1 or not (0 < m < lines and (m == len(rows) - 1 or m >= max(len(rows), lines // 2))):
        return None
    if not all(
        len(row.fields) > 1 and all(is_integer(end) and int(end) <= n for end in row.fields[:2]) for row in rows[1:]
    ):
        return None
    records = _read(source, delimiter, Start(1, (0, 1)), rows)
    low, high = _integer_range(records) or (-1, 0)
    if len(records.tails) != m or low < 0 or high > n - (low == 0):
        return None
    if len(fields) == 2 and m <= n and not source.header:
        raise source.error(f"'{n} {m}' could be the graph's size or an edge: {SAY_HEADER}", rows[0].line)
    source.check_size(n, m, rows[0].line)
    source.detected["header"] = f"line {rows[0].line}, the numbers of vertices and edges"
    return _numbered(records, min(low, 1), n)


def _two_sided(records: Records, sizes: tuple[int, int]) -> Records:
    """KONECT numbers each side of a bipartite graph from 1."""
    numbers = np.asarray(records.labels, np.int64)
    tails, heads = numbers[records.tails], numbers[records.heads]
    left, right = (np.union1d(ends, np.arange(1, size + 1)) for ends, size in zip((tails, heads), sizes))
    labels = [f"L{v}" for v in left.tolist()] + [f"R{v}" for v in right.tolist()]
    return Records(labels, np.searchsorted(left, tails), len(left) + np.searchsorted(right, heads))


def _as_declared(source: Source, records: Records, preamble: str) -> Records:
    konect = re.match(
        r"\s*%\s*(sym|asym|bip)\b.*\n(?:\s*%\s*(\d{1,18})\s+(\d{1,18})\s+(\d{1,18})\s*\n)?", preamble, re.I
    )
    snap = re.search(r"^#\s*Nodes:\s*\d+\s+Edges:\s*(\d{1,18})", preamble, re.I | re.M)
    edges, declared = len(records.tails), int((konect and konect[2]) or (snap and snap[1]) or 0)
    if edges < declared != 2 * edges:
        problem = f"the file is cut off: its first comments declare {declared:,} edges, but it has {edges:,}"
        raise source.error(f"{problem}. If that is meant, delete the comment", source.data.count(b"\n"))
    kind, span = konect[1].lower() if konect else "", _integer_range(records)
    if konect and span and 0 <= span[0] <= span[1] < 2**63:
        sizes = int(konect[3] or 0), int(konect[4] or 0)
        source.check_size(sum(sizes) if kind == "bip" else sizes[0], 0, 2)
        if kind == "bip":
            source.detected["labels"] = "two sides, L and R, each with its own numbers"
            return _two_sided(records, sizes)
        if span[0] >= 1 and span[1] <= sizes[0]:
            records = _numbered(records, 1, sizes[0])
    directed = kind == "asym" or re.match(r"#\s*Directed graph", preamble, re.I)
    return records._replace(arcs=edges) if directed else records


def read_edges(source: Source, delimiter: str, rows: list[Row]) -> Records:
    """`rows` are the first ones."""
    source.detected["delimiter"] = DELIMITERS[delimiter]
    if not rows:
        return _as_declared(source, Collector().records(), source.text)
    if records := _declared_size(source, rows, delimiter):
        return records
    start = find_start(source, rows, delimiter)
    names = rows[start.rows - 1].fields if start.rows else []
    source.detected["header"] = f"line {rows[start.rows - 1].line}" if start.rows else "none"
    source.detected["columns"] = ", ".join(names[i] if i < len(names) else str(i + 1) for i in start.columns)
    preamble = source.data[: offset_of_line(source.data, rows[0].line)].decode()
    return _as_declared(source, _read(source, delimiter, start, rows), preamble)
