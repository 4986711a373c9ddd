"""Adjacency lists and adjacency matrices, and how to tell them from edge lists."""

import re
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from induced_trees._arrays import Array, ints
from induced_trees._errors import GraphWarning, warn
from induced_trees._graph.convert.columns import named_columns
from induced_trees._graph.labels import is_integer, is_number, is_syntax, unquote, words
from induced_trees._graph.records import Collector, Records, from_matrix
from induced_trees._io.read.delimited.rows import COMMENTS, SAMPLE, WHITE, Row, rows_of
from induced_trees._io.read.labels import in_order, typed
from induced_trees._io.read.source import Source, quoted

_LIST = re.compile(r"""("(?:[^"\\]|\\.)*+"|[^:"{\t,;]++) *:(?:\s|$)|(\d++):(?=\d[\d\s,]*+$)""")
_TOTAL = re.compile(r"\(?(all|(grand |row |column )?(totals?|sums?)|margins?)\)?:?", re.I)


def has_colon_lists(source: Source) -> bool:
    """Tell whether most lines are a vertex, a colon and its neighbours."""
    lines = [line for _, line in islice(source.lines(COMMENTS), SAMPLE)]
    return 2 * sum(bool(_LIST.match(line)) for line in lines) > len(lines)


def has_bare_lists(source: Source, delimiter: str, first_rows: list[Row]) -> bool:
    """Tell whether each row is a vertex and its neighbours, with no colon, as NetworkX writes them."""
    if re.match(rb"#.*\n# GMT .*\n#", source.data):
        return True
    header = next((i for i, row in enumerate(first_rows[:8]) if named_columns(row.fields)), None)
    if header is not None and not any(
        {*filter(None, first_rows[header].fields)} & {*row.fields} for row in first_rows[header + 1 :]
    ):
        return False
    if len({row.fields[0] for row in first_rows}) < len(first_rows) or all(len(row.fields) < 3 for row in first_rows):
        return False
    lists: dict[str, list[str]] = {}
    for _, (vertex, *others) in rows_of(source, delimiter):
        if vertex in lists:
            return False
        lists[vertex] = list(filter(None, others))
    vertices = set(lists) | {others[0] for others in lists.values() if others}
    extras = [v for others in lists.values() for v in others[1:]]
    lengths = set(map(len, lists.values()))
    if 2 * sum(v in vertices for v in extras) <= len(extras):
        return False
    arcs = {(v, u) for v, others in lists.items() for u in others}
    if 0 in lengths and all(u in lists for _, u in arcs):
        return True
    as_edges = {frozenset([v, others[0]]) for v, others in lists.items() if others}
    if as_edges != set(map(frozenset, arcs)) and (len(lengths) > 1 or all((u, v) in arcs for v, u in arcs)):
        raise source.undecided("lists of neighbours", first_rows[0].line, ["adjlist"])
    return False


def _lists(source: Source, delimiter: str) -> Iterator[tuple[int, str, list[str]]]:
    """Yield each line's number, its vertex and its neighbours."""
    if not has_colon_lists(source):
        yield from ((line, fields[0], list(filter(None, fields[1:]))) for line, fields in rows_of(source, delimiter))
        return
    for number, line in source.lines(COMMENTS):
        if not (match := _LIST.match(line)):
            raise source.error(f"expected a vertex, a colon and its neighbours, but found {quoted(line)}", number)
        rest = line[match.end() :].strip().rstrip(",;")
        rest = rest[1:-1] if rest[:1] + rest[-1:] in ("[]", "{}") else rest
        others = words(rest)
        if any(re.search("[,;]", word) and word[0] + word[-1] not in ('""', "()") for word in others):
            others = [word.strip() for word in re.findall(r'\s*"(?:[^"\\]|\\.)*+"|[^,;]+', rest) if word.strip()]
        yield number, unquote((match[1] or match[2]).strip()), [unquote(word) for word in others]


def _checked(source: Source, collector: Collector, listed: set[str], told: bool) -> Records:
    """Return the graph. Unless the user has `told` us so, the lists must show that they are lists of neighbours."""
    records = collector.records(mirrored=True)
    names = [str(name) for name in collector.index]
    if not told and len(records.tails):
        strangers = [name for name in names if name not in listed]
        weighted = [name for name in strangers if re.split(r"[:(,]", name.lstrip("("))[0].strip() in listed]
        odd = [
            name for name in strangers if is_syntax(name) or (is_number(name) and not is_integer(name) and "." in name)
        ]
        if 2 * len(odd := weighted or odd) > len(strangers) > 0 and b'"%s"' % odd[0].encode() not in source.data:
            problem = f"these could be lists of neighbours, but one would be named {quoted(odd[0])}"
            raise source.error(f"{problem}. If that is its name, put it in double quotes")
        if len(listed) > 1 and len(strangers) == len(records.tails):
            advice = source.advice("adjlist", "they are lists of neighbours")
            raise source.error(f"these could be lists of neighbours, or keys and their values{advice}")
    if len(names) > 1 and not len(records.tails) and any(re.search(r"\w[-,;:>]+\w", name) for name in names):
        warn(
            f"{source.name}: no line has a neighbour, so the graph has no edges; put spaces between names", GraphWarning
        )
    return in_order(records)


