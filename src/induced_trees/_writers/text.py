"""Trees as lines of text, formatted in compiled code."""

import json
from collections.abc import Iterator, Sequence
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from induced_trees._arrays import I64, U8, U64, Array, offsets_of
from induced_trees._batches.layouts import Deltas, Trees, as_deltas, complements, sizes_of, to_vertices
from induced_trees._graph.spelling import spell
from induced_trees._jit import helper, kernel
from induced_trees._jit.machine import BLOCK, copy_block, raw, signed

CHUNK = 1 << 18
"""Text is made in pieces that stay in the processor's cache."""
DIGIT_ZERO, SPACE = b"0 "


class Words(NamedTuple):
    """Word i is `text[offsets[i] : offsets[i + 1]]`. The first two frame a line; the rest end in a separator."""

    offsets: I64
    text: U8


def _words(words: Sequence[bytes]) -> Words:
    offsets = offsets_of(np.fromiter(map(len, words), np.int64, len(words)))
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
def _from_masks(masks: U64, first: int, end: int, octets: int, words: Words, out: U8) -> tuple[int, int]:
    """There is a word for each value of each byte of a mask. Returns the next tree and the bytes written."""
    masks, words, out = raw(masks), raw(words), raw(out)
    fill = 0
    while first < end and fill < CHUNK:
        mask, first = masks[first], first + 1
        fill = put(out, fill, words, 0)
        for octet in range(octets):
            fill = put(out, fill, words, 2 + 256 * octet + (signed(mask >> np.uint64(8 * octet)) & 255))
        fill = put(out, fill - (mask != 0), words, 1)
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
            digits, rest = 1, size
            while rest > 9:
                digits, rest = digits + 1, rest // 10
            rest = size
            for place in range(digits):
                out[fill + digits - 1 - place], rest = DIGIT_ZERO + rest % 10, rest // 10
            out[fill + digits], fill = SPACE, fill + digits + 1
        else:
            fill = copy(out, fill, line, 0, ends[size])
        for place in range(trees.offsets[first], trees.offsets[first + 1]):
            fill = put(out, fill, words, 2 + trees.added[place])
            if place + 1 < trees.offsets[first + 1] or first + 1 == end or trees.keep[first + 1] > size:
                ends[size + 1] = put(line, ends[size], words, 2 + trees.added[place])
            size += 1
        fill, first = put(out, fill - (size > 0), words, 1), first + 1
    return first, fill


class TextWriter:
    """`form` is text, jsonl or deltas. In jsonl, the number `graph` of a graph in a stream goes on every line."""

    def __init__(self, labels: Sequence[Any], form: str, complement: bool = False, graph: int | None = None) -> None:
        self._n, self._only_changes, self._complement = len(labels), form == "deltas", complement
        frame, separator = ["", "\n"], " "
        if form == "jsonl":
            frame, separator = (["[", "]\n"] if graph is None else [f'{{"graph":{graph},"vertices":[', "]}\n"]), ","
        encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode if form == "jsonl" else spell
        spelled = (str(label) if type(label) is int else encode(label) for label in labels)
        self._frame = [part.encode() for part in frame]
        self._words = _words(self._frame + [(word + separator).encode() for word in spelled])
        self._longest = int(np.diff(self._words.offsets).max())
        self._octets: Words | None = None

    def _words_of_octets(self) -> Words:
        if self._octets is None:
            offsets, text = self._words
            table = list(self._frame)
            for first in range(2, self._n + 2, 8):
                values = [b""]
                for i in range(first, min(first + 8, self._n + 2)):
                    word = text[offsets[i] : offsets[i + 1]].tobytes()
                    values += [value + word for value in values]
                table += values
            self._octets = _words(table)
        return self._octets

    def _room(self, size: int) -> int:
        return min(len(self._words.text), (size + 2) * self._longest) + 16 + 2 * BLOCK

    def _of_masks(self, masks: Array) -> Iterator[Array]:
        done, words = 0, self._words_of_octets()
        while done < len(masks):
            out = np.empty(CHUNK + self._room(self._n), np.uint8)
            done, fill = _from_masks(masks.ravel(), done, len(masks), (self._n + 7) // 8, words, out)
            yield out[:fill]

    def _of_deltas(self, trees: Deltas) -> Iterator[Array]:
        done, largest = 0, int(sizes_of(trees).max(initial=0))
        line, ends = np.empty(self._room(largest), np.uint8), np.zeros(largest + 2, np.int64)
        ends[0] = len(self._frame[0])
        line[: ends[0]] = list(self._frame[0])
        while done < len(trees.keep):
            out = np.empty(CHUNK + len(line), np.uint8)
            done, fill = _from_deltas(trees, done, len(trees.keep), self._words, line, ends, out, self._only_changes)
            yield out[:fill]

    def chunks(self, trees: Trees) -> Iterator[Array]:
        """Whole lines, as arrays of bytes. Several threads may call this at once."""
        for part in complements(trees, self._n) if self._complement else [trees]:
            if isinstance(part, Deltas):
                yield from self._of_deltas(part)
            elif self._n <= 64:
                yield from self._of_masks(part)
            else:
                for vertices in to_vertices(part):
                    yield from self._of_deltas(as_deltas(vertices))

    def write(self, file: BinaryIO, batches: Iterator[Trees | None]) -> Iterator[None]:
        for trees in batches:
            for chunk in () if trees is None else self.chunks(trees):
                file.write(chunk.data)
                yield None
            yield None
