"""What else a table of text could be, if not a list of edges. It is read as one only when no doubt stands.

Each doubt looks for a mark that edge lists lack: a column that behaves like vertices but is not an end, an end that
behaves like something else, or the punctuation of another language. The labels are those of the whole file. The other
columns are seen in rows from all over it, among them some of every width.
"""

import re
from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from induced_trees._graph.records import Records
from induced_trees._graph.spelling import is_integer, is_number
from induced_trees._readers.rows import ARROW, WHITE, Row
from induced_trees._readers.source import quoted

CONVERT = "save it as a plain edge list"
COLUMNS = "name the two columns of the ends with --columns (columns= in Python)"
HEADER = "give --header (header=True in Python), or delete that line"
LISTS = "give --input-format adjlist, or metis if a line's number is its vertex"
_MISSING = {"na", "n/a", "nan", "null", "none", "<na>", "#n/a", "\\n", "?"}
_TAGS = re.compile(r"[a-z]|edges?|arcs?|links?|nodes?|vertex", re.I)


class Doubt(NamedTuple):
    other: str
    option: str
    line: int | None


def _share(values: Iterable[bool]) -> float:
    tally = Counter(values)
    return tally[True] / max(1, tally.total())


def _kind(values: Iterable[str]) -> str:
    distinct = set(values)
    return "whole" if all(map(is_integer, distinct)) else "number" if all(map(is_number, distinct)) else "word"


def _is_fraction(text: str) -> bool:
    return is_number(text) and not is_integer(text) and not float(text.replace(",", ".")).is_integer()


class Table:
    """`rows` have the two ends first, without NetworkX's {attributes} or empty cells at the end."""

    def __init__(self, records: Records, rows: list[Row], delimiter: str, text: bytes) -> None:
        self.records, self.delimiter, self.text = records, delimiter, text
        self.rows = [Row(line, self._bare(fields)) for line, fields in rows]
        self.widths = Counter(len(row.fields) for row in self.rows)
        self.line = self.rows[0].line
        self.numbered = not isinstance(records.labels[0], str)
        self.names: list[str] = [] if self.numbered else list(records.labels)

    @staticmethod
    def _bare(fields: list[str]) -> list[str]:
        end = next((i for i in range(2, len(fields)) if fields[i][:1] == "{"), len(fields))
        while end > 2 and not fields[end - 1]:
            end -= 1
        return fields[:end]

    def column(self, i: int) -> list[str]:
        return [row.fields[i] for row in self.rows if i < len(row.fields) and row.fields[i]]

    @cached_property
    def uses(self) -> list[np.ndarray]:
        """For each vertex, how often it is the first end, and the second."""
        return [np.bincount(ends, minlength=len(self.records.labels)) for ends in self.records[1:3]]

    @cached_property
    def is_matching(self) -> bool:
        return len(self.records.labels) == 2 * len(self.records.tails)

    @cached_property
    def _index(self) -> dict[str, int]:
        return {str(label): i for i, label in enumerate(self.records.labels)}

    def place(self, text: str) -> int:
        """Of a vertex, or -1."""
        labels = self.records.labels
        if not isinstance(labels, np.ndarray):
            return self._index.get(text, -1)
        i = int(np.searchsorted(labels, int(text))) if is_integer(text) and len(text) < 19 else len(labels)
        return i if i < len(labels) and labels[i] == int(text) else -1

    def share_in(self, values: Iterable[str], *sides: int) -> float:
        """Of the distinct values, those that stand somewhere as one of these ends."""
        places = map(self.place, set(values))
        return _share(i >= 0 and any(self.uses[side][i] for side in sides) for i in places)

    def is_quoted(self, label: str) -> bool:
        return b'"%s"' % label.encode() in self.text

    def line_of(self, label: str) -> int | None:
        if found := next((row.line for row in self.rows if label in row.fields), None):
            return found
        return self.text.count(b"\n", 0, place) + 1 if (place := self.text.find(label.encode())) >= 0 else None


def is_syntax(label: str) -> bool:
    """Whether it looks cut out of some notation."""
    if label[:1] == "{" or (len(label) > 1 and (ARROW.fullmatch(label) or label[-1] in ",;:=" or "->" in label)):
        return True
    return any(label.count(left) != label.count(right) for left, right in ("()", "[]", "{}"))


def punctuation(t: Table) -> Doubt | None:
    marked = [name for name in t.names if re.search(r"[][(){},;:=>-]", name) and is_syntax(name)]
    odd = [name for name in marked[:50] if not t.is_quoted(name)]
    common = 4 * len(marked) >= len(t.names) or any(ARROW.fullmatch(name) or name[0] == "{" for name in odd)
    if odd and (common or t.rows[0].fields[0] in odd):
        return Doubt(f"another notation, since a vertex would be named {quoted(odd[0])}", CONVERT, t.line_of(odd[0]))
    return None