def read_lists(source: Source, delimiter: str, told: bool) -> Iterator[Records]:
    """Read lists of neighbours.

    After a gap, a vertex that has its list already begins the next graph, as in the House of Graphs' files.
    """
    collector = Collector()
    listed = set[str]()
    previous = 0
    for line, vertex, others in _lists(source, delimiter):
        if vertex in listed and line > previous + 1 and vertex == next(iter(collector.index)):
            yield _checked(source, collector, listed, told)
            collector = Collector()
            listed = set()
        collector.vertex(vertex)
        listed.add(vertex)
        for other in others:
            collector.edge(vertex, other)
        previous = line
    yield _checked(source, collector, listed, told)


def _cells(row: Row) -> list[str]:
    """Split a matrix's row into cells. Digits may have nothing between them."""
    return list(row.fields[0]) if len(row.fields) == 1 and not row.fields[0].strip("01") else row.fields


def _value(cell: str) -> float:
    """Parse a cell, or return NaN."""
    spelled = {"": "0", "-": "0", "false": "0", "true": "1"}.get(cell.lower(), cell)
    return float(spelled.replace(",", ".")) if is_number(spelled) else np.nan


def _heading(rows: list[Row]) -> tuple[int, list[str], bool] | None:
    """Return the rows down to the one that names a matrix's columns, those names, and whether rows have names too."""
    for i, row in enumerate(rows[:8]):
        below = [other.fields for other in rows[i + 1 :]]
        if not below or any(np.isnan(_value(cell)) for cell in below[0][1:]):
            continue
        names = row.fields[1:] if len(row.fields) == len(below[0]) else row.fields
        distinct = len(set(names)) == len(names) == len(below[0]) - 1
        if distinct and len(below) >= 2 and {fields[0] for fields in below} <= set(names) and len(below) <= len(names):
            cornered = len(names) < len(row.fields) and is_number(row.fields[0])
            if not cornered and len({fields[0] for fields in below}) == len(below):
                whole = len(below) in (len(names), SAMPLE - i - 1)
                if (whole and (len(names) > 2 or not row.fields[0])) or (not row.fields[0] and len(names) > 3):
                    return i + 1, names, True
        binary = all(_value(cell) in (0, 1) for fields in below for cell in fields)
        square = min(len(row.fields), SAMPLE - i - 1) == len(below) and len(row.fields) == len(below[0])
        if binary and square and len(set(row.fields)) == len(row.fields) > 2:
            return i + 1, row.fields, False
    return None


def _is_padded(rows: list[Row]) -> bool:
    """Tell whether each row ends in a spare delimiter. Where blank cells stand for zeros, only names can tell."""
    named = not all(map(is_number, filter(None, rows[0].fields)))
    return all(not row.fields[-1] and (named or all(row.fields[:-1])) for row in rows)


def _unpadded(rows: list[Row]) -> list[Row]:
    """Drop the spare delimiter that ends each row, if there is one."""
    return [Row(line, fields[:-1]) for line, fields in rows] if _is_padded(rows) else rows


def _resembles_named_matrix(rows: list[Row]) -> bool:
    """Tell whether this is a square of mostly numbers under names, with many zeros or those names again."""
    names = rows[0].fields
    below = [row.fields for row in rows[1:]]
    if len(names) < 4 or abs(min(len(names), SAMPLE) - len(rows)) > 1 or 2 * sum(map(is_number, names)) > len(names):
        return False
    values = np.array([_value(cell) for fields in below for cell in fields[:SAMPLE] if cell])
    repeated = any(len(set(column)) == len(column) > 2 and set(column) <= set(names) for column in zip(*below))
    return bool(np.isfinite(values).mean() > 0.6 and (repeated or np.isin(values, (0, 1)).mean() > 0.7))


