"""Formats that declare n vertices and number them from 1: DIMACS, PACE, METIS and Matrix Market."""

from array import array
from collections.abc import Iterator

import numpy as np

from induced_trees._arrays import Array
from induced_trees._graph.records import Records, from_matrix
from induced_trees._graph.spelling import is_number
from induced_trees._readers.labels import whole
from induced_trees._readers.source import Source, quoted

_OTHER = "for another format give --input-format"


class Numbered:
    """Gathers edges between vertices 1 to n."""

    def __init__(self, source: Source, n: str, line: int, m: str = "0") -> None:
        self._source, self._ends = source, array("i")
        self.n, self.m = whole(source, n, line, "the number of vertices"), whole(source, m, line, "the number of edges")
        source.check_size(self.n, self.m, line)

    def __len__(self) -> int:
        return len(self._ends) // 2

    def vertex(self, text: str, line: int) -> int:
        """From 0."""
        number = whole(self._source, text, line, "a vertex")
        if not 1 <= number <= self.n:
            raise self._source.error(f"vertex {number} is outside the declared range, 1 to {self.n}", line)
        return number - 1

    def add(self, tail: int, head: int) -> None:
        self._ends.append(tail)
        self._ends.append(head)

    def edge(self, fields: list[str], line: int) -> None:
        if len(fields) < 2:
            raise self._source.error("an edge needs two ends", line)
        self.add(self.vertex(fields[0], line), self.vertex(fields[1], line))

    def ends(self) -> tuple[Array, Array]:
        ends = np.array(self._ends, np.int32)
        return ends[::2], ends[1::2]

    def records(self, arcs: int = 0, mirrored: bool = False) -> Records:
        return Records(range(1, self.n + 1), *self.ends(), arcs, mirrored)


def _miscount(source: Source, what: str, declared: int, found: int, line: int) -> Exception:
    cause = "the file is cut off: it" if found < declared else "the file"
    return source.error(f"{cause} declares {declared:,} {what} but has {found:,}. If it is whole, correct that", line)


def read_dimacs(source: Source) -> Iterator[Records]:
    """And PACE, whose edges have no letter before them."""
    graph, arcs, line = None, 0, 1
    for line, text in source.lines(("c", "C", "#", "%")):
        kind, *fields = text.lower().split()
        if graph is None:
            if kind != "p" or len(fields) < 3 or fields[0] in ("cnf", "wcnf", "hs", "ocr"):
                raise source.error(f"expected a graph's size, like 'p edge 5 7', but found {quoted(text)}", line)
            graph = Numbered(source, fields[1], line, fields[2])
            source.detected["format"] = (
                "dimacs" if fields[0] in ("edge", "edges", "col", "sp", "max", "min") else "pace"
            )
        elif kind in ("e", "a"):
            graph.edge(fields, line)
            arcs += kind == "a"
        elif kind[0].isdigit():
            graph.edge([kind, *fields], line)
        elif kind not in ("n", "v", "d", "x"):  # weights, coordinates and parameters
            raise source.error(f"expected an edge, but found {quoted(text)}", line)
    if graph is None:
        raise source.error("the line that gives the graph's size, like 'p edge 5 7', is missing", line)
    if len(graph) != graph.m:
        pairs = set(zip(*(ends.tolist() for ends in graph.ends())))
        if len(graph) != 2 * graph.m or any((v, u) not in pairs for u, v in pairs):  # some list each edge both ways
            raise _miscount(source, "edges", graph.m, len(graph), line)
    yield graph.records(arcs)


def read_metis(source: Source) -> Iterator[Records]:
    """Line i lists the neighbours of vertex i, so a blank line is an isolated vertex."""
    lines = source.lines("%", blank=True)
    line, text = next(((line, text) for line, text in lines if text), (1, ""))
    head = text.split()
    if not 2 <= len(head) <= 4 or (len(head) > 2 and (len(head[2].lstrip("0")) > 3 or head[2].strip("01"))):
        raise source.error(f"expected METIS's 'n m', but found {quoted(text)}; {_OTHER}", line)
    graph, code = Numbered(source, head[0], line, head[1]), int(head[2][-3:]) if len(head) > 2 else 0
    weights = whole(source, head[3], line, "the number of weights") if len(head) > 3 else 0
    skip, step = code // 100 + (weights or code // 10 % 10), 1 + code % 10
    vertex = 0
    for line, text in lines:
        fields = text.split()
        if vertex < graph.n:
            if len(fields) < skip or (len(fields) - skip) % step:
                raise source.error("a weight is missing", line)
            for field in fields[skip::step]:
                graph.add(vertex, graph.vertex(field, line))
            vertex += 1
        elif fields:
            raise source.error(f"there are more lines than the {graph.n:,} vertices of METIS's header; {_OTHER}", line)
    tails, heads = graph.ends()
    if len(graph) != 2 * graph.m or heads.max(initial=-1) >= vertex:
        raise _miscount(source, "ends of edges", 2 * graph.m, len(graph), line)
    forward, backward = tails.astype(np.int64) << 32 | heads, heads.astype(np.int64) << 32 | tails
    if len(lone := np.setdiff1d(forward, backward)):
        u, v = divmod(int(lone[0]), 1 << 32)
        raise source.error(f"vertex {u + 1} lists {v + 1}, which does not list it", line)
    yield graph.records(mirrored=True)


def _is_zero(source: Source, values: list[str], line: int) -> bool:
    numbers = [value.lower().replace("d", "e") for value in values]
    if bad := [value for value in numbers if not is_number(value) and value.lstrip("+-") not in ("inf", "nan")]:
        raise source.error(f"{quoted(bad[0])} is not a number", line)
    return bool(values) and not any(float(value.replace(",", ".")) for value in numbers)


def read_matrix_market(source: Source) -> Iterator[Records]:
    """An entry of zero is no edge."""
    banner = next(source.lines(), (1, ""))[1].lower().split()
    banner = banner if banner and banner[0].lstrip("%") == "matrixmarket" else ["coordinate", "pattern"]
    lines, dense = source.lines("%"), "array" in banner
    line, text = next(lines, (source.data.count(b"\n"), ""))
    size = text.split()
    if len(size) != 3 - dense:
        raise source.error(f"expected the matrix's size, but found {quoted(text)}", line)
    graph = Numbered(source, size[0], line, *size[2:])
    if whole(source, size[1], line, "the number of columns") != graph.n:
        raise source.error(f"an adjacency matrix is square, but this one is {size[0]} by {size[1]}", line)
    n, skew, found = graph.n, "skew-symmetric" in banner, 0
    half = skew or "symmetric" in banner or "hermitian" in banner
    declared = graph.m if not dense else n * (n + 1 - 2 * skew) // 2 if half else n * n
    places = ((row, column) for column in range(n) for row in range((column + skew) * half, n))
    for line, text in lines:
        fields, found = text.split(), found + 1
        if dense:
            if (place := next(places, None)) and not _is_zero(source, fields, line):
                graph.add(*place)
        elif "pattern" in banner or not _is_zero(source, fields[2:], line):
            graph.edge(fields, line)
    if found != declared:
        raise _miscount(source, "entries", declared, found, line)
    yield graph.records() if half else from_matrix(range(1, n + 1), *graph.ends())
