"""Where an edge list's edges begin, and which columns hold their ends. What cannot be told is asked, never guessed."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from induced_trees._graph.convert.columns import (
    endpoint_columns,
    is_attribute,
    is_row_key,
    named_columns,
    opposite_columns,
    twin_columns,
)
from induced_trees._graph.labels import ARROW, is_integer, is_number
from induced_trees._io.read.delimited.rows import WHITE, Row, is_rule
from induced_trees._io.read.source import Source, quoted

MOST_TITLES = 8
SAY_HEADER = "say which with --header or --no-header (header=True or False in Python)"
SAY_COLUMNS = "name the two with --columns (columns= in Python)"
_BOUNDARY = b"\n\t ,;|\"'"


class Start(NamedTuple):
    """Where the edges begin, and which columns hold their ends."""

    rows: int
    """The rows of titles and header."""
    columns: tuple[int, int]
    names: Sequence[str] = ()
    """Of the columns."""
    arrows: bool = False
    """Whether an arrow stands between the ends."""


def offset_of_line(data: bytes, line: int) -> int:
    """Return the byte at which a line starts."""
    offset = 0
    for _ in range(line - 1):
        offset = data.index(b"\n", offset) + 1
    return offset


def _recurs(source: Source, row: Row, names: list[str]) -> bool:
    """Tell whether one of the names stands as a field in a later line that is not the same row again."""
    data = source.data
    start = offset_of_line(source.data, row.line + 1)
    for name in filter(None, names):
        place = data.find(name.encode(), start)
        while place >= 0:
            if data[place - 1] in _BOUNDARY and data[place + len(name.encode())] in _BOUNDARY:
                line = data[data.rfind(b"\n", 0, place) + 1 : data.index(b"\n", place)]
                if not line.lstrip().startswith((b"#", b"%")) and not all(other.encode() in line for other in names):
                    return True
                if not named_columns(names) and not line.lstrip().startswith((b"#", b"%")):
                    return True
            place = data.find(name.encode(), place + 1)
    return False


def _pattern(name: str) -> str:
    """Return a name with its numbers replaced, so that p1 and p27 are alike."""
    return "letter" if len(name) == 1 and name.isalpha() else re.sub(r"\d+", "0", name)


def _look_alike(names: list[str], labels: list[str]) -> bool:
    """Tell whether the names follow the labels' patterns. Single letters do, unless they often head columns."""
    if sorted(map(str.lower, names)) in (["u", "v"], ["i", "j"]):
        return False
    return set(map(_pattern, names)) <= {"letter", *map(_pattern, labels)}


def _column(rows: list[Row], i: int) -> list[str]:
    """Return the filled cells of one column."""
    return [row.fields[i] for row in rows if i < len(row.fields) and row.fields[i]]


def _width(row: Row) -> int:
    """Count a row's filled cells."""
    return sum(map(bool, row.fields))


def _is_default_header(fields: list[str], below: list[Row]) -> bool:
    """Tell whether these are pandas' column numbers from 0, or R's names V1 or X1 and so on."""
    names = fields[not fields[0] :]
    labels = _column(below, 0) + _column(below, 1)
    if len(names) > 1 and names == [str(i) for i in range(len(names))]:
        return not fields[0] or not any(map(is_number, labels))
    numbered = len(names) > 1 and any(names == [f"{letter}{i + 1}" for i in range(len(names))] for letter in "VX")
    return numbered and _pattern(names[0]) not in map(_pattern, labels)


def _style(name: str) -> str:
    """Return which of digits, capitals and small letters a name has."""
    return "".join(sorted({"0" if c.isdigit() else "A" if c.isupper() else "a" for c in name if c.isalnum()}))


def _is_underlined(source: Source, row: Row) -> bool:
    """Tell whether a rule stands under this row."""
    start = offset_of_line(source.data, row.line + 1)
    return is_rule(source.data[start : source.data.find(b"\n", start)].decode())