def is_matrix(source: Source, rows: list[Row]) -> bool:
    """Tell whether the first rows are those of an adjacency matrix, and raise if that is in doubt."""
    rows = _unpadded(rows)
    if heading := _heading(rows):
        above, names, named_rows = heading
        values = np.array([[_value(cell) for cell in row.fields[1:4]] for row in rows[above : above + 3]], object)
        if (
            named_rows
            and names == ["0", "1", "2"]
            and values.shape == (3, 3)
            and values.diagonal().any()
            and (values != values.T).any()
            and values.max() > 1
        ):
            raise source.error(
                "this could be an adjacency matrix, or three edges as pandas saves them: say which with"
                " --input-format matrix or --columns 2,3 (format= or columns= in Python)",
                rows[0].line,
            )
        return True
    if _resembles_named_matrix(rows):
        raise source.error(
            "this looks like an adjacency matrix, but the first column does not repeat the names of the first row, or"
            " an entry is not a number. If it is an edge list, say so with --columns (columns= in Python)",
            rows[0].line,
        )
    n = len(_cells(rows[0]))
    if n < 3 or len(rows) < 2 or any(len(_cells(row)) != n for row in rows[: min(n, len(rows) - 1)]):
        return False
    corner = [[_value(cell) for cell in _cells(row)[:SAMPLE]] for row in rows[:n] if len(_cells(row)) == n]
    values = np.array(corner)
    if np.isnan(values).any():
        return False
    if np.isin(values, (0, 1)).all() and (len(rows) in (n, SAMPLE) or n > 3 or not values.diagonal().any()):
        return True
    square = values[:, : len(values)]
    hollow = not square.diagonal().any()
    symmetric = (square == square.T).all()
    if len(rows) != min(n, SAMPLE):
        return bool(hollow and symmetric and len(square) > 2)
    if (hollow and symmetric) or (n > 5 and (hollow or symmetric)):
        return True
    if hollow or n > 5 or (symmetric and n > 3):
        raise source.undecided("an adjacency matrix", rows[0].line, ["matrix"])
    return False


def _holds_totals(name: str, values: Array, place: int, sums: Array) -> bool:
    """Tell whether the row of this `name` and `place` is a table's margin, given the `sums` of all rows."""
    others = sums - values
    if _TOTAL.fullmatch(name):  # it may hold means or shares
        return bool(others.any() and np.delete(values != 0, place)[np.delete(others != 0, place)].all())
    return len(values) > 2 and values[place] != 0 and np.allclose(values, others, 1e-3, 0)


def read_matrices(source: Source, delimiter: str, first_rows: list[Row], told: bool) -> Iterator[Records]:
    """Read adjacency matrices. Without names, vertices are numbered from 0, and one matrix may follow another.

    Unless the user has `told` us that this is one, a first or last row of totals is refused.
    """
    above, names, named_rows = _heading(_unpadded(first_rows)) or (0, [], False)
    rows = islice(rows_of(source, delimiter), above, None)
    padded = _is_padded(first_rows)
    for first in rows:
        n = len(names) or len(_cells(first)) - padded
        place = {name: i for i, name in enumerate(names)}
        heads = []
        tails = []
        line = first.line
        sums = np.zeros(n)
        margins = []
        for i, row in enumerate(chain([first], islice(rows, n - 1))):
            line = row.line
            cells = row.fields[1:] if named_rows else _cells(row)
            if named_rows and row.fields[0] not in place:
                raise source.error(f"row {quoted(row.fields[0])} has no column, or comes twice", line)
            if (len(cells) > n and any(cells[n:])) or (len(cells) < n and (delimiter == WHITE or not names)):
                raise source.error(f"a row of this matrix needs {n} entries, but has {len(cells)}", line)
            values = np.array([0.0 if cell == "0" else _value(cell) for cell in cells[:n]])
            if np.isnan(values).any():
                raise source.error(f"{quoted(cells[int(np.isnan(values).argmax())])} is not a number", line)
            heads.append(np.flatnonzero(values))
            vertex = place.pop(row.fields[0]) if named_rows else i
            tails.append(ints(len(heads[-1]), vertex))
            sums[: len(values)] += values
            if i in (0, n - 1) and not told:
                margins.append((line, vertex, np.pad(values, (0, n - len(values)))))
        if len(heads) < n:
            raise source.error(
                f"the matrix has {n} columns but only {len(heads)} rows: it is cut off or not square", line
            )
        for line, vertex, values in margins:
            if _holds_totals(names[vertex] if names else "", values, vertex, sums):
                raise source.error(
                    "this row could hold totals or be a vertex: delete it and its column, or keep it by reading the"
                    " table as text with --input-format matrix (format= in Python)",
                    line,
                )
        yield from_matrix(typed(names) or range(n), np.concatenate(tails), np.concatenate(heads))
        if names and (extra := next(rows, None)):
            raise source.error(f"the matrix has {n} columns but more rows", extra.line)
