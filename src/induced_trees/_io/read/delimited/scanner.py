"""The compiled path for large edge lists. It leaves anything unusual for the plain path to read or refuse."""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I32, I64, Array, Text, ints
from induced_trees._graph.records import Records, from_integers
from induced_trees._io.read.delimited.rows import MAX_FIELD
from induced_trees._io.read.labels import in_order
from induced_trees._jit import helper, kernel
from induced_trees._jit.intrinsics import ZERO, raw, signed
from induced_trees._jit.random import scramble

LINE_FEED, TAB, SPACE, MINUS, DIGIT_ZERO, HASH, PERCENT, QUOTE, APOSTROPHE, BRACKET, BRACE = b"\n\t -0#%\"'({"
GIVE_UP = -1
CHUNK = 1 << 16
"""Edges are found this many at a time."""


class Names(NamedTuple):
    """The distinct labels so far, as places in the text."""

    places: I32  # a hash set of 1 + the numbers of the names
    mask: int
    spans: I64  # by name: where it first stands, and its end


@helper
def is_blank(byte: int, delimiter: int) -> bool:
    """Tell whether a byte is white space that neither ends a line nor delimits."""
    return byte == SPACE or (TAB <= byte <= 12 and byte != LINE_FEED and (byte != delimiter or delimiter == SPACE))


@kernel
def _find_fields(data: Text, at: int, end: int, delimiter: int, tail: int, head: int, spans: I64) -> tuple[int, int]:
    """Write to `spans` the start and end of the columns `tail` and `head`, for a chunk of the rows in `data[at:end]`.

    Returns the place reached, and the number of rows or GIVE_UP.
    """
    data, spans = raw(data), raw(spans)
    rows = 0
    while at < end and rows < CHUNK:
        line_start = at
        while is_blank(data[at], delimiter):
            at += 1
        if data[at] != LINE_FEED and data[at] != HASH and data[at] != PERCENT:
            for column in range(max(tail, head) + 1):
                while is_blank(data[at], delimiter):
                    at += 1
                start = at
                while data[at] != delimiter and (data[at] > SPACE or (delimiter != SPACE and data[at] != LINE_FEED)):
                    if data[at] == QUOTE:
                        return at, GIVE_UP
                    at += 1
                stop = at
                first = data[start]
                while stop > start and is_blank(data[stop - 1], delimiter):
                    stop -= 1
                if delimiter == SPACE and first <= BRACKET and first in (HASH, PERCENT, APOSTROPHE, BRACKET):
                    return at, GIVE_UP
                if column in (tail, head):
                    if stop == start or first == BRACE:
                        return at, GIVE_UP
                    place = 4 * rows + 2 * (column == head)
                    spans[place] = start
                    spans[place + 1] = stop
                at += data[at] == delimiter
            rows += 1
        elif delimiter != SPACE and data[at] != LINE_FEED:
            return at, GIVE_UP
        braced = further = False
        while data[at] != LINE_FEED:
            if delimiter != SPACE and data[at] == QUOTE:  # it may hold a line break
                return at, GIVE_UP
            if data[at] == BRACE and further and not braced and delimiter == SPACE:  # a name may have had a space
                return at, GIVE_UP
            braced = braced or data[at] == BRACE
            further = further or data[at] > SPACE
            at += 1
        if at - line_start > MAX_FIELD:
            return at, GIVE_UP
        at += 1
    return at, rows


@kernel
def _to_integers(data: Text, spans: I64, fields: int, out: I64) -> bool:
    """Parse so many `fields` of `data`, at `spans`, into `out`. Tells whether all are plain integers."""
    data, spans, out = raw(data), raw(spans), raw(out)
    for i in range(fields):
        start = spans[2 * i]
        stop = spans[2 * i + 1]
        negative = data[start] == MINUS
        start += negative
        value = 0
        if not 0 < stop - start <= 18 or (data[start] == DIGIT_ZERO and (negative or stop > start + 1)):
            return False
        for at in range(start, stop):
            digit = signed(data[at]) - DIGIT_ZERO
            if not 0 <= digit <= 9:
                return False
            value = 10 * value + digit
        out[i] = -value if negative else value
    return True


