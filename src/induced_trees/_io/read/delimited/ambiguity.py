"""What else a table of text could be, if not a list of edges. It is read as one only if no check finds an ambiguity.

Each check looks for a mark that edge lists lack: a column that behaves like vertices but is not an end, an end that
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

from induced_trees._graph.labels import ARROW, has_punctuation, is_integer, is_number, is_syntax
from induced_trees._graph.records import Records
from induced_trees._io.read.delimited.rows import WHITE, Row
from induced_trees._io.read.source import quoted

CONVERT = "save it as a plain edge list"
COLUMNS = "name the two columns of the ends with --columns (columns= in Python)"
WITH_RDKIT = "read it with RDKit in Python, and pass each molecule as the graph"
LISTS = ("adjlist", "metis")
CHANCE = 1e-6
"""A mark that a random edge list shows more often than this is only worth a warning."""
FEW_ROWS = 30
"""In fewer rows of numbers, one column can resemble another by chance."""
_MISSING = {"na", "n/a", "nan", "null", "none", "<na>", "#n/a", "\\n", "?"}
_TAGS = re.compile(r"[a-z]|edges?|arcs?|links?|nodes?|vertex", re.I)
_SMILES = re.compile(r"(?:(?:Cl|Br|[BCNOPSFIbcnops]|\[\d*+[A-Za-z][^\]]*+\])[-=#$:/\\().%\d]*+)++")


class Ambiguity(NamedTuple):
    """The `other` thing that a file could be, what to do about it, and the line that shows it."""

    other: str
    remedy: str
    line: int | None
    forms: tuple[str, ...] = ()
    """The formats that may read the other thing."""
    by_chance: bool = False
    """Whether a small edge list could well show this mark by chance. It is then read, with a warning."""


def _share(values: Iterable[bool]) -> float:
    """Return the share of the values that are true."""
    tally = Counter(values)
    return tally[True] / max(1, tally.total())


def _kind(values: Iterable[str]) -> str:
    """Return "whole", "number" or "word", whichever is the narrowest that fits all values."""
    distinct = set(values)
    return "whole" if all(map(is_integer, distinct)) else "number" if all(map(is_number, distinct)) else "word"


def _is_fraction(text: str) -> bool:
    """Tell whether a text is a number that is not whole."""
    return is_number(text) and not is_integer(text) and not float(text.replace(",", ".")).is_integer()


class SampledTable:
    """A file read as edges, and a sample of its `rows`.

    Those have the ends first, and neither NetworkX's {attributes} nor empty cells at the end.
    """

    def __init__(self, records: Records, rows: list[Row], delimiter: str, text: bytes) -> None:
        self.records = records
        self.delimiter = delimiter
        self.text = text
        self.rows = [Row(line, self._bare(fields)) for line, fields in rows]
        self.widths = Counter(len(row.fields) for row in self.rows)
        self.line = self.rows[0].line
        self.numbered = not isinstance(records.labels[0], str)
        self.names: list[str] = [] if self.numbered else list(records.labels)

    @staticmethod
    def _bare(fields: list[str]) -> list[str]:
        """Drop the attributes and the empty cells at the end of a row."""
        end = next((i for i in range(2, len(fields)) if fields[i][:1] == "{"), len(fields))
        while end > 2 and not fields[end - 1]:
            end -= 1
        return fields[:end]

    def column(self, i: int) -> list[str]:
        """Return the filled cells of one column."""
        return [row.fields[i] for row in self.rows if i < len(row.fields) and row.fields[i]]

    @cached_property
    def uses(self) -> list[np.ndarray]:
        """Count for each vertex how often it is the first end, and how often the second."""
        return [np.bincount(ends, minlength=len(self.records.labels)) for ends in self.records[1:3]]

    @cached_property
    def is_matching(self) -> bool:
        """Tell whether no vertex occurs twice."""
        return len(self.records.labels) == 2 * len(self.records.tails)

    @cached_property
    def _index(self) -> dict[str, int]:
        """Map each label's text to its position."""
        return {str(label): i for i, label in enumerate(self.records.labels)}

    def place(self, text: str) -> int:
        """Return the position of the vertex with this text, or -1."""
        labels = self.records.labels
        if not isinstance(labels, np.ndarray):
            return self._index.get(text, -1)
        i = int(np.searchsorted(labels, int(text))) if is_integer(text) and len(text) < 19 else len(labels)
        return i if i < len(labels) and labels[i] == int(text) else -1

    def share_in(self, values: Iterable[str], *sides: int) -> float:
        """Return the share of the distinct values that stand somewhere as one of these ends."""
        places = map(self.place, set(values))
        return _share(i >= 0 and any(self.uses[side][i] for side in sides) for i in places)

    def is_quoted(self, label: str) -> bool:
        """Tell whether a label stands in double quotes somewhere."""
        return b'"%s"' % label.encode() in self.text

    def line_of(self, label: str) -> int | None:
        """Return a line on which a label stands."""
        if found := next((row.line for row in self.rows if label in row.fields), None):
            return found
        return self.text.count(b"\n", 0, place) + 1 if (place := self.text.find(label.encode())) >= 0 else None