def _is_header(source: Source, row: Row, below: list[Row]) -> bool:
    """Tell whether there is evidence that this row is a header."""
    fields = row.fields
    if any(isinstance(name, str) and not name.isdigit() for name in source.columns or ()):
        return all(isinstance(name, int) or _find(fields, name) is not None for name in source.columns or ())
    if _width(row) > 1 and _is_underlined(source, row) and not any(map(is_number, fields)):
        return True
    if pair := named_columns(fields) or opposite_columns(fields):
        names = [fields[i] for i in pair]
        alike = any(
            _pattern(name) == _pattern(names[0]) != name for name in _column(below, pair[0]) if name != names[0]
        )
        return not alike and ((len(fields) > 2 and any(map(is_attribute, fields))) or not _recurs(source, row, names))
    if below and _is_default_header(fields, below) and not (fields[0] and _recurs(source, row, fields[:2])):
        return True
    if not below or _width(row) < 2 or any(map(is_number, fields)):
        return False
    if not fields[0]:  # the column of an index
        return True
    numeric = [bool(values := _column(below, i)) and all(map(is_number, values)) for i in range(len(fields))]
    named = any(is_attribute(name) and len(name) > 1 for name in fields[2:])
    full = all(_width(other) >= len(fields) for other in below)
    return (all(numeric[:2]) or (full and any(numeric[2:])) or named) and not _recurs(source, row, fields[:2])


def _find(fields: list[str], name: str) -> int | None:
    """Return the column of this name, in any letter case, or None."""
    folded = [field.casefold() for field in fields]
    return (
        fields.index(name) if name in fields else folded.index(name.casefold()) if name.casefold() in folded else None
    )


def _rows_above(source: Source, rows: list[Row], delimiter: str) -> int:
    """Count the rows of titles and header, and raise if the first could be either a header or an edge."""
    if source.header is False:
        return 0
    for i, row in enumerate(rows[:MOST_TITLES]):
        above = rows[:i]
        below = rows[i + 1 :]
        if any(all(map(is_integer, title.fields[:2])) and _width(title) > 1 for title in above):
            break
        # Any text can stand above a customary header. Above another, only what cannot be a row of the table.
        may_follow = named_columns(row.fields) or all(_width(title) != _width(row) for title in above)
        if may_follow and _is_header(source, row, below):
            # An unusual header may only group the columns of a customary one, as NodeXL's first row does.
            groups = below and not named_columns(row.fields) and named_columns(below[0].fields)
            return i + 1 + bool(groups and _is_header(source, below[0], below[1:]))
    if source.header:
        return 1 + next((i for i, row in enumerate(rows[:MOST_TITLES]) if _width(row) > 1), 0) * (
            not is_number(rows[0].fields[0])
        )
    first = rows[0]
    below = rows[1:]
    labels = _column(below, 0) + _column(below, 1)
    if _width(first) == 1 and labels and not is_number("".join(first.fields)):
        titles = next((i for i, row in enumerate(rows) if _width(row) > 1), 0)
        numbers = all(map(is_integer, _column(rows[titles:], 0) + _column(rows[titles:], 1)))
        return titles if titles < MOST_TITLES and (numbers or first.fields[0].lower().startswith("sep=")) else 0
    names = first.fields[:2]
    unlike = len(below) > 2 and not {*map(_style, names)} & {*map(_style, labels)}
    doubtful = (delimiter != WHITE or unlike) and below and all(names) and not any(map(is_number, first.fields))
    if doubtful and not _look_alike(names, labels) and not _recurs(source, first, names):
        problem = f"{quoted(delimiter.join(first.fields))} could be a header or an edge"
        raise source.error(f"{problem}: {SAY_HEADER}", first.line)
    return 0