def numbers_in_two_spellings(t: Table) -> Doubt | None:
    floats = (name for name in t.names if name.endswith("0") and re.fullmatch(r"-?\d+\.0+", name))
    name = next((name for name in floats if t.place(name.partition(".")[0]) >= 0), None)
    if name and not t.is_quoted(name):
        other = f"one in which {name.partition('.')[0]} and {name} are the same vertex"
        return Doubt(other, "save both columns as integers", t.line_of(name))
    return None


def lists_in_cells(t: Table) -> Doubt | None:
    def is_list(name: str) -> bool:
        parts = [part.strip(" '\"") for part in re.split(r"[,;|]", name.strip("[]{}"))]
        return parts != [name] and all(t.place(part) >= 0 for part in parts) and not t.uses[0][t.place(name)]

    packed = [name for name in t.names if re.search(r"[,;|\[]", name) and is_list(name)]
    if packed and 20 * len(packed) >= len(t.names):
        return Doubt(f"lists of neighbours, such as {quoted(packed[0])}", "give each edge a row", t.line_of(packed[0]))
    return None


def strays(t: Table) -> Doubt | None:
    """A few words among numbers: a missing value, a footer, or a heading further down."""
    words = [name for name in t.names if not is_number(name)]
    if not 0 < 2 * len(words) < len(t.names) or len(words) > 8 or _share(map(is_number, t.column(0))) < 0.5:
        return None
    for word in words:
        first, second = (int(uses[t.place(word)]) for uses in t.uses)
        if word.lower() in _MISSING and 2 * (first + second) < len(t.records.tails):
            return Doubt(f"one with a missing end, {quoted(word)}", "delete those rows", t.line_of(word))
        if (first, second) == (1, 0) and len(t.records.tails) >= 3 + len(words) // 2:
            return Doubt(f"numbers with a line of other text, at {quoted(word)}", "delete that line", t.line_of(word))
    return None


def measurements(t: Table) -> Doubt | None:
    if t.numbered or len(t.rows) < 2:
        return None
    first, second = (_share(map(_is_fraction, t.column(i))) for i in (0, 1))
    apart = not t.share_in(t.column(1), 0)
    if apart and ((min(first, second) == 0 and max(first, second) >= 0.5) or (first >= 0.5 and t.is_matching)):
        return Doubt("a table of measurements, since an end would be a fraction", COLUMNS, t.line)
    return None


def prose(t: Table) -> Doubt | None:
    """Or keys and their values: words, and hardly any of them twice."""
    if t.numbered or all(name[-1:].isdigit() for name in t.names) or len(t.records.labels) < 1.5 * len(t.records.tails):
        return None
    ends = [row.fields[-1] for row in t.rows]
    wordy = _share(sum(not is_number(word) for word in row.fields[2:]) >= 2 for row in t.rows)
    sentences = _share(bool(re.search(r"[a-z]{3}[.!?]$", end)) for end in ends)
    long = _share(name.count(" ") >= 4 for name in t.names[:1000])
    values = {_kind([value]) == "word" for value in t.column(1)}
    settings = t.is_matching and len(values) == 2 and not any(map(is_number, t.column(0)))
    if sentences >= 0.5 or settings or (t.is_matching and (wordy > 0.5 or long > 0.3)):
        return Doubt("text that holds no graph", "check that this is the right file", t.line)
    return None


def size_line(t: Table) -> Doubt | None:
    """A first row that tells the numbers of vertices and edges, of a format that did not add up."""
    head, rest = t.rows[0].fields, t.rows[1:]
    if not (t.numbered and len(rest) >= 2 and len(head) <= 4 and all(field.isdecimal() for field in head)):
        return None
    n, m, edges = int(head[0]), int(head[1]), len(t.records.tails) - 1
    top = int(t.records.labels[int(max(t.records.tails[1:].max(), t.records.heads[1:].max()))])
    odd_width = all(len(row.fields) != len(head) for row in rest)
    lone = m > top + 1 and n in (top, top + 1) and len(rest) > 2
    lines = t.text.count(b"\n")
    metis = top <= n <= lines and edges <= n and m >= n and (odd_width or len(t.widths) > 1 or (m > top and n == edges))
    turned = n == edges and m in (top, top + 1) and n > top + 1
    if (odd_width and max(n, m) >= top) or lone or metis or turned:
        return Doubt(
            "a file whose first line gives sizes that the rest does not bear out", f"check it, or {LISTS}", t.line
        )
    return None