def check_punctuation(table: SampledTable) -> Ambiguity | None:
    """Look for labels that carry the punctuation of another notation."""
    marked = [name for name in table.names if has_punctuation(name) and is_syntax(name)]
    odd = [name for name in marked[:50] if not table.is_quoted(name)]
    common = 4 * len(marked) >= len(table.names) or any(ARROW.fullmatch(name) or name[0] == "{" for name in odd)
    if odd and (common or table.rows[0].fields[0] in odd):
        return Ambiguity(
            f"another notation, since a vertex would be named {quoted(odd[0])}",
            f"{CONVERT}, with such names in double quotes",
            table.line_of(odd[0]),
        )
    return None


def check_number_spellings(table: SampledTable) -> Ambiguity | None:
    """Look for a number that is written both as an integer and as a float."""
    floats = (name for name in table.names if name.endswith("0") and re.fullmatch(r"-?\d+\.0+", name))
    name = next((name for name in floats if table.place(name.partition(".")[0]) >= 0), None)
    if name and not table.is_quoted(name):
        other = f"one in which {name.partition('.')[0]} and {name} are the same vertex"
        return Ambiguity(other, "save both columns as integers", table.line_of(name))
    return None


def check_lists_in_cells(table: SampledTable) -> Ambiguity | None:
    """Look for cells that hold several vertices."""

    def is_list(name: str) -> bool:
        parts = [part.strip(" '\"") for part in re.split(r"[,;|]", name.strip("[]{}"))]
        return (
            parts != [name] and all(table.place(part) >= 0 for part in parts) and not table.uses[0][table.place(name)]
        )

    packed = [name for name in table.names if re.search(r"[,;|\[]", name) and is_list(name)]
    if packed and 20 * len(packed) >= len(table.names):
        return Ambiguity(
            f"lists of neighbours, such as {quoted(packed[0])}", "give each edge a row", table.line_of(packed[0])
        )
    return None


def check_stray_words(table: SampledTable) -> Ambiguity | None:
    """Look for a few words among numbers: a missing value, a footer, or a heading further down."""
    words = [name for name in table.names if not is_number(name)]
    if not 0 < 2 * len(words) < len(table.names) or len(words) > 8 or _share(map(is_number, table.column(0))) < 0.5:
        return None
    for word in words:
        first, second = (int(uses[table.place(word)]) for uses in table.uses)
        if word.lower() in _MISSING and 2 * (first + second) < len(table.records.tails):
            return Ambiguity(f"one with a missing end, {quoted(word)}", "delete those rows", table.line_of(word))
        if (first, second) == (1, 0) and len(table.records.tails) >= 3 + len(words) // 2:
            return Ambiguity(
                f"numbers with a line of other text, at {quoted(word)}", "delete that line", table.line_of(word)
            )
    return None


def _is_smiles(text: str) -> bool:
    """Tell whether a text is made of atoms, bonds, branches and rings that are all closed."""
    rings = Counter(re.findall(r"%\d\d|\d", re.sub(r"\[.*?\]", "", text)))
    return bool(_SMILES.fullmatch(text)) and not any(copies % 2 for copies in rings.values())


def check_molecules(table: SampledTable) -> Ambiguity | None:
    """Look for a column of SMILES beside one of something else, such as names."""
    for one, other in [(table.column(0), table.column(1)), (table.column(1), table.column(0))]:
        organic = _share(len(text) > 2 and text.lower().count("c") > 1 for text in one)
        if organic >= 0.5 and _share(map(_is_smiles, one)) >= 0.9 and _share(map(_is_smiles, other)) < 0.5:
            return Ambiguity(f"molecules in SMILES, such as {quoted(one[0])}", WITH_RDKIT, table.line)
    return None


