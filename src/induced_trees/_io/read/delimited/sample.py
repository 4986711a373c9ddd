"""Rows from all over a table, for `ambiguity` to look at."""

import contextlib
import io

import numpy as np

from induced_trees._arrays import I64, Text
from induced_trees._errors import GraphFormatError
from induced_trees._io.read.delimited.rows import Row, rows_of
from induced_trees._io.read.source import Source
from induced_trees._jit import kernel
from induced_trees._jit.intrinsics import raw

WIDTHS = 32
EACH = 8
SPREAD = 1000


@kernel
def _find_widths(data: Text, at: int, end: int, delimiter: int, found: I64, starts: I64) -> None:
    """Note in `starts` where the first few lines of each number of fields begin, in `data[at:end]`.

    `found` counts them by that number. Quotes are not heeded.
    """
    data, found, starts = raw(data), raw(found), raw(starts)
    start = at
    fields = 0
    inside = False
    for place in range(at, end):
        if data[place] == 10:
            width = fields if fields < WIDTHS else WIDTHS - 1
            if found[width] < EACH:
                starts[EACH * width + found[width]] = start
                found[width] += 1
            start = place + 1
            fields = 0
            inside = False
        else:
            filled = data[place] != delimiter and (data[place] > 32 or (inside and delimiter != 32))
            fields += filled and not inside
            inside = filled


def spread_rows(source: Source, delimiter: str, start: int) -> list[Row]:
    """Return rows from byte `start` on: the first and the last, evenly spaced ones, and some of each width."""
    data = source.data
    starts = np.full(WIDTHS * EACH, start, np.int64)
    _find_widths(np.frombuffer(data, np.uint8), start, len(data), ord(delimiter), np.zeros(WIDTHS, np.int64), starts)
    places = {*starts.tolist(), data.rfind(b"\n", 0, -1) + 1}
    places |= {data.index(b"\n", place - 1) + 1 for place in range(start + 1, len(data), len(data) // SPREAD + 1)}
    rows = []
    line = 1
    before = 0
    for place in sorted(place for place in places if start <= place < len(data)):
        line = line + data.count(b"\n", before, place)
        before = place
        alone = Source(io.BytesIO())
        alone.data = data[place : data.index(b"\n", place) + 1]
        with contextlib.suppress(GraphFormatError):  # part of a field that spans lines
            rows += [Row(line, row.fields) for row in rows_of(alone, delimiter)]
    return rows
