"""A file of vertex weights: a vertex and a number on each line, or one JSON object."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import islice

from induced_trees._graph.labels import is_number
from induced_trees._io.read.delimited.rows import find_delimiter, rows_of
from induced_trees._io.read.formats.jsontext import documents
from induced_trees._io.read.source import Source, quoted


def _pairs(source: Source) -> Iterator[tuple[int | None, list[str]]]:
    """Yield the line and the fields of each entry."""
    if source.data.lstrip().startswith(b"{"):
        for document in documents(source, parse_float=str, parse_int=str):
            if not isinstance(document, dict):
                raise source.error("expected an object of vertices and weights")
            yield from ((None, [vertex, str(weight)]) for vertex, weight in document.items())
        return
    delimiter = find_delimiter(source, None)
    first = [row.fields for row in islice(rows_of(source, delimiter), 8)]
    above = next((i for i, fields in enumerate(first) if len(fields) > 1 and is_number(fields[1])), 0)
    yield from islice(rows_of(source, delimiter), above, None)


def read_weights(source: Source) -> dict[str, int | Decimal]:
    """Read weights by the vertices' names as typed. Rows above the first with a number are a title or a header."""
    weights: dict[str, int | Decimal] = {}
    for line, fields in _pairs(source):
        if len(fields) < 2 or any(fields[2:]) or not is_number(fields[1]) or len(fields[1]) > 400:
            raise source.error(f"expected a vertex and its weight, but found {quoted(' '.join(fields))}", line)
        vertex, number = fields[:2]
        if vertex in weights:
            raise source.error(f"vertex {quoted(vertex)} has a weight already", line)
        before, comma, after = number.lstrip("+-").partition(",")
        if comma and len(after) == 3 and 0 < len(before) <= 3 and before != "0":
            raise source.error(f"the comma in {number} could mark decimals or thousands: write it without", line)
        weights[vertex] = int(number) if number.lstrip("+-").isdigit() else Decimal(number.replace(",", "."))
    return weights
