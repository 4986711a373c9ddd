"""Small formats with a record on each line: SIF, TGF, LGL and gSpan's."""

import re
from collections.abc import Iterator

from induced_trees._errors import GraphFormatError
from induced_trees._graph.labels import is_number
from induced_trees._graph.records import Collector, Records
from induced_trees._io.read.formats.declared import Declared
from induced_trees._io.read.labels import in_order
from induced_trees._io.read.source import Source, quoted


def read_sif(source: Source) -> Iterator[Records]:
    """Read Cytoscape's SIF: a vertex alone, or a vertex, a relation and neighbours. Any tab makes tabs delimit."""
    collector = Collector()
    tabs = b"\t" in source.data
    for line, text in source.lines():
        fields = [field.strip() for field in text.split("\t" if tabs else None)]
        if text.startswith("# "):
            continue
        if len(fields) == 2:
            raise source.error(f"expected a vertex, a relation and a vertex, but found {quoted(text)}", line)
        collector.vertex(fields[0])
        for other in filter(None, fields[2:]):
            collector.edge(fields[0], other)
    yield in_order(collector.records(mirrored=True))


def read_tgf(source: Source) -> Iterator[Records]:
    """Read the Trivial Graph Format: ids with their labels, a line #, and edges with theirs."""
    graph = Declared(source, source.error)
    past_vertices = False
    line = 1
    for line, text in source.lines():
        fields = text.split(None, 1 + past_vertices)
        if text[0] == "#" and not past_vertices:
            past_vertices = True
        elif not past_vertices:
            graph.name(graph.vertex(fields[0], line), "label", fields[1] if fields[1:] else None)
        elif len(fields) < 2:
            raise source.error("an edge needs two ends", line)
        else:
            graph.edge(fields[0], fields[1], False, line)
    if len(graph) and not past_vertices:
        raise source.error("TGF's line # between the vertices and the edges is missing", line)
    yield graph.records()


def read_lgl(source: Source) -> Iterator[Records]:
    """Read Large Graph Layout's format: # and a vertex, then a neighbour on each line, perhaps with a weight."""
    collector = Collector()
    vertex = None
    for line, text in source.lines():
        fields = text.removeprefix("#").split()
        if text[0] == "#" and len(fields) == 1:
            collector.vertex(vertex := fields[0])
        elif text[0] == "#" or vertex is None or len(fields) > 2 or not all(map(is_number, fields[1:])):
            raise source.error(
                f"expected # and a vertex, or a neighbour and its weight, but found {quoted(text)}", line
            )
        else:
            collector.edge(vertex, fields[0])
    yield in_order(collector.records(mirrored=True))


def read_gspan(source: Source) -> Iterator[Records]:
    """Read gSpan's format, where a line t begins each graph. A vertex's label is its kind, so the ids are used."""
    graph = Declared(source, source.error)
    begun = False
    for line, text in source.lines(("#", "%")):
        key, *fields = text.split()
        if key == "t":
            if begun:
                yield graph.records(mirrored=True)
            graph = Declared(source, source.error)
            begun = fields != ["#", "-1"]
        elif key == "v" and fields:
            graph.vertex(fields[0], line)
            begun = True
        elif key in ("e", "u", "d") and len(fields) > 1:
            graph.edge(fields[0], fields[1], key == "d", line)
            begun = True
        elif key != "x":  # where a mined pattern occurs
            raise source.error(f"expected a line t, v or e, but found {quoted(text)}", line)
    if begun:
        yield graph.records(mirrored=True)


def format_by_comments(source: Source) -> str | None:
    """Return "tgf" or "lgl" if the lines with # show one of those, and else None.

    In them # marks no comment. Without its suffix, such a file could pass for an edge list.
    """
    data = source.data
    if b"#" not in data:
        return None
    marks = [match.start() for _, match in zip(range(2), re.finditer(rb"(?m)^[ \t]*#", data))]
    if len(marks) == 1 and data[: marks[0]].strip() and re.compile(rb"\s*#[ \t]*\n\s*\S").match(data, marks[0]):
        name = "tgf"
        read = read_tgf
    elif len(marks) == 2 and re.match(rb"\s*#[ \t]*\S+[ \t]*\n", data) and re.search(rb"(?m)^[^#\s].*\n\s*#", data):
        name = "lgl"
        read = read_lgl
    else:
        return None
    try:
        next(read(source))
    except GraphFormatError:
        return None
    finally:
        source.detected.pop("labels", None)
    rows = [text.split() for _, text in source.lines("#")]
    if any(len(row) == 1 for row in rows) or (name == "tgf" and is_number(rows[0][0]) and not is_number(rows[0][1])):
        return name
    raise source.undecided(name.upper(), data.count(b"\n", 0, marks[0]) + 1, [name])
