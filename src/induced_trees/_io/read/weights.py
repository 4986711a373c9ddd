"""A file of vertex weights: a vertex and a number on each line, a table with a column `weight`, or one JSON object."""

import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import islice, pairwise
from typing import TypeAlias

from induced_trees._graph.labels import is_number
from induced_trees._io.read.delimited.rows import Row, find_delimiter, rows_of
from induced_trees._io.read.formats.jsontext import documents
from induced_trees._io.read.source import Source, quoted

Weights: TypeAlias = dict[str, int | Decimal]
Entry: TypeAlias = tuple[int | None, list[str]]
"""A line, and the fields that should be a vertex and its weight."""

_OF_VERTICES = re.compile(r"(node|vertex)[ _-]?(id|name|label)?|id|name|label", re.I)
_OF_WEIGHTS = re.compile(r"((node|vertex)[ _-]?)?weights?", re.I)


def _of_json(source: Source) -> Iterator[Entry]:
    """Yield the entries of JSON objects."""
    for document in documents(source, parse_float=str, parse_int=str):
        if not isinstance(document, dict):
            raise source.error("expected an object of vertices and weights")
        yield from ((None, [vertex, str(weight)]) for vertex, weight in document.items())


def _parsed(source: Source, entries: Iterable[Entry]) -> Weights:
    """Check the entries, and return their weights by vertex."""
    weights: Weights = {}
    for line, fields in entries:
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


def _of_table(source: Source, header: Row, body: list[Row]) -> list[Weights]:
    """Read a table with a column of weights, by each column that may hold the vertices and repeats none."""
    names = header.fields
    weight, *more = (i for i, name in enumerate(names) if _OF_WEIGHTS.fullmatch(name))
    others = [i for i in range(len(names)) if i != weight and any(row.fields[i : i + 1] != [""] for row in body)]
    keys = [i for i in others if _OF_VERTICES.fullmatch(names[i])] or (others if len(others) == 1 else [])
    if more or not keys:
        problem = f"cannot tell which of {', '.join(names)} hold the vertices and the weights"
        raise source.error(f"{problem}: name them id and weight", header.line)
    for line, fields in body:
        if len(fields) <= max(weight, *keys) or any(fields[len(names) :]):
            raise source.error(f"expected {len(names)} fields, as in the header, but found {len(fields)}", line)
    keys = [i for i in keys if len({row.fields[i] for row in body}) == len(body)] or keys[:1]
    return [_parsed(source, ((line, [fields[i], fields[weight]]) for line, fields in body)) for i in keys]


def read_weights(source: Source) -> list[Weights]:
    """Read weights by the vertices' names as typed. A table gives them by each of its columns of ids or names.

    Rows above the first with a number are a title or a header.
    """
    if source.data.lstrip().startswith(b"{"):
        return [_parsed(source, _of_json(source))]
    delimiter = find_delimiter(source, None)
    first = list(islice(rows_of(source, delimiter), 8))
    for i, (header, below) in enumerate(pairwise(first)):
        if any(map(is_number, header.fields)):
            break
        is_above_numbers = len(below.fields) == len(header.fields) and any(map(is_number, below.fields))
        if is_above_numbers and any(map(_OF_WEIGHTS.fullmatch, header.fields)):
            return _of_table(source, header, list(islice(rows_of(source, delimiter), i + 1, None)))
    above = next((i for i, row in enumerate(first) if len(row.fields) > 1 and is_number(row.fields[1])), 0)
    return [_parsed(source, islice(rows_of(source, delimiter), above, None))]