def check_measurements(table: SampledTable) -> Ambiguity | None:
    """Look for a column of ends that holds fractions."""
    if table.numbered or len(table.rows) < 2:
        return None
    first, second = (_share(map(_is_fraction, table.column(i))) for i in (0, 1))
    apart = not table.share_in(table.column(1), 0)
    if apart and ((min(first, second) == 0 and max(first, second) >= 0.5) or (first >= 0.5 and table.is_matching)):
        return Ambiguity("a table of measurements, since an end would be a fraction", COLUMNS, table.line)
    return None


def check_prose(table: SampledTable) -> Ambiguity | None:
    """Look for prose, or keys and their values: words, and hardly any of them twice."""
    if (
        table.numbered
        or all(name[-1:].isdigit() for name in table.names)
        or len(table.records.labels) < 1.5 * len(table.records.tails)
    ):
        return None
    ends = [row.fields[-1] for row in table.rows]
    wordy = _share(sum(not is_number(word) for word in row.fields[2:]) >= 2 for row in table.rows)
    sentences = _share(bool(re.search(r"[a-z]{3}[.!?]$", end)) for end in ends)
    long = _share(name.count(" ") >= 4 for name in table.names[:1000])
    values = {_kind([value]) == "word" for value in table.column(1)}
    settings = table.is_matching and len(values) == 2 and not any(map(is_number, table.column(0)))
    if sentences >= 0.5 or settings or (table.is_matching and (wordy > 0.5 or long > 0.3)):
        return Ambiguity("text that holds no graph", "check that this is the right file", table.line)
    return None


def check_size_line(table: SampledTable) -> Ambiguity | None:
    """Look for a first row that gives the numbers of vertices and edges, of a format that did not add up."""
    head = table.rows[0].fields
    rest = table.rows[1:]
    if not (table.numbered and len(rest) >= 2 and len(head) <= 4 and all(field.isdecimal() for field in head)):
        return None
    n = int(head[0])
    m = int(head[1])
    edges = len(table.records.tails) - 1
    top = int(table.records.labels[int(max(table.records.tails[1:].max(), table.records.heads[1:].max()))])
    odd_width = all(len(row.fields) != len(head) for row in rest)
    lone = m > top + 1 and n in (top, top + 1) and len(rest) > 2
    lines = table.text.count(b"\n")
    metis = (
        top <= n <= lines and edges <= n and m >= n and (odd_width or len(table.widths) > 1 or (m > top and n == edges))
    )
    turned = n == edges and m in (top, top + 1) and n > top + 1
    other = "a file whose first line gives sizes that the rest does not bear out"
    if (odd_width and max(n, m) >= top) or (metis and len(table.widths) > 1):
        return Ambiguity(other, "check it", table.line, LISTS)
    if lone or metis or turned:
        chance = ((top + 1) / (max(n, m) + 1)) ** (2 * edges) / max(n, m, 1)  # that no other end is as high
        return Ambiguity(other, "check it", table.line, LISTS, by_chance=chance > CHANCE)
    return None


def _is_key(column: list[str], others: list[str]) -> bool:
    """Tell whether whole numbers count the rows, or lie far from the `others` as times do."""
    numbers = [*map(int, column)]
    counts = len(numbers) > 4 and numbers[0] <= 1 and all(b == a + 1 for a, b in pairwise(numbers))
    return counts or min(numbers) > 10 * max(map(int, others))


