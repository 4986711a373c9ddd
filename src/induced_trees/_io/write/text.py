"""Trees as lines of text, formatted in compiled code."""

import json
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from induced_trees._arrays import I64, U8, U64, Array
from induced_trees._batches.layouts import Deltas, Trees, as_deltas, complements, sizes_of, to_vertices
from induced_trees._graph.labels import escape_controls, quote, spell_distinctly
from induced_trees._io.write.cells import label_word
from induced_trees._jit import helper, kernel
from induced_trees._jit.intrinsics import BLOCK, copy_block, raw, signed

CHUNK = 1 << 18
"""Text is made in pieces that stay in the processor's cache."""
DIGIT_ZERO, SPACE = b"0 "


class Words(NamedTuple):
    """Word i is `text[offsets[i] : offsets[i + 1]]`. The first ends a line; the rest end in a separator."""

    offsets: I64
    text: U8


def _words(words: Sequence[bytes]) -> Words:
    """Pack words into one array, with a block to spare."""
    offsets = np.fromiter(accumulate(map(len, words), initial=0), np.int64, len(words) + 1)
    return Words(offsets, np.frombuffer(bytearray(b"".join([*words, bytes(BLOCK)])), np.uint8))


@helper
def copy(target: Array, to: int, source: Array, start: int, length: int) -> int:
    """Copy in whole blocks, so that both arrays need a block to spare, and return the new end."""
    copy_block(target, to, source, start)
    done = BLOCK
    while done < length:
        copy_block(target, to + done, source, start + done)
        done += BLOCK
    return to + length


@helper
def put(out: Array, fill: int, words: Words, i: int) -> int:
    """Write word number i at `out[fill]`, and return the new end."""
    return copy(out, fill, words.text, words.offsets[i], words.offsets[i + 1] - words.offsets[i])


@helper
def put_number(out: Array, fill: int, number: int) -> int:
    """Write a natural number and a space at `out[fill]`, and return the new end."""
    digits = 1
    rest = number
    while rest > 9:
        digits += 1
        rest = rest // 10
    for place in range(digits):
        out[fill + digits - 1 - place] = DIGIT_ZERO + number % 10
        number = number // 10
    out[fill + digits] = SPACE
    return fill + digits + 1


@kernel
def _from_masks(
    masks: U64, first: int, end: int, octets: int, words: Words, opening: Words, out: U8
) -> tuple[int, int]:
    """Write a chunk of the `masks` from `first` to `end` as lines to `out`, each after the `opening`.

    `words` has a word for each value of each of a mask's `octets` bytes. Returns the next tree and the bytes written.
    """
    masks, words, opening, out = raw(masks), raw(words), raw(opening), raw(out)
    fill = 0
    while first < end and fill < CHUNK:
        mask = masks[first]
        first += 1
        fill = put(out, fill, opening, 0)
        for octet in range(octets):
            fill = put(out, fill, words, 1 + 256 * octet + (signed(mask >> np.uint64(8 * octet)) & 255))
        fill = put(out, fill - (mask != 0), words, 0)
    return first, fill


@kernel
def _from_deltas(
    trees: Deltas, first: int, end: int, words: Words, line: U8, ends: I64, out: U8, only_changes: bool
) -> tuple[int, int]:
    """Write a chunk of the `trees` from `first` to `end` as lines to `out`: whole, or with `only_changes` as deltas.

    `words` are the labels, and `line[: ends[s]]` is the text of the last tree's first s vertices, as far as the next
    tree keeps them. Returns the next tree and the bytes written.
    """
    trees, words, line, ends, out = raw(trees), raw(words), raw(line), raw(ends), raw(out)
    closing = words.offsets[1]
    fill = 0
    while first < end and fill < CHUNK:
        size = kept = signed(trees.keep[first])
        length = put_number(line, ends[0], kept) if only_changes else ends[kept]
        place = signed(trees.offsets[first])

        # Most trees differ from the next only in their one new vertex.
        while (
            first + 1 < end and fill < CHUNK and trees.keep[first + 1] == kept and trees.offsets[first + 1] == place + 1
        ):
            word = 1 + trees.added[place]
            word_start = words.offsets[word]
            word_length = words.offsets[word + 1] - word_start
            fill = copy(out, fill, line, 0, length)
            fill = copy(out, fill, words.text, word_start, word_length)
            fill = copy(out, fill - 1, words.text, 0, closing)
            place += 1
            first += 1

        fill = copy(out, fill, line, 0, length)
        needed = 0 if only_changes or first + 1 == end else trees.keep[first + 1]
        while place < trees.offsets[first + 1]:
            fill = put(out, fill, words, 1 + trees.added[place])
            if size < needed:
                ends[size + 1] = put(line, ends[size], words, 1 + trees.added[place])
            size += 1
            place += 1
        fill = put(out, fill - (size > 0), words, 0)
        first += 1
    return first, fill