@kernel
def _to_numbers(data: Text, spans: I64, fields: int, names: Names, known: int, out: I32) -> int:
    """Write to `out` the number among the `names` of so many `fields` of `data`, at `spans`.

    `known` names are there already. Returns how many are known now.
    """
    data, spans, names, out = raw(data), raw(spans), raw(names), raw(out)
    for i in range(fields):
        start = spans[2 * i]
        length = spans[2 * i + 1] - spans[2 * i]
        code = ZERO
        for at in range(start, start + length):
            code = code * np.uint64(1_000_003) + np.uint64(data[at])
        place = np.int64(scramble(code)) & names.mask
        while names.places[place]:
            other = names.spans[2 * names.places[place] - 2]
            same = 0 if names.spans[2 * names.places[place] - 1] - other == length else length + 1
            while same < length and data[start + same] == data[other + same]:
                same += 1
            if same == length:
                break
            place = (place + 1) & names.mask
        if not names.places[place]:
            names.spans[2 * known] = start
            names.spans[2 * known + 1] = start + length
            names.places[place] = known = known + 1
        out[i] = names.places[place] - 1
    return known


def _with_room(data: Array, names: Names, known: int) -> Names:
    """Return the names, in a larger hash set if another chunk might not fit."""
    if 2 * (known + 2 * CHUNK) <= len(names.places):
        return names
    places = 1 << (4 * (known + 2 * CHUNK) - 1).bit_length()
    larger = Names(ints(places), places - 1, np.zeros(places, np.int64))
    _to_numbers(data, names.spans, known, larger, 0, ints(known))
    return larger


@kernel
def _find_pairs(data: Text, at: int, end: int, letter: int, extras: bool, n: int, out: I32) -> tuple[int, int]:
    """Write to `out` a chunk of the lines of `data[at:end]` that `scan_pairs` describes.

    With `extras`, a line may have further fields. Returns the place reached, and the number of ends.
    """
    data, out = raw(data), raw(out)
    fill = 0
    while at < end and fill < 2 * CHUNK:
        place = at + 2 * (letter > 0)
        if letter and (data[at] != letter or data[at + 1] != SPACE):
            break
        for side in range(2):
            while is_blank(data[place], SPACE):
                place += 1
            value = 0
            while DIGIT_ZERO <= data[place] <= DIGIT_ZERO + 9 and value <= n:
                value = 10 * value + signed(data[place]) - DIGIT_ZERO
                place += 1
            if not 1 <= value <= n or data[place] > SPACE:
                return at, fill
            out[fill + side] = value - 1
        while data[place] != LINE_FEED:
            if data[place] > SPACE and not extras:
                return at, fill
            place += 1
        at = place + 1
        fill += 2
    return at, fill


def scan_pairs(text: bytes, at: int, letter: int, extras: bool, n: int) -> tuple[int, Array]:
    """Read lines of two vertices from 1 to n, after `letter` unless that is 0, for as long as they come.

    Returns the place reached, and the ends from 0.
    """
    data = np.frombuffer(text, np.uint8)
    parts = []
    fill = 2 * CHUNK
    while fill == 2 * CHUNK:
        at, fill = _find_pairs(data, at, len(text), letter, extras, n, out := np.empty(2 * CHUNK, np.int32))
        parts.append(out[:fill])
    return at, np.concatenate(parts)


def scan(text: bytes, start: int, delimiter: str, columns: tuple[int, int]) -> Records | None:
    """Read the edges from byte `start` on, or return None if anything is unusual. The text must end in a line feed."""
    data = np.frombuffer(text, np.uint8)
    spans = np.empty(4 * CHUNK, np.int64)
    for numeric in (True, False):
        ends = np.empty(2 * text.count(b"\n", start), np.int64 if numeric else np.int32)
        names = Names(ints(0), 0, np.zeros(0, np.int64))
        at = start
        filled = 0
        known = 0
        while at < len(text):
            at, rows = _find_fields(data, at, len(text), ord(delimiter), *columns, spans)
            if rows == GIVE_UP:
                return None
            if not numeric:
                names = _with_room(data, names, known)
                known = _to_numbers(data, spans, 2 * rows, names, known, ends[filled:])
            elif not _to_integers(data, spans, 2 * rows, ends[filled:]):
                break
            filled += 2 * rows
        else:
            if numeric:
                return from_integers(ends[:filled])
    labels = [text[first:stop].decode() for first, stop in names.spans[: 2 * known].reshape(-1, 2).tolist()]
    if not text.isascii() and any(
        label != label.strip() or (delimiter == " " and len(label.split()) > 1) for label in labels
    ):
        return None  # white space beyond ASCII
    return in_order(Records(labels, ends[:filled:2], ends[1:filled:2]))