def chosen_columns(source: Source, header: Row | None) -> tuple[int, int]:
    """Return the two columns that the user named."""

    def place(name: Any) -> int:
        found = _find(header.fields, name) if header and isinstance(name, str) else None
        if found is None and str(name).isdecimal() and 1 <= int(name) < 1 << 30:
            return int(name) - 1
        if found is None:
            known = f"the header has {', '.join(header.fields)}" if header else "no header has it; columns count from 1"
            raise source.error(f"there is no column {name!r}: {known}", header.line if header else None)
        return found

    tail, head = map(place, source.columns or ())
    if tail == head:
        raise source.error("the two columns must differ")
    return tail, head


def _commented_header(preamble: str, delimiter: str, rows: list[Row]) -> Row | None:
    """Return the last comment if it has a name for each column, and else None."""
    lines = [(number, line.strip()) for number, line in enumerate(preamble.split("\n"), 1) if line.strip(" \t#%")]
    if not lines:
        return None
    number = lines[-1][0]
    text = lines[-1][1].lstrip("#% ")
    names = [
        name.strip(' "') for name in text.split(delimiter if delimiter != WHITE else "\t" if "\t" in text else None)
    ]
    fits = len(names) == len(rows[0].fields) and not any(map(is_number, names))
    return Row(number, names) if fits else None


def _columns_by_comment(source: Source, header: Row) -> tuple[int, int] | None:
    """Return the columns of the ends if the comment names them, or shows that they do not come first."""
    pair = named_columns(header.fields)
    if pair is None and len(header.fields) > 2 and any(map(is_row_key, header.fields[:2])):
        pair = twin_columns(header.fields) or endpoint_columns(header.fields)
        if pair is None:
            raise source.error(
                f"cannot tell which of {', '.join(header.fields)} hold the ends: {SAY_COLUMNS}", header.line
            )
    return pair and (min(pair), max(pair))


def _has_row_names(source: Source, header: Row, body: list[Row]) -> bool:
    """Tell whether each row has a name with no heading above it, as R's write.table gives."""
    first, second, third = (_column(body, i) for i in range(3))
    if {len(row.fields) for row in body} != {len(header.fields) + 1} or len(set(first)) < len(first):
        return False
    in_quotes = source.data[offset_of_line(source.data, body[0].line) :][:1] == b'"'
    if not all(map(is_integer, first)) or not in_quotes:
        return (
            all(map(is_integer, first)) and not any(map(is_number, second + third)) and bool(set(second) & set(third))
        )
    return first == [str(i + 1) for i in range(len(body))] or bool(set(second) & set(third))


def find_start(source: Source, rows: list[Row], delimiter: str, preamble: str) -> Start:
    """Find where the edges begin, from the first rows, of which there is at least one, and the comments above."""
    above = _rows_above(source, rows, delimiter)
    header = rows[above - 1] if above else None
    body = rows[above:]
    comment = None if header or source.header is False else _commented_header(preamble, delimiter, rows)
    if source.columns:
        return Start(above, chosen_columns(source, header or comment), header.fields if header else ())
    if comment and (columns := _columns_by_comment(source, comment)):
        return Start(above, columns, comment.fields)
    first, second, third = (set(_column(body, i)) for i in range(3))
    widest = max((len(row.fields) for row in body), default=0)
    if header and _width(header) > 1 and body and _has_row_names(source, header, body):
        header = Row(header.line, ["", *header.fields])
    if header and _width(header) > 1 and (len(header.fields) >= widest > 2 or not body or named_columns(header.fields)):
        columns = endpoint_columns(header.fields)
        if columns is None and first & second and not any(map(is_attribute, header.fields[:2])):
            columns = 0, 1
        columns = columns or opposite_columns(header.fields)
        if columns is None:
            raise source.error(
                f"cannot tell which of {', '.join(header.fields)} hold the ends: {SAY_COLUMNS}", header.line
            )
        return Start(above, columns, header.fields)
    names = header.fields if header else ()
    if third and second != {"="} and all(map(ARROW.fullmatch, second)):
        return Start(above, (0, 2), arrows=True)
    return Start(above, (0, 1), names)