_NO_OPENING = _words([b""])


def _spelled(labels: Sequence[Any], form: str) -> list[str]:
    """Write each label as it stands in a line of this form."""
    if form == "jsonl":
        encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode
        return [str(label) if type(label) is int else escape_controls(encode(label)) for label in labels]
    if form == "csv":
        words = spell_distinctly(labels, label_word)
        return [(quote(word) if word[0] == "-" else word).replace('"', '""') for word in words]
    return spell_distinctly(labels)


class TextWriter:
    """Writes one graph's trees as text, csv, jsonl or deltas.

    If lines are JSON `objects`, their opening must bring all up to the [.
    """

    def __init__(self, labels: Sequence[Any], form: str, complement: bool = False, objects: bool = False) -> None:
        self._heading = b"vertices\n" if form == "csv" else b""
        self._n = len(labels)
        self._only_changes = form == "deltas"
        self._complement = complement
        self._opening = _NO_OPENING
        self._closing = b"\n"
        separator = " "
        if form == "jsonl":
            self._opening = _words([b"["])
            self._closing = b"]}\n" if objects else b"]\n"
            separator = ","
        if form == "csv":
            self._opening = _words([b'"'])
            self._closing = b'"\n'
        spelled = _spelled(labels, form)
        self._words = _words([self._closing] + [(word + separator).encode() for word in spelled])
        self._longest = int(np.diff(self._words.offsets).max())

    @cached_property
    def _octets(self) -> Words:
        """Tabulate the text for each value of each byte of a mask."""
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
        """Return enough bytes for the line of a tree of this size."""
        return min(len(self._words.text), (size + 1) * self._longest) + len(opening.text) + 16 + 2 * BLOCK

    def _of_masks(self, masks: Array, opening: Words) -> Iterator[Array]:
        """Yield the lines of masks of one word."""
        done = 0
        room = self._room(self._n, opening)
        while done < len(masks):
            out = np.empty(min(CHUNK, room * len(masks)) + room, np.uint8)
            done, fill = _from_masks(masks.ravel(), done, len(masks), (self._n + 7) // 8, self._octets, opening, out)
            yield out[:fill]

    def _of_deltas(self, trees: Deltas, opening: Words) -> Iterator[Array]:
        """Yield the lines of deltas."""
        done = 0
        largest = self._n if self._n <= 64 else int(sizes_of(trees).max(initial=0))
        line = np.empty(self._room(largest, opening), np.uint8)
        ends = np.empty(largest + 2, np.int64)
        ends[0] = opening.offsets[1]
        line[: len(opening.text)] = opening.text
        while done < len(trees.keep):
            out = np.empty(min(CHUNK, len(line) * len(trees.keep)) + 2 * len(line), np.uint8)
            done, fill = _from_deltas(trees, done, len(trees.keep), self._words, line, ends, out, self._only_changes)
            yield out[:fill]

    def chunks(self, trees: Trees, opening: str | None = None) -> Iterator[Array]:
        """Yield whole lines, as arrays of bytes. Several threads may call this at once."""
        start = self._opening if opening is None else _words([opening.encode()])
        for batch in complements(trees, self._n) if self._complement else [trees]:
            if not isinstance(batch, np.ndarray):
                yield from self._of_deltas(as_deltas(batch), start)
            elif self._n <= 64:
                yield from self._of_masks(batch, start)
            else:
                for vertices in to_vertices(batch):
                    yield from self._of_deltas(as_deltas(vertices), start)

    def write(self, file: BinaryIO, batches: Iterator[Trees | None]) -> Iterator[None]:
        """Write a whole piece file, and yield after each chunk."""
        file.write(self._heading)
        for trees in batches:
            for chunk in () if trees is None else self.chunks(trees):
                file.write(chunk.data)
                yield None
            yield None
