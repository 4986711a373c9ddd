"""The states of a table, and how they are packed into keys.

A table speaks for a part of the graph that meets the rest only in its scope. A state says all that the rest needs to
know of a vertex set in that part:

- Which scope vertices are in the set, and which of those are connected so far, by edges inside the scope too.
- Or that the set is already a *complete* tree, so that nothing more may be added.
- Under `max_degree` or `maximal`, a *counter* for each scope vertex: its neighbours in the set that are out of scope.
  For a vertex outside the set only 0, 1 and "blocked" matter. With both, a flag can mark a vertex that must end with
  `max_degree` neighbours, since a skipped neighbour could otherwise be added.

Each vertex keeps one *slot*, a bit position, in every table that has it, so sets are masks and need no translation.
A component is labelled 1 + its lowest slot. A key holds the labels as bit planes, so a component is packed by one
multiplication and unpacked by a few logical operations.
"""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I64, U64, Array
from induced_trees._jit import helper
from induced_trees._jit.machine import ONE, ZERO, lowest_bit, signed

BLOCKED = 2


class Layout(NamedTuple):
    slots: int
    planes: int
    words: int
    label_words: int
    counter_bits: int  # 0 if there are no counters; the highest is the flag
    max_degree: int  # -1 if there is no limit
    maximal: bool
    max_size: int
    word: I64  # by field: the planes, then "complete", then the counters
    shift: U64
    pattern: U64  # by lowest slot and word: what a component's mask is multiplied by


def make_layout(slots: int, max_degree: int | None, maximal: bool, max_size: int) -> Layout:
    planes = slots.bit_length()
    counter_bits = 1 + max(max_degree or 0, BLOCKED).bit_length() if maximal or max_degree is not None else 0
    places, used = [], 0
    for bits in [slots] * planes + [1] + [counter_bits] * (slots if counter_bits else 0):
        if used % 64 + bits > 64:
            used += -used % 64
        places.append(divmod(used, 64))
        used += bits
    label_words = places[planes - 1][0] + 1
    pattern = np.zeros((slots, label_words), np.uint64)
    for slot in range(slots):
        for plane, (word, shift) in enumerate(places[:planes]):
            pattern[slot, word] |= np.uint64(((slot + 1) >> plane & 1) << shift)
    word_of, shift_of = np.array(places, np.int64).T.copy()
    limit = -1 if max_degree is None else max_degree
    words, shifts = places[-1][0] + 1, shift_of.astype(np.uint64)
    return Layout(
        slots, planes, words, label_words, counter_bits, limit, maximal, max_size, word_of, shifts, pattern.ravel()
    )


@helper
def field(f: Layout, keys: Array, start: int, number: int, bits: int) -> np.uint64:
    return (keys[start + f.word[number]] >> f.shift[number]) & ((ONE << np.uint64(bits)) - ONE)


@helper
def members(f: Layout, keys: Array, start: int) -> np.uint64:
    inside = ZERO
    for plane in range(f.planes):
        inside |= field(f, keys, start, plane, f.slots)
    return inside


@helper
def unpack_components(f: Layout, keys: Array, start: int, rest: np.uint64, into: Array, first: int) -> int:
    """Write the masks of the components of the members `rest`. Returns how many there are."""
    count = 0
    while rest:
        slot, component = np.uint64(lowest_bit(rest)), rest
        for plane in range(f.planes):
            bits = keys[start + f.word[plane]] >> f.shift[plane]
            component &= bits ^ (((bits >> slot) & ONE) - ONE)
        into[first + count], count, rest = component, count + 1, rest ^ component
    return count


@helper
def pack_components(f: Layout, components: Array, count: int, complete: bool, keys: Array, start: int) -> None:
    for word in range(f.words):
        packed = ZERO
        if word < f.label_words:
            for i in range(count):
                packed |= components[i] * f.pattern[lowest_bit(components[i]) * f.label_words + word]
        keys[start + word] = packed
    keys[start + f.word[f.planes]] |= np.uint64(complete) << f.shift[f.planes]


@helper
def is_complete(f: Layout, keys: Array, start: int) -> bool:
    return field(f, keys, start, f.planes, 1) != ZERO


@helper
def get_counter(f: Layout, keys: Array, start: int, slot: int) -> int:
    return signed(field(f, keys, start, f.planes + 1 + slot, f.counter_bits))


@helper
def put_counter(f: Layout, keys: Array, start: int, slot: int, value: int) -> None:
    keys[start + f.word[f.planes + 1 + slot]] |= np.uint64(value) << f.shift[f.planes + 1 + slot]


def singleton_keys(f: Layout, slot: int, required: bool) -> Array:
    """The table of one vertex and nothing else: the vertex in, then unless it is required, the vertex out."""
    keys = np.zeros((2 - required, f.words), np.uint64)
    keys[0, : f.label_words] = f.pattern[slot * f.label_words : (slot + 1) * f.label_words] << np.uint64(slot)
    return keys.ravel()
