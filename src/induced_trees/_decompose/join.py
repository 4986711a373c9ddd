"""The one operation on tables: join two, and perhaps forget a vertex of the result.

Only states are handled here. Each pair of rows that fits together is written down as a *gate*: row a, twice row b plus
whether the forgotten vertex is in the set, and the row of the result. What flows through the gates, be it counts or
weights, is the business of other modules.

The result is made a group at a time. So its hash set stays in the cache, and threads can take groups apart.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I32, I64, Array
from induced_trees._decompose.links import Groups, Links, groups_of
from induced_trees._decompose.memory import Budget
from induced_trees._decompose.rules import SCRATCH, Keys, Step, add_counters, combine, leaders_of, list_ties
from induced_trees._decompose.states import Layout, States
from induced_trees._jit import helper, kernel
from induced_trees._jit.machine import ONE, ZERO, bit_length, popcount, raw, signed

PAIRS, BATCH = 1 << 18, 128
LINK, ROW_A, ROW_B, ROWS, WRITTEN, FIRST, WANTED, BITS = range(8)


class Work(NamedTuple):
    end: int  # of the links to do
    capacity: int
    places: I32  # a hash set of 1 + the rows of the result. Those before the group's FIRST stand for gaps.
    most_bits: int
    gates: I32
    most_gates: int
    made: I64  # by link: the rows after it
    registers: I64


@helper
def settle(words: int, keys: Array, w: Work, source: int, rows: int, first: int, bits: int) -> int:
    """The row that has the key of row `source`: an old one, or else `rows`, to which it moves."""
    code = ZERO
    for word in range(words):
        code = (code ^ code >> np.uint64(29) ^ keys[source * words + word]) * np.uint64(0x9E3779B97F4A7C15)
    place = signed(code >> np.uint64(64 - bits))
    while w.places[place] > first:
        row, difference = w.places[place] - 1, ZERO
        for word in range(words):
            difference |= keys[source * words + word] ^ keys[row * words + word]
        if not difference:
            return row
        place = (place + 1) & ((1 << bits) - 1)
    for word in range(words):
        keys[rows * words + word] = keys[source * words + word]
    w.places[place] = rows + 1
    return rows


@helper
def join_links(f: Layout, s: Step, t: Keys, a: Groups, b: Groups, links: Links, w: Work, plain: bool) -> None:
    """Go on until the gates or the rows are full, or for a while. A `plain` key is one word without counters."""
    r, words, label_words = w.registers, 1 if plain else f.words, 1 if plain else f.label_words
    rows, written, pairs, bit = r[ROWS], 0, 0, ONE << np.uint64(s.forget) if s.forget >= 0 else ZERO
    if r[WANTED] and r[BITS] < min(r[WANTED], w.most_bits):  # the set has been replaced by a larger one
        r[BITS] = min(r[WANTED], w.most_bits)
        for row in range(r[FIRST], rows):
            settle(words, t.out, w, row, row, r[FIRST], r[BITS])
    while r[LINK] < w.end:
        link = r[LINK]
        i, j, twin = links.a[link], links.b[link], link + 1 < w.end and links.members[link + 1] == links.members[link]
        if not r[WANTED]:
            r[FIRST], r[WANTED] = rows, 1 + bit_length(np.uint64(links.pairs[link + 1 + twin] - links.pairs[link]))
            r[BITS] = min(r[WANTED], w.most_bits)
        in_a, in_b, first, bits = np.uint64(a.masks[i]), np.uint64(b.masks[j]), r[FIRST], r[BITS]
        inside, leaders = in_a | in_b, leaders_of(s, in_a & in_b)
        gone, row_a, end_a = inside & bit, a.starts[i] + r[ROW_A], a.starts[i + 1]
        for row_b in range(b.starts[j] + r[ROW_B], b.starts[j + 1] if popcount(inside) <= f.max_size else 0):
            complete = t.b[row_b * words] & np.uint64(in_b == ZERO)
            ties = -1 if complete and inside else list_ties(f, label_words, s, t, row_b, in_a, in_b, leaders)
            clash = np.uint64(in_a == ZERO and (inside | complete) != ZERO)  # with a complete tree in a
            complete |= np.uint64(gone != ZERO and inside == gone)
            while row_a < end_a and ties >= 0:
                batch, found = min(end_a - row_a, BATCH, w.capacity - rows, w.most_gates - written), 0
                if not batch or pairs > PAIRS:
                    r[ROW_A], r[ROW_B], r[ROWS], r[WRITTEN] = row_a - a.starts[i], row_b - b.starts[j], rows, written
                    return
                for row in range(row_a, row_a + batch):
                    target = (rows + found) * words
                    fault = (
                        combine(f, label_words, t, ties, row * words, target, gone, inside) | t.a[row * words] & clash
                    )
                    t.out[target] |= complete
                    if not plain and f.counter_bits and not fault:
                        fault = np.uint64(not add_counters(f, s, t, row, row_b, inside, gone, rows + found))
                    w.gates[3 * (written + found)] = row
                    found += fault == ZERO
                waiting = rows - written
                for gate in range(written, written + found):
                    row = settle(words, t.out, w, waiting + gate, rows, first, bits)
                    w.gates[3 * gate + 1], w.gates[3 * gate + 2] = 2 * row_b + (gone != ZERO), row
                    rows += row == rows
                row_a, written, pairs = row_a + batch, written + found, pairs + batch
            row_a = a.starts[i]
        w.made[link], r[LINK], r[ROW_A], r[ROW_B], r[WANTED] = rows, link + 1, 0, 0, r[WANTED] * twin
    r[ROWS], r[WRITTEN] = rows, written


@kernel
def _join(f: Layout, s: Step, t: Keys, a: Groups, b: Groups, links: Links, w: Work) -> None:
    join_links(raw(f), raw(s), raw(t), raw(a), raw(b), raw(links), raw(w), False)


class Join:
    """Of some links, which must hold whole groups of the result. Iterate for the blocks of gates, then read `keys`."""

    def __init__(self, f: Layout, step: Step, a: States, b: States, links: Links, made: Array, span: range) -> None:
        self._layout, self._step, self._a, self._b, self._links, self._made = f, step, a, b, links, made
        self._span, self.rows, self.capacity = span, 0, 0
        self.keys = np.zeros(0, np.uint64)

    def blocks(self, block: int, budget: Budget, large: bool) -> Iterator[Array]:
        """Each has up to `block` gates, and is overwritten by the next. A `large` join is worth a kernel of its own."""
        f, span, run = self._layout, self._span, _join
        if large and f.words == 1 and not f.counter_bits:
            from induced_trees._decompose.plain import join_plain as run
        pairs = self._links.pairs.item(span.stop) - self._links.pairs.item(span.start)
        most, registers, scratch = min(block, pairs), np.zeros(8, np.int64), np.empty(SCRATCH, np.uint64)
        gates, registers[LINK], tables = (
            np.empty(3 * most, np.int32),
            span.start,
            (groups_of(self._a), groups_of(self._b)),
        )
        while registers[LINK] < span.stop:
            if self.capacity < pairs and 8 * self.rows >= 7 * self.capacity:
                self.capacity = min(pairs, max(most, 2 * self.capacity))
                budget.check_rows(self.capacity)
                self.keys = budget.resized(self.keys, (self.capacity + 1) * f.words)
                bits = (3 * self.capacity // 2).bit_length()
                places, registers[BITS] = budget.zeros(1 << bits, np.int32), 0
            work = Work(
                span.stop, self.capacity + (self.capacity == pairs), places, bits, gates, most, self._made, registers
            )
            run(f, self._step, Keys(self._a.keys, self._b.keys, self.keys, scratch), *tables, self._links, work)
            self.rows = registers.item(ROWS)
            yield gates[: 3 * registers.item(WRITTEN)]
