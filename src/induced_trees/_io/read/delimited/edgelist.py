"""Edge lists, with white space or a delimiter, and what SNAP's and KONECT's comments declare about them."""

import re
from itertools import islice

import numpy as np

from induced_trees._errors import GraphWarning, warn
from induced_trees._graph.convert.columns import is_vertex_table, named_columns, opposite_columns
from induced_trees._graph.labels import ARROW, is_integer, is_number
from induced_trees._graph.records import Collector, Records
from induced_trees._io.read.delimited import ambiguity
from induced_trees._io.read.delimited.header import SAY_COLUMNS, SAY_HEADER, Start, find_start, offset_of_line
from induced_trees._io.read.delimited.rows import DELIMITERS, WHITE, Row, rows_of
from induced_trees._io.read.labels import in_order
from induced_trees._io.read.source import Source, quoted

SCANNED_BYTES = 1 << 16
"""From this many bytes on, the compiled scanner is worth loading."""
_YEAR = re.compile(r"(1[5-9]|20)\d\d")
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}")


def _attributes_come_late(fields: list[str]) -> bool:
    """Tell whether NetworkX's {...} begins after the third word."""
    return fields[2][:1] != "{" and fields[-1].endswith("}") and any(field.startswith("{") for field in fields)


def _is_one_way(arrow: str) -> bool:
    """Tell whether an arrow has a direction."""
    return arrow.startswith("<") != arrow.endswith(">") or arrow in "\u2190\u2191\u2192\u2193\u21d2"


def _is_span(first: str, last: str) -> bool:
    """Tell whether two cells are dates, or years in ascending order."""
    if _YEAR.fullmatch(first) and _YEAR.fullmatch(last):
        return first <= last
    return bool(_DATE.match(first) and _DATE.match(last))


def read_plainly(source: Source, delimiter: str, start: Start, header: Row | None) -> Records:
    """Read the edges row by row, in Python."""
    collector = Collector()
    tail, head = start.columns
    skipped = list[int]()
    arcs = 0
    for line, fields in islice(rows_of(source, delimiter, skipped), start.rows, None):
        if len(fields) <= max(tail, head) or not ((fields[tail] and fields[head]) or delimiter == WHITE):
            hint = source.advice("adjlist", "these are lists of neighbours")
            raise source.error(f"an edge needs two ends, but the line is {quoted(delimiter.join(fields))}{hint}", line)
        if header and fields == header.fields:  # files were joined together
            continue
        if delimiter == WHITE and len(fields) > 3 and start.columns == (0, 1) and _attributes_come_late(fields):
            raise source.error("a name seems to have a space in it: put it in quotes, or separate with commas", line)
        if start.arrows and not (ARROW.fullmatch(fields[1]) and not any(map(ARROW.fullmatch, fields[3:]))):
            raise source.error(f"expected a vertex, an arrow and a vertex, but found {quoted(' '.join(fields))}", line)
        collector.edge(fields[tail], fields[head])
        arcs += start.arrows and _is_one_way(fields[1])
    if skipped := [line for line in skipped if header and line > header.line]:
        advice = "put a name that starts with # or % in double quotes"
        warn(f"{source.name}, line {skipped[0]}: skipped {len(skipped):,} rows as comments; {advice}", GraphWarning)
    return in_order(collector.records(arcs))


def _read(source: Source, delimiter: str, start: Start, rows: list[Row]) -> Records:
    """Read the edges, with the compiled scanner if the file is large and plain."""
    header = rows[start.rows - 1] if start.rows else None
    if len(source.data) >= SCANNED_BYTES and len(rows) > start.rows and not start.arrows:
        from induced_trees._io.read.delimited.scanner import scan

        records = scan(source.data, offset_of_line(source.data, rows[start.rows].line), delimiter, start.columns)
        repeated = records and header and isinstance(records.labels, list) and set(header.fields) & set(records.labels)
        ruled = (
            records
            and isinstance(records.labels, list)
            and any(str(name)[:3] in ("---", "===") for name in records.labels)
        )
        if records and not repeated and not ruled:
            return records
    return read_plainly(source, delimiter, start, header)


def _integer_range(records: Records) -> tuple[int, int] | None:
    """Return the least and the greatest label if they are integers, and else None."""
    labels = records.labels
    return (int(labels[0]), int(labels[-1])) if len(labels) and not isinstance(labels[0], str) else None


def _numbered(records: Records, first: int, n: int) -> Records:
    """Return the graph with all of `n` vertices from `first` on, the isolated ones too."""
    numbers = (np.asarray(records.labels, np.int64) - first).astype(np.int32)
    return records._replace(labels=range(first, first + n), tails=numbers[records.tails], heads=numbers[records.heads])


def _declared_size(source: Source, rows: list[Row], delimiter: str) -> Records | None:
    """Return the graph if the first row gives its numbers of vertices and edges, and else None."""
    fields = rows[0].fields
    if source.header is False or source.columns or not (len(fields) in (2, 3) and all(map(is_integer, fields))):
        return None
    n = int(fields[0])
    m = int(fields[-1])
    lines = source.data.count(b"\n")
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
    """Give the two sides of a bipartite graph labels of their own, since KONECT numbers each from 1."""
    numbers = np.asarray(records.labels, np.int64)
    tails = numbers[records.tails]
    heads = numbers[records.heads]
    left, right = (np.union1d(ends, np.arange(1, size + 1)) for ends, size in zip((tails, heads), sizes))
    labels = [f"L{v}" for v in left.tolist()] + [f"R{v}" for v in right.tolist()]
    return Records(labels, np.searchsorted(left, tails), len(left) + np.searchsorted(right, heads))


