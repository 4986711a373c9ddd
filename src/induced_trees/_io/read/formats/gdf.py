"""GDF, of GUESS and Gephi: a table of vertices after nodedef>, and one of edges after edgedef>."""

import re
from collections.abc import Iterator

from induced_trees._graph.records import Records
from induced_trees._io.read.formats.declared import Declared
from induced_trees._io.read.source import Source, quoted

_FIELD = re.compile(
    r"""\s*+(?:'((?:[^'\\]|\\.|''|'(?!\s*(?:,|$)))*+)'|"((?:[^"\\]|\\.|"")*+)"|([^,'"][^,]*+|))\s*+(,|$)"""
)


def _fields(source: Source, text: str, line: int) -> list[str]:
    """Split a row at its commas, and take the quotes off its fields."""
    fields = []
    at = 0
    while match := _FIELD.match(text, at):
        single, double, bare, comma = match.groups()
        if single is not None:
            mark = "'"
            inner = single
        else:
            mark = '"'
            inner = double
        fields.append(bare.strip() if inner is None else inner.replace(mark * 2, mark).replace("\\" + mark, mark))
        if not comma:
            return fields
        at = match.end()
    raise source.error(f"a quotation mark is misplaced or not closed in {quoted(text)}", line)


def read_gdf(source: Source) -> Iterator[Records]:
    """Yield the graph of a GDF file."""
    graph = Declared(source, source.error)
    table = ""
    names = list[str]()
    known = set[str]()
    for line, text in source.lines():
        if heading := re.match(r"(node|edge)def>", text, re.I):
            if table == "edge":
                raise source.error("nothing can follow the table of edges", line)
            table = heading[1].lower()
            names = ["".join(column.split()[:1]).strip("'\"") for column in text[heading.end() :].split(",")]
            plain = [name.lower() for name in names]
            keys = ["name"] if table == "node" else ["node1", "node2"]
            places = [plain.index(key) for key in keys] if set(keys) <= set(plain) else range(len(keys))
            declares = bool(known)
            continue
        if not table:
            if text[0] == "#":
                continue
            raise source.error(f"expected GDF's nodedef>, but found {quoted(text)}", line)
        fields = _fields(source, text, line)
        if len(fields) <= max(places) or not all(fields[i] for i in places) or any(fields[len(names) :]):
            raise source.error(f"the row does not fit the columns {', '.join(names)}: {quoted(text)}", line)
        ids = [fields[i] for i in places]
        row = dict(zip(plain, fields))
        undeclared = [] if declares else [v for v in dict.fromkeys(ids) if v not in known]
        for name in ids if table == "node" else undeclared:
            vertex = graph.vertex(name, line)
            known.add(name)
        if table == "edge":
            graph.edge(ids[0], ids[1], row.get("directed", "").lower() == "true", line)
        else:
            graph.name(vertex, "label", row.get("label"))
            for name, value in zip(names, fields):
                graph.attribute(vertex, name, value)
    if not table:
        raise source.error("GDF's nodedef> is missing", 1)
    yield graph.records()
