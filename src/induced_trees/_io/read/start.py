"""The vertices of a known answer: a line of labels, or what `largest` or `fvs` printed in any format."""

import json
from itertools import islice, pairwise

from induced_trees._graph.labels import quote, words
from induced_trees._io.read.delimited.rows import find_delimiter, rows_of
from induced_trees._io.read.source import Source

STATUSES = ("optimal", "unproven", "suboptimal")
MOST_TITLE_ROWS = 8


def _of_json(source: Source, text: str) -> list[str] | None:
    """Return the vertices of the JSON value that the text starts with, or None if its lines hold anything else."""
    if not text.startswith(("{", "[")):
        return None
    try:
        found, end = json.JSONDecoder().raw_decode(text)
    except ValueError:
        return None
    if text[end:].partition("\n")[0].strip():
        return None
    vertices = found.get("vertices") if isinstance(found, dict) else found
    if not isinstance(vertices, list):
        raise source.error("this JSON has no list of vertices", 1)
    return vertices and [quote(v) if isinstance(v, str) else json.dumps(v) for v in vertices]


def _of_table(source: Source) -> list[str] | None:
    """Return the vertices of the first row of a CSV output, however a spreadsheet saved it, or None if it is none."""
    for header, row in pairwise(islice(rows_of(source, find_delimiter(source, None)), MOST_TITLE_ROWS + 2)):
        names = [name.lower() for name in header.fields]
        if "status" in names and "vertices" in names:
            cells = dict(zip(names, row.fields))
            if cells.get("status") not in STATUSES:
                raise source.error(f"the status should be one of {', '.join(STATUSES)}", row.line)
            return words(cells.get("vertices", ""))
    return None


def read_start(source: Source) -> list[str]:
    """Return the labels as typed. Of several rows of an earlier output, the first is taken, which is the best."""
    lines = [line for line in source.text.split("\n") if line.strip()]
    if not lines:
        return []
    if (vertices := _of_json(source, source.text.strip())) is not None:
        return vertices
    cells = lines[0].split("\t")
    if len(cells) >= 4 and cells[-2] in STATUSES:
        return words(cells[-1])
    if len(lines) == 1:
        return words(lines[0])
    if (vertices := _of_table(source)) is None:
        raise source.error("a start is one line of vertices, or an earlier output, but here is another line", 2)
    return vertices
