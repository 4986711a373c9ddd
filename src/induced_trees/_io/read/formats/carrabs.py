"""The instances of Carrabs, Cerulli, Gentili and Parlato for weighted feedback vertex sets.

Lines like `NODES: 25` come first, then each vertex with its weight, and then the lower triangle of the adjacency matrix
with its diagonal.
"""

import re
from collections.abc import Iterator

from induced_trees._graph.records import Records
from induced_trees._io.read.formats.numbered import Numbered
from induced_trees._io.read.source import Source, quoted


def read_carrabs(source: Source) -> Iterator[Records]:
    """Read the graph, with its weights as the attribute `weight`."""
    lines = source.lines()
    line = 1
    declared = None
    for line, text in lines:
        if text.upper() == "NODE_WEIGHT_SECTION":
            break
        if not (setting := re.fullmatch(r"(\w+)\s*:\s*(.*)", text)):
            raise source.error(f"expected a line like 'NODES: 25', but found {quoted(text)}", line)
        declared = setting[2] if setting[1].upper() == "NODES" else declared
    weighted = []
    for line, text in lines:
        if re.fullmatch(r"AD[IJ]ACENT_LOWER_TRIANGULAR_MATRIX", text, re.I):
            break
        weighted.append((line, text.split()))
    else:
        raise source.error("the file is cut off before its matrix", line)
    graph = Numbered(source, declared or str(len(weighted)), line)
    for line, fields in weighted:
        if len(fields) != 2:
            raise source.error(f"expected a vertex and its weight, but found {quoted(' '.join(fields))}", line)
        graph.attribute("weight", graph.vertex(fields[0], line), fields[1])
    places = ((row, column) for row in range(graph.n) for column in range(row + 1))
    for line, text in lines:
        for entry in () if text.upper() in ("END", "EOF") else text.split():
            if (place := next(places, None)) is None or entry not in ("0", "1"):
                raise source.error(f"the matrix of zeros and ones has no place for {quoted(entry)}", line)
            if entry == "1":
                graph.add(*place)
    if next(places, None):
        raise source.error("the matrix is cut off", line)
    yield graph.records()