def _as_declared(source: Source, records: Records, preamble: str) -> Records:
    """Apply what the first comments declare: the number of edges, isolated vertices, two sides or directions."""
    konect = re.match(
        r"\s*%\s*(sym|asym|bip)\b.*\n(?:\s*%\s*(\d{1,18})\s+(\d{1,18})\s+(\d{1,18})\s*\n)?", preamble, re.I
    )
    snap = re.search(r"^#\s*Nodes:\s*\d+\s+Edges:\s*(\d{1,18})", preamble, re.I | re.M)
    edges = len(records.tails)
    declared = int((konect and konect[2]) or (snap and snap[1]) or 0)
    if edges < declared != 2 * edges:
        problem = f"the file is cut off: its first comments declare {declared:,} edges, but it has {edges:,}"
        raise source.error(f"{problem}. If that is meant, delete the comment", source.data.count(b"\n"))
    kind = konect[1].lower() if konect else ""
    span = _integer_range(records)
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


def _check_ambiguities(source: Source, delimiter: str, start: Start, rows: list[Row], records: Records) -> None:
    """Raise an error for the first ambiguity that is found."""
    if not len(records.tails):
        return
    header = rows[start.rows - 1].fields if start.rows else None
    if len(source.data) < SCANNED_BYTES:
        body = list(islice(rows_of(source, delimiter), start.rows, None))
    else:
        from induced_trees._io.read.delimited.sample import spread_rows

        spread = spread_rows(source, delimiter, offset_of_line(source.data, rows[-1].line + 1))
        body = rows[start.rows :] + spread
    tail, head = start.columns
    body = [row for row in body if row.fields != header and len(row.fields) > max(tail, head)]
    if start.names and delimiter != WHITE:
        widths = {len(row.fields) for row in body}
        longer = next((row for row in body if any(row.fields[len(start.names) :])), None)
        if longer and min(widths) <= len(start.names) and not is_number(longer.fields[-1]):
            raise source.error(
                "this row has more fields than the header: put a name with a delimiter in quotes", longer.line
            )
    if min(tail, head) > 0 and len(body) > 2 and re.fullmatch(r"(grand )?(total|sum)s?:?", body[-1].fields[0], re.I):
        problem = f"{quoted(body[-1].fields[0])} could be a row of sums or an edge"
        raise source.error(f"{problem}: delete it, or name the ends with --columns (columns= in Python)", body[-1].line)
    if min(tail, head) > 0 and body and all(_is_span(row.fields[tail], row.fields[head]) for row in body):
        problem = (
            f"{quoted(body[0].fields[tail])} and {quoted(body[0].fields[head])} could be an edge or a span of time"
        )
        raise source.error(f"{problem}. If this is a table of edges, {SAY_COLUMNS}", body[0].line)
    if start.columns != (0, 1):
        rest = [i for i in range(max(len(row.fields) for row in body)) if i > max(tail, head)]
        body = [Row(line, [fields[i] for i in (tail, head, *rest) if i < len(fields)]) for line, fields in body]
    table = ambiguity.SampledTable(records, body, delimiter, source.data)
    named = (named_columns(start.names) or opposite_columns(start.names)) and min(table.widths) <= len(start.names)
    for find in ambiguity.OF_ANY_TABLE if named else ambiguity.ALL:
        if (found := find(table)) and found.by_chance:
            settle = "To settle it, give --input-format edgelist (format= in Python)"
            warn(
                f"{source.name}, line {found.line}: read as an edge list, but it could be {found.other}. {settle}",
                GraphWarning,
            )
        elif found:
            raise source.undecided(found.other, found.line, found.forms, found.remedy)
    if (
        start.names
        and is_vertex_table(start.names[i] for i in start.columns if i < len(start.names))
        and table.uses[0].max() == 1
    ):
        raise source.undecided(
            "a table of vertices and what is known of them", rows[0].line, remedy="give the file of edges"
        )


def read_edges(source: Source, delimiter: str, rows: list[Row], settled: bool) -> Records:
    """Read an edge list whose first `rows` are given. Unless an option has `settled` what it is, they must show it."""
    source.detected["delimiter"] = DELIMITERS[delimiter]
    if not rows:
        return _as_declared(source, Collector().records(), source.text)
    if records := _declared_size(source, rows, delimiter):
        return records
    preamble = source.data[: offset_of_line(source.data, rows[0].line)].decode()
    start = find_start(source, rows, delimiter, preamble)
    source.detected["header"] = (
        f"line {rows[start.rows - 1].line}" if start.rows else "a comment" if start.names else "none"
    )
    source.detected["columns"] = ", ".join(
        start.names[i] if i < len(start.names) else str(i + 1) for i in start.columns
    )
    records = _read(source, delimiter, start, rows)
    if not settled and not re.match(r"\s*%\s*(sym|asym|bip)\b", preamble):
        _check_ambiguities(source, delimiter, start, rows, records)
    return _as_declared(source, records, preamble)
