"""Formats that declare n vertices and number them from 1: DIMACS, PACE, SteinLib, METIS and Matrix Market."""

import io
from array import array
from collections.abc import Iterator

import numpy as np

from induced_trees._arrays import Array
from induced_trees._errors import GraphFormatError
from induced_trees._graph.labels import is_number
from induced_trees._graph.records import Records, from_matrix
from induced_trees._io.read.labels import parse_whole
from induced_trees._io.read.source import Source, quoted

SCANNED_BYTES = 1 << 18


class Lines:
    """Gives numbered lines as `Source.lines` does, but a run of them can be skipped."""

    def __init__(self, source: Source, comments: tuple[str, ...]) -> None:
        self._file = io.BytesIO(source.data)
        self._comments = comments
        self.number = 0
        self._next_try = 0

    @property
    def place(self) -> int:
        """Return the byte at which the next line starts."""
        return self._file.tell()

    def may_skip(self) -> bool:
        """Tell whether it is worth trying to skip a run again."""
        return self.number >= self._next_try

    def skip(self, place: int, lines: int) -> None:
        """Move on to this byte, past so many lines."""
        self._file.seek(place)
        self.number += lines
        self._next_try = self.number + 100 * (lines < 10)  # short runs are not worth the call

    def __iter__(self) -> Iterator[tuple[int, str]]:
        for raw in self._file:
            self.number += 1
            if (line := raw.decode().strip()) and not line.startswith(self._comments):
                yield self.number, line


