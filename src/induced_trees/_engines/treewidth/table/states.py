"""The states of a table, and how they are packed into keys.

A table speaks for a subgraph that meets the rest only in its scope. A state says all that the rest needs to
know of a vertex set in that subgraph:

- Which scope vertices are in the set, and which of those are connected so far, by edges inside the scope too.
- Or that the set is already a *complete* tree, so that nothing more may be added. A forest can always go on, so
  there the same flag only tells it from the empty set, and is left off if that is wanted too.
- Under `max_degree` or `maximal`, a *counter* for each scope vertex: its neighbours in the set that are out of scope.
  For a vertex outside the set only 0, 1 and "blocked" matter. With both, a flag can mark a vertex that must end with
  `max_degree` neighbours, since a skipped neighbour could otherwise be added.

A route is a connected set in which each vertex has exactly the degree that it needs: 2, or 1 at a given end.

Each vertex keeps one *slot*, a bit position, in every table that has it, so sets are masks and need no translation.
The rows of a table stand in *groups* that have the same members. A key labels each member with the lowest slot of its
component, in bit planes, so a component is read or written by a few operations a word. Without members, bit 0 of the
key says whether the tree is complete.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I64, U64, Array
from induced_trees._jit import helper
from induced_trees._jit.intrinsics import ONE, ZERO, lowest_bit, signed
from induced_trees._query import Query

BLOCKED_COUNTER = 2
EITHER, INSIDE, OUTSIDE = range(3)
"""What a query or a slice says of a vertex."""


class KeyLayout(NamedTuple):
    """Where the labels and the counters stand in a key."""

    slots: int
    words: int
    label_words: int
    one_plane: int  # the shifts that fold the planes of a word into the first
    two_planes: int
    counter_bits: int  # 0 if there are no counters; the highest is the flag
    max_degree: int  # -1 if there is no limit
    maximal: bool
    max_size: int
    connected: bool  # whether the set is a tree, and not a forest
    acyclic: bool
    admits_empty: bool
    saturates: bool  # whether a vertex of degree `max_degree` keeps its neighbours from being added
    lows: U64  # by word: the lowest bit of each plane
    pattern: U64  # by lowest slot and word: what a component's mask is multiplied by
    word: I64  # by slot: the place of its counter
    shift: U64


@lru_cache(64)
def make_layout(slots: int, max_degree: int | None, max_size: int, query: Query) -> KeyLayout:
    """Lay out the keys for bags of so many slots, with the counters that the query needs."""
    maximal = query.maximal
    planes = max(slots - 1, 1).bit_length()
    together = min(64 // slots, planes)
    label_words = -(-planes // together)
    pattern = np.zeros((65, label_words), np.uint64)
    for plane in range(planes):
        bits = np.arange(64, dtype=np.uint64) >> np.uint64(plane) & ONE
        pattern[:64, plane // together] |= bits << np.uint64(plane % together * slots)
    counter_bits = 1 + max(max_degree or 0, BLOCKED_COUNTER).bit_length() if maximal or max_degree is not None else 0
    places = []
    used = 64 * (label_words - 1) + ((planes - 1) % together + 1) * slots
    for _ in range(slots):
        used += -used % 64 if used % 64 + counter_bits > 64 else 0
        places.append(divmod(used, 64))
        used += counter_bits
    word, shift = np.array(places, np.int64).T.copy()
    return KeyLayout(
        slots=slots,
        words=-(-used // 64),
        label_words=label_words,
        one_plane=slots if together > 1 else 0,
        two_planes=2 * slots if together > 2 else 0,
        counter_bits=counter_bits,
        max_degree=-1 if max_degree is None else max_degree,
        maximal=maximal,
        max_size=max_size,
        connected=query.family.connected,
        acyclic=query.family.acyclic,
        admits_empty=query.min_size == 0,
        saturates=not query.ends or query.max_degree == 2,
        lows=pattern[63].copy(),
        pattern=pattern.ravel(),
        word=word,
        shift=shift.astype(np.uint64),
    )


@dataclass(slots=True, eq=False)
class States:
    """A table's rows, without their values. Group g has the members `masks[g]`, and its rows start at `starts[g]`."""

    scope: int
    masks: Array
    starts: Array
    keys: Array
    rows: int

    def chosen(self, rows: Array) -> "States":
        """Return the states of only these rows, which are in ascending order."""
        starts = np.searchsorted(rows, self.starts)
        left = starts[1:] > starts[:-1]
        keys = self.keys.reshape(self.rows, -1)[rows].ravel()
        return States(self.scope, self.masks[left], np.append(starts[:-1][left], len(rows)), keys, len(rows))

    def answer_row(self, layout: KeyLayout) -> int:
        """Return the row of the wanted sets, or -1. The scope must be empty."""
        if layout.admits_empty:
            return self.rows - 1
        return int(np.argmax(self.keys != 0)) * self.rows // len(self.keys) if self.keys.any() else -1


def single(layout: KeyLayout, slot: int, status: int) -> States:
    """Return the table of one vertex: a row with it in, then one with it out. Slot -1 gives the table of nothing."""
    masks = [0] if slot < 0 or status == OUTSIDE else [1 << slot, 0][: 2 - status]
    keys = np.zeros((len(masks), layout.words), np.uint64)
    keys[0, : layout.label_words] = layout.pattern[max(slot, 0) * layout.label_words :][
        : layout.label_words
    ] * np.uint64(masks[0])
    return States((slot >= 0) << max(slot, 0), np.array(masks), np.arange(len(masks) + 1), keys.ravel(), len(masks))


@helper
def labels_of(layout: KeyLayout, keys: Array, start: int, word: int) -> np.uint64:
    """Return one word of a key without its counters."""
    return keys[start + word] & layout.lows[word] * ((ONE << np.uint64(layout.slots)) - ONE)


@helper
def component(layout: KeyLayout, words: int, keys: Array, start: int, slot: int, members: np.uint64) -> np.uint64:
    """Return those `members` that have the label of `slot`.

    `words` is `layout.label_words`, passed apart so that it can be a constant.
    """
    differ = ZERO
    plane = (ONE << np.uint64(layout.slots)) - ONE
    for word in range(words):
        key = keys[start + word]
        lows = layout.lows[word]
        differ |= (key & lows * plane) ^ (key >> np.uint64(slot) & lows) * plane
    differ |= differ >> np.uint64(layout.two_planes)
    return members & ~(differ | differ >> np.uint64(layout.one_plane))


@helper
def relabel(layout: KeyLayout, words: int, keys: Array, start: int, old: np.uint64, new: np.uint64) -> None:
    """Wipe the labels of the `old` slots, and make a component of the `new` among them."""
    first = lowest_bit(new) * words
    for word in range(words):
        keys[start + word] = keys[start + word] & ~(old * layout.lows[word]) | new * layout.pattern[first + word]


@helper
def get_counter(layout: KeyLayout, keys: Array, start: int, slot: int) -> int:
    """Return the counter of a slot, in the key at `start`."""
    return signed(keys[start + layout.word[slot]] >> layout.shift[slot]) & ((1 << layout.counter_bits) - 1)


@helper
def put_counter(layout: KeyLayout, keys: Array, start: int, slot: int, value: int) -> None:
    """Set the counter of a slot, which must be 0, in the key at `start`."""
    keys[start + layout.word[slot]] |= np.uint64(value) << layout.shift[slot]
