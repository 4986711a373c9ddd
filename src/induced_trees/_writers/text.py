"""Trees as lines of text, formatted in compiled code."""

import json
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from induced_trees._arrays import I64, U8, U64, Array
from induced_trees._batches.layouts import Deltas, Trees, as_deltas, complements, sizes_of, to_vertices
from induced_trees._graph.spelling import apart, harmless, quote
from induced_trees._jit import helper, kernel
from induced_trees._jit.machine import BLOCK, copy_block, raw, signed
from induced_trees._writers.cells import label_word

CHUNK = 1 << 18
"""Text is made in pieces that stay in the processor's cache."""
DIGIT_ZERO, SPACE = b"0 "


class Words(NamedTuple):
    """Word i is `text[offsets[i] : offsets[i + 1]]`. The first ends a line; the rest end in a separator."""

    offsets: I64
    text: U8


def _words(words: Sequence[bytes]) -> Words:
    offsets = np.fromiter(accumulate(map(len, words), initial=0), np.int64, len(words) + 1)
    return Words(offsets, np.frombuffer(bytearray(b"".join([*words, bytes(BLOCK)])), np.uint8))


@helper
def copy(target: Array, to: int, source: Array, start: int, length: int) -> int:
    """In whole blocks, so both arrays need a block to spare. Returns the new end."""
    copy_block(target, to, source, start)
    done = BLOCK
    while done < length:
        copy_block(target, to + done, source, start + done)
        done += BLOCK
    return to + length


@helper
def put(out: Array, fill: int, words: Words, i: int) -> int:
    return copy(out, fill, words.text, words.offsets[i], words.offsets[i + 1] - words.offsets[i])


@kernel
def _from_masks(
    masks: U64, first: int, end: int, octets: int, words: Words, opening: Words, out: U8
) -> tuple[int, int]:
    """There is a word for each value of each byte of a mask. Returns the next tree and the bytes written."""
    masks, words, opening, out = raw(masks), raw(words), raw(opening), raw(out)
    fill = 0
    while first < end and fill < CHUNK:
        mask, first = masks[first], first + 1
        fill = put(out, fill, opening, 0)
        for octet in range(octets):
            fill = put(out, fill, words, 1 + 256 * octet + (signed(mask >> np.uint64(8 * octet)) & 255))
        fill = put(out, fill - (mask != 0), words, 0)
    return first, fill


@kernel
def _from_deltas(
    trees: Deltas, first: int, end: int, words: Words, line: U8, ends: I64, out: U8, only_changes: bool
) -> tuple[int, int]:
    """`line[: ends[s]]` is the text of the last tree's first s vertices."""
    trees, words, line, ends, out = raw(trees), raw(words), raw(line), raw(ends), raw(out)
    fill = 0
    while first < end and fill < CHUNK:
        size = trees.keep[first]
        if only_changes:
            fill, digits, rest = copy(out, fill, line, 0, ends[0]), 1, size
            while rest > 9:
                digits, rest = digits + 1, rest // 10
            rest = size
            for place in range(digits):
                out[fill + digits - 1 - place], rest = DIGIT_ZERO + rest % 10, rest // 10
            out[fill + digits], fill = SPACE, fill + digits + 1
        else:
            fill = copy(out, fill, line, 0, ends[size])
        for place in range(trees.offsets[first], trees.offsets[first + 1]):
            fill = put(out, fill, words, 1 + trees.added[place])
            if place + 1 < trees.offsets[first + 1] or first + 1 == end or trees.keep[first + 1] > size:
                ends[size + 1] = put(line, ends[size], words, 1 + trees.added[place])
            size += 1
        fill, first = put(out, fill - (size > 0), words, 0), first + 1
    return first, fill


_NO_OPENING = _words([b""])


def _spelled(labels: Sequence[Any], form: str) -> list[str]:
    if form == "jsonl":
        encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode
        return [str(label) if type(label) is int else harmless(encode(label)) for label in labels]
    if form == "csv":
        words = apart(labels, label_word)
        return [(quote(word) if word[0] == "-" else word).replace('"', '""') for word in words]
    return apart(labels)


class TextWriter:
    """`form` is text, csv, jsonl or deltas. If lines are JSON `objects`, their opening must bring all up to the [."""

    def __init__(self, labels: Sequence[Any], form: str, complement: bool = False, objects: bool = False) -> None:
        self._heading = b"vertices\n" * (form == "csv")
        self._n, self._only_changes, self._complement = len(labels), form == "deltas", complement
        self._opening, self._closing, separator = _NO_OPENING, b"\n", " "
        if form == "jsonl":
            self._opening, self._closing, separator = _words([b"["]), b"]}\n" if objects else b"]\n", ","
        if form == "csv":
            self._opening, self._closing = _words([b'"']), b'"\n'
        spelled = _spelled(labels, form)
        self._words = _words([self._closing] + [(word + separator).encode() for word in spelled])
        self._longest = int(np.diff(self._words.offsets).max())

    @cached_property
    def _octets(self) -> Words:
        offsets, text = self._words
        table = [self._closing]
        for first in range(1, self._n + 1, 8):
            values = [b""]
            for i in range(first, min(first + 8, self._n + 1)):
                word = text[offsets[i] : offsets[i + 1]].tobytes()
                values += [value + word for value in values]
            table += values
        return _words(table)

    def _room(self, size: int, opening: Words) -> int:
        return min(len(self._words.text), (size + 1) * self._longest) + len(opening.text) + 16 + 2 * BLOCK

    def _of_masks(self, masks: Array, opening: Words) -> Iterator[Array]:
        done, room = 0, self._room(self._n, opening)
        while done < len(masks):
            out = np.empty(min(CHUNK, room * len(masks)) + room, np.uint8)
            done, fill = _from_masks(masks.ravel(), done, len(masks), (self._n + 7) // 8, self._octets, opening, out)
            yield out[:fill]

    def _of_deltas(self, trees: Deltas, opening: Words) -> Iterator[Array]:
        done, largest = 0, self._n if self._n <= 64 else int(sizes_of(trees).max(initial=0))
        line, ends = np.empty(self._room(largest, opening), np.uint8), np.zeros(largest + 2, np.int64)
        ends[0], line[: len(opening.text)] = opening.offsets[1], opening.text
        while done < len(trees.keep):
            out = np.empty(min(CHUNK, len(line) * len(trees.keep)) + len(line), np.uint8)
            done, fill = _from_deltas(trees, done, len(trees.keep), self._words, line, ends, out, self._only_changes)
            yield out[:fill]

    def chunks(self, trees: Trees, opening: str | None = None) -> Iterator[Array]:
        """Whole lines, as arrays of bytes. Several threads may call this at once."""
        start = self._opening if opening is None else _words([opening.encode()])
        for part in complements(trees, self._n) if self._complement else [trees]:
            if not isinstance(part, np.ndarray):
                yield from self._of_deltas(as_deltas(part), start)
            elif self._n <= 64:
                yield from self._of_masks(part, start)
            else:
                for vertices in to_vertices(part):
                    yield from self._of_deltas(as_deltas(vertices), start)

    def write(self, file: BinaryIO, batches: Iterator[Trees | None]) -> Iterator[None]:
        """A file of its own."""
        file.write(self._heading)
        for trees in batches:
            for chunk in () if trees is None else self.chunks(trees):
                file.write(chunk.data)
                yield None
            yield None