class Numbered:
    """Gathers edges between vertices 1 to n."""

    def __init__(self, source: Source, n: str, line: int, m: str = "0") -> None:
        self._source = source
        self._ends = array("i")
        self._attributes: dict[str, dict[int, str]] = {}
        self.n = parse_whole(source, n, line, "the number of vertices")
        self.m = parse_whole(source, m, line, "the number of edges")
        source.check_size(self.n, self.m, line)

    def __len__(self) -> int:
        return len(self._ends) // 2

    def vertex(self, text: str, line: int) -> int:
        """Parse a vertex, and return its position from 0."""
        number = parse_whole(self._source, text, line, "a vertex")
        if not 1 <= number <= self.n:
            raise self._source.error(f"vertex {number} is outside the declared range, 1 to {self.n}", line)
        return number - 1

    def add(self, tail: int, head: int) -> None:
        """Add an edge between two positions."""
        self._ends.append(tail)
        self._ends.append(head)

    def edge(self, fields: list[str], line: int) -> None:
        """Add the edge in the first two fields."""
        if len(fields) < 2:
            raise self._source.error("an edge needs two ends", line)
        self.add(self.vertex(fields[0], line), self.vertex(fields[1], line))

    def attribute(self, name: str, vertex: int, text: str) -> None:
        """Keep an attribute of a position, as a possible weight. Two different values make it no number."""
        values = self._attributes.setdefault(name, {})
        values[vertex] = text if values.get(vertex, text) == text else f"both {values[vertex]} and {text}"[:100]

    def take_run(self, lines: "Lines", letter: str = "", extras: bool = False) -> int:
        """Take the plain edges that come next in compiled code, if the file is large. Returns how many."""
        if len(self._source.data) - lines.place < SCANNED_BYTES or not lines.may_skip():
            return 0
        from induced_trees._io.read.delimited.scanner import scan_pairs

        place, ends = scan_pairs(self._source.data, lines.place, ord(letter or "\0"), extras, self.n)
        self._ends.frombytes(ends.tobytes())
        lines.skip(place, len(ends) // 2)
        return len(ends) // 2

    def ends(self) -> tuple[Array, Array]:
        """Return the tails and the heads."""
        ends = np.array(self._ends, np.int32)
        return ends[::2], ends[1::2]

    def records(self, arcs: int = 0, mirrored: bool = False) -> Records:
        """Return the graph."""
        return Records(range(1, self.n + 1), *self.ends(), arcs, mirrored, attributes=self._attributes)


def _miscount(source: Source, what: str, declared: int, found: int, line: int) -> Exception:
    """Make the error for a file that has another number of things than it declares."""
    cause = "the file is cut off: it" if found < declared else "the file"
    return source.error(f"{cause} declares {declared:,} {what} but has {found:,}. If it is whole, correct that", line)


def read_dimacs(source: Source) -> Iterator[Records]:
    """Read DIMACS, or PACE, whose edges have no letter before them."""
    graph = None
    arcs = 0
    line = 1
    lines = Lines(source, ("c", "C", "#", "%"))
    width = 0
    has_weights = False
    for line, text in lines:
        kind, *fields = text.lower().split()
        if graph is None:
            if kind != "p" or len(fields) < 3 or fields[0] in ("cnf", "wcnf", "hs", "sc", "ocr", "htd", "hgr"):
                raise source.error(f"expected a graph's size, like 'p edge 5 7', but found {quoted(text)}", line)
            graph = Numbered(source, fields[1], line, fields[2])
            has_weights = fields[0] not in ("max", "min", "asn")  # in those, a line n gives a terminal or a supply
            source.detected["format"] = (
                "dimacs" if fields[0] in ("edge", "edges", "col", "sp", "max", "min") else "pace"
            )
        elif kind in ("e", "a"):
            graph.edge(fields, line)
            arcs += (kind == "a") * (1 + graph.take_run(lines, kind, extras=True))
        elif kind[0].isdigit():
            if len(fields) > 2 or len(fields) != (width := width or len(fields)):
                raise source.error(f"expected the two ends of an edge, but found {quoted(text)}", line)
            graph.edge([kind, *fields], line)
            if width == 1:
                graph.take_run(lines)
        elif kind == "n" and has_weights and len(fields) == 2:
            graph.attribute("weight", graph.vertex(fields[0], line), fields[1])
        elif kind not in ("n", "v", "d", "x"):  # terminals, coordinates and parameters
            raise source.error(f"expected an edge, but found {quoted(text)}", line)
    if graph is None:
        raise source.error("the line that gives the graph's size, like 'p edge 5 7', is missing", line)
    if len(graph) != graph.m:
        pairs = set(zip(*(ends.tolist() for ends in graph.ends())))
        if len(graph) != 2 * graph.m or any((v, u) not in pairs for u, v in pairs):  # some list each edge both ways
            raise _miscount(source, "edges", graph.m, len(graph), source.data.count(b"\n"))
    yield graph.records(arcs)


def read_steinlib(source: Source) -> Iterator[Records]:
    """Read SteinLib or PACE 2018. Only the section Graph matters."""
    graph = None
    section = ""
    declared = 0
    arcs = 0
    line = 1
    closed = False
    for line, text in source.lines("#"):
        key, *fields = text.lower().split()
        if key == "section" and not section and not (fields == ["graph"] and graph is not None):
            section = " ".join(fields)
        elif key == "end":
            closed = closed or section == "graph"
            section = ""
        elif section == "graph" and key == "nodes" and graph is None:
            graph = Numbered(source, "".join(fields[:1]), line)
        elif section == "graph" and key in ("edges", "arcs"):
            declared += parse_whole(source, "".join(fields[:1]), line, "the number of edges")
        elif graph is not None and section == "graph" and key in ("e", "a"):
            graph.edge(fields, line)
            arcs += key == "a"
        elif section == "graph" or key == "section" or not (section or key in ("33d32945", "eof")):
            raise source.error(f"this line has no place here: {quoted(text)}", line)
    if graph is None or not closed:
        raise source.error("the file is cut off, or has no SECTION Graph with its Nodes", line)
    if len(graph) != declared:
        raise _miscount(source, "edges", declared, len(graph), line)
    yield graph.records(arcs)


def _may_start_metis(rows: list[list[str]]) -> bool:
    """Tell whether rows of two numbers could be the start of a METIS file, whose last line may be cut short."""
    (n, m), *lists = ([int(field) for field in row] for row in rows)
    if len(lists) == n == m:  # too great a coincidence, even if an entry is wrong
        return True
    whole_lists = lists[:-1]
    return (
        len(lists) <= n
        and all(
            1 <= u <= n and u != v and (u > len(whole_lists) or v in whole_lists[u - 1])
            for v, neighbours in enumerate(whole_lists, 1)
            for u in neighbours
        )
        and all(1 <= u <= n for row in lists[-1:] for u in row)
    )


def is_edge_list_named_metis(source: Source) -> bool:
    """Tell whether a file is plainly an edge list and plainly not METIS, neither whole nor cut off."""
    rows = (text.split() for _, text in source.lines(("%", "#")))
    first = next(rows, [])
    if len(first) == 2 and not first[0].isdecimal():  # METIS has nothing but numbers
        return True
    has_metis_code = len(first) == 3 and not first[2].strip("01")
    if len(first) not in (2, 3) or has_metis_code:
        return False
    table = [first]
    for row in rows:
        if len(row) != len(first):
            return False
        table.append(row)
    plain = len(first) == 2 and all(field.isdecimal() and len(field) < 19 for row in table for field in row)
    return not (plain and _may_start_metis(table))


def read_metis(source: Source) -> Iterator[Records]:
    """Read METIS, and say in any error how to read an edge list instead."""
    try:
        yield _metis(source)
    except GraphFormatError as error:
        raise type(error)(f"{error}; this is read as METIS{source.advice('edgelist', 'it is an edge list')}") from None


def _metis(source: Source) -> Records:
    """Parse METIS. Line i lists the neighbours of vertex i, so a blank line is an isolated vertex."""
    lines = source.lines("%", blank=True)
    line, text = next(((line, text) for line, text in lines if text), (1, ""))
    head = text.split()
    if not 2 <= len(head) <= 4 or (len(head) > 2 and (len(head[2].lstrip("0")) > 3 or head[2].strip("01"))):
        raise source.error(f"expected METIS's 'n m', but found {quoted(text)}", line)
    graph = Numbered(source, head[0], line, head[1])
    code = int(head[2][-3:]) if len(head) > 2 else 0
    weights = parse_whole(source, head[3], line, "the number of weights") if len(head) > 3 else 0
    weights = weights or code // 10 % 10
    skip = code // 100 + weights
    step = 1 + code % 10
    vertex = 0
    for line, text in lines:
        fields = text.split()
        if vertex < graph.n:
            if len(fields) < skip or (len(fields) - skip) % step:
                raise source.error("a weight is missing", line)
            for number, field in enumerate(fields[code // 100 : skip], 1):
                graph.attribute(f"weight{number}" if weights > 1 else "weight", vertex, field)
            for field in fields[skip::step]:
                graph.add(vertex, graph.vertex(field, line))
            vertex += 1
        elif fields:
            raise source.error(f"there are more lines than the {graph.n:,} vertices of METIS's header", line)
    tails, heads = graph.ends()
    if len(graph) != 2 * graph.m or heads.max(initial=-1) >= vertex:
        raise _miscount(source, "ends of edges", 2 * graph.m, len(graph), line)
    forward = tails.astype(np.int64) << 32 | heads
    backward = heads.astype(np.int64) << 32 | tails
    if len(lone := np.setdiff1d(forward, backward)):
        u, v = divmod(int(lone[0]), 1 << 32)
        raise source.error(f"vertex {u + 1} lists {v + 1}, which does not list it", line)
    return graph.records(mirrored=True)


def _is_zero(source: Source, values: list[str], line: int) -> bool:
    """Tell whether an entry's numbers are all 0."""
    numbers = [value.lower().replace("d", "e").replace("infinity", "inf") for value in values]
    if bad := [value for value in numbers if not is_number(value) and value.lstrip("+-") not in ("inf", "nan")]:
        raise source.error(f"{quoted(bad[0])} is not a number", line)
    return bool(values) and not any(float(value.replace(",", ".")) for value in numbers)


def read_matrix_market(source: Source) -> Iterator[Records]:
    """Read a Matrix Market file, in which an entry of zero is no edge."""
    banner = next(source.lines(), (1, ""))[1].lower().split()
    banner = banner if banner and banner[0].lstrip("%") == "matrixmarket" else ["coordinate", "pattern"]
    lines = source.lines("%")
    dense = "array" in banner
    line, text = next(lines, (source.data.count(b"\n"), ""))
    size = text.split()
    if len(size) != 3 - dense:
        raise source.error(f"expected the matrix's size, but found {quoted(text)}", line)
    graph = Numbered(source, size[0], line, *size[2:])
    if parse_whole(source, size[1], line, "the number of columns") != graph.n:
        raise source.error(f"an adjacency matrix is square, but this one is {size[0]} by {size[1]}", line)
    n = graph.n
    values = 2 if "complex" in banner else 0 if "pattern" in banner else 1
    skew = "skew-symmetric" in banner
    found = 0
    half = skew or "symmetric" in banner or "hermitian" in banner
    declared = graph.m if not dense else n * (n + 1 - 2 * skew) // 2 if half else n * n
    places = ((row, column) for column in range(n) for row in range((column + skew) * half, n))
    for line, text in lines:
        fields = text.split()
        found += 1
        if dense:
            if (place := next(places, None)) and not _is_zero(source, fields, line):
                graph.add(*place)
        elif 2 <= len(fields) < 2 + values:
            raise source.error(f"the entry {quoted(text)} lacks its value: the file is cut off, or is a pattern", line)
        elif "pattern" in banner or not _is_zero(source, fields[2:], line):
            graph.edge(fields, line)
    if found != declared:
        raise _miscount(source, "entries", declared, found, line)
    yield graph.records() if half else from_matrix(range(1, n + 1), *graph.ends())