def other_columns(t: Table) -> Doubt | None:
    """The third column behaves like an end, and one of the first two does not."""
    first, second, third = (t.column(i) for i in range(3))
    if len(third) < max(1, len(first) / 2):
        return None
    kinds, sizes = [_kind(column) for column in (first, second, third)], [len(set(c)) for c in (first, second, third)]
    crossing = t.share_in(second, 0)
    if kinds[1] == "word" and kinds[0] == kinds[2] and not crossing:
        chained, numbered = t.share_in(third, 0) > 0 and kinds[0] == "word", all(v[-1].isdigit() for v in second)
        if chained or (not numbered and (sizes[1] < sizes[2] or (kinds[0] == "whole" and sizes[1] == 1))):
            option = f"give --input-format sif, or {COLUMNS}"
            return Doubt(f"rows of a vertex, a relation such as {quoted(second[0])}, and a vertex", option, t.line)
    tags = kinds[0] == "word" and sizes[0] <= 4 and all(map(_TAGS.fullmatch, first)) and not crossing
    if tags and len(first) > 1 and sizes[0] < len(first) and kinds[1] == kinds[2] and t.share_in(third, 1) > 0:
        return Doubt(f"rows that start with a tag, such as {quoted(first[0])}", COLUMNS, t.line)
    pairs = [frozenset(row.fields[1:3]) for row in t.rows if len(row.fields) > 2]
    if kinds[1] != kinds[2] or len(pairs) < 3 or any(len(pair) < 2 for pair in pairs) or 2 * sizes[2] < sizes[1]:
        return None
    linked = t.share_in(third, 1)
    counter = kinds[0] == "whole" and int(t.uses[0].max()) == 1 and all(int(a) < int(b) for a, b in pairwise(first))
    if linked >= 0.3 and sizes[2] >= 3 and crossing <= linked / 4:
        return Doubt("edges in its second and third columns, after a number or a time", COLUMNS, t.line)
    if counter and len(set(pairs)) == len(pairs) > 4 and linked >= 0.5 and len(first) > sizes[1] > 2 < sizes[2]:
        return Doubt("edges in its second and third columns, after their numbers", COLUMNS, t.line)
    return None


def more_vertices(t: Table) -> Doubt | None:
    """The extra columns behave like vertices: lists of neighbours, hyperedges, or names with spaces."""
    longer = [row for row in t.rows if len(row.fields) > 2]
    if not longer:
        return None
    line, widest, ragged = longer[0].line, max(t.widths), len(t.widths) > 1
    columns = [column for i in range(2, min(widest, 40)) if (column := t.column(i))]
    words = [word for column in columns for word in column if not is_number(word)]
    if words and any(not is_number(name) for name in t.names):
        vocabulary = len(set(words)) <= max(1, len(words) / 2) and len(words) > 1
        if t.share_in(words, 0, 1) >= 0.3 or (ragged and t.delimiter == WHITE and not vocabulary):
            other = "lists of neighbours" + ", or names with spaces in them" * (t.delimiter == WHITE)
            return Doubt(other, "give --input-format adjlist, or put each name in quotes", line)
    if not t.numbered or any(_kind(column) != "whole" for column in columns):
        return None
    low, high = int(t.records.labels[0]), int(t.records.labels[-1])
    extras = [int(value) for column in columns for value in column]
    if len(t.records.tails) <= 2 and widest > 3 and not ragged:
        everything = {*extras, *map(int, t.records.labels)}
        no_loops = len(t.rows) == 2 and all(u != v for u, v in zip(t.rows[0].fields, t.rows[1].fields))
        if max(everything) - min(everything) < (4 * widest if widest > 4 else len(everything) * no_loops):
            return Doubt("a row of sources over a row of targets", "give each edge a row", line)
    spread = _share(min(low, high - 2 * (high - low)) <= value <= 2 * high + 2 for value in extras) > 0.9
    distinct = _share(len(set(row.fields[1:])) == len(row.fields) - 1 for row in longer) > (0.9 if ragged else 0.99)
    varied = min(len(set(column)) for column in columns[:2]) >= min(len(set(t.column(1))), len(longer)) / 2
    if spread and distinct and (len(t.widths) > 2 or (widest > 3 and varied and len(t.rows) > 2)):
        return Doubt("lists of neighbours, or hyperedges", LISTS, line)
    return None


def incidence(t: Table) -> Doubt | None:
    cells = [row.fields[1:] for row in t.rows]
    flags = all(len(row) > 1 and set(row) <= {"0", "1"} for row in cells)
    if flags and len(cells) > 1 and len({row[0] for row in cells}) == len({c for row in cells for c in row[1:]}) == 2:
        return Doubt("a matrix of zeros and ones that is not square", CONVERT, t.line)
    return None


OF_ANY_TABLE = (numbers_in_two_spellings, lists_in_cells, incidence)
"""These stand even where a header names the ends."""
ALL = (punctuation, size_line, other_columns, prose, more_vertices, strays, measurements, *OF_ANY_TABLE)