def check_other_columns(table: SampledTable) -> Ambiguity | None:
    """Look for a third column that behaves like an end, where one of the first two does not."""
    first, second, third = (table.column(i) for i in range(3))
    if len(third) < max(1, len(first) / 2):
        return None
    kinds = [_kind(column) for column in (first, second, third)]
    sizes = [len(set(c)) for c in (first, second, third)]
    crossing = table.share_in(second, 0)
    if kinds[1] == "word" and kinds[0] == kinds[2] and not crossing:
        chained = table.share_in(third, 0) > 0 and kinds[0] == "word"
        numbered = all(v[-1].isdigit() for v in second)
        if chained or (not numbered and (sizes[1] < sizes[2] or (kinds[0] == "whole" and sizes[1] == 1))):
            return Ambiguity(
                f"rows of a vertex, a relation such as {quoted(second[0])}, and a vertex", COLUMNS, table.line, ("sif",)
            )
    tags = kinds[0] == "word" and sizes[0] <= 4 and all(map(_TAGS.fullmatch, first)) and not crossing
    if tags and len(first) > 1 and sizes[0] < len(first) and kinds[1] == kinds[2] and table.share_in(third, 1) > 0:
        return Ambiguity(f"rows that start with a tag, such as {quoted(first[0])}", COLUMNS, table.line)
    pairs = [frozenset(row.fields[1:3]) for row in table.rows if len(row.fields) > 2]
    if kinds[1] != kinds[2] or len(pairs) < 3 or any(len(pair) < 2 for pair in pairs) or 2 * sizes[2] < sizes[1]:
        return None
    linked = table.share_in(third, 1)
    counter = kinds[0] == "whole" and int(table.uses[0].max()) == 1 and all(int(a) < int(b) for a, b in pairwise(first))
    by_chance = kinds == ["whole"] * 3 and len(first) < FEW_ROWS and not _is_key(first, second + third)
    if linked >= 0.3 and sizes[2] >= 3 and crossing <= linked / 4:
        return Ambiguity(
            "edges in its second and third columns, after a number or a time", COLUMNS, table.line, by_chance=by_chance
        )
    if counter and len(set(pairs)) == len(pairs) > 4 and linked >= 0.5 and len(first) > sizes[1] > 2 < sizes[2]:
        return Ambiguity(
            "edges in its second and third columns, after their numbers", COLUMNS, table.line, by_chance=by_chance
        )
    return None


def check_more_vertices(table: SampledTable) -> Ambiguity | None:
    """Look for further columns that behave like vertices: lists of neighbours, hyperedges, or names with spaces."""
    longer = [row for row in table.rows if len(row.fields) > 2]
    if not longer:
        return None
    line = longer[0].line
    widest = max(table.widths)
    ragged = len(table.widths) > 1
    columns = [column for i in range(2, min(widest, 40)) if (column := table.column(i))]
    words = [word for column in columns for word in column if not is_number(word)]
    if words and any(not is_number(name) for name in table.names):
        vocabulary = len(set(words)) <= max(1, len(words) / 2) and len(words) > 1
        if table.share_in(words, 0, 1) >= 0.3 or (ragged and table.delimiter == WHITE and not vocabulary):
            other = "lists of neighbours"
            if table.delimiter == WHITE:
                other += ", or names with spaces in them"
            return Ambiguity(other, "put each name in quotes", line, ("adjlist",))
    if not table.numbered or any(_kind(column) != "whole" for column in columns):
        return None
    low = int(table.records.labels[0])
    high = int(table.records.labels[-1])
    extras = [int(value) for column in columns for value in column]
    if len(table.records.tails) <= 2 and widest > 3 and not ragged:
        everything = {*extras, *map(int, table.records.labels)}
        no_loops = len(table.rows) == 2 and all(u != v for u, v in zip(table.rows[0].fields, table.rows[1].fields))
        if max(everything) - min(everything) < (4 * widest if widest > 4 else len(everything) * no_loops):
            return Ambiguity("a row of sources over a row of targets", "give each edge a row", line)
    spread = _share(min(low, high - 2 * (high - low)) <= value <= 2 * high + 2 for value in extras) > 0.9
    distinct = _share(len(set(row.fields[1:])) == len(row.fields) - 1 for row in longer) > (0.9 if ragged else 0.99)
    varied = min(len(set(column)) for column in columns[:2]) >= min(len(set(table.column(1))), len(longer)) / 2
    if spread and distinct and (len(table.widths) > 2 or (widest > 3 and varied and len(table.rows) > 2)):
        return Ambiguity("lists of neighbours, or hyperedges", "", line, LISTS)
    return None


def check_incidence(table: SampledTable) -> Ambiguity | None:
    """Look for a matrix of zeros and ones that is not square."""
    cells = [row.fields[1:] for row in table.rows]
    flags = all(len(row) > 1 and set(row) <= {"0", "1"} for row in cells)
    if flags and len(cells) > 1 and len({row[0] for row in cells}) == len({c for row in cells for c in row[1:]}) == 2:
        return Ambiguity("a matrix of zeros and ones that is not square", CONVERT, table.line)
    return None


OF_ANY_TABLE = (check_number_spellings, check_lists_in_cells, check_incidence)
"""These stand even where a header names the ends."""
ALL = (
    check_molecules,
    check_punctuation,
    check_size_line,
    check_other_columns,
    check_prose,
    check_more_vertices,
    check_stray_words,
    check_measurements,
    *OF_ANY_TABLE,
)
