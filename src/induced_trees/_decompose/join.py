"""The one operation on tables: join two, and perhaps forget a vertex of the result.

Only states are handled here. Each pair of rows that fits together is written down as a *gate*: row a, row b and the row
of the result. What flows through the gates, be it counts or weights, is the business of other modules.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I32, I64, U64, Array
from induced_trees._decompose.memory import Budget
from induced_trees._decompose.rules import OF_A, SCRATCH, Keys, Step, combine
from induced_trees._decompose.states import Layout, members, unpack_components
from induced_trees._jit import helper, kernel
from induced_trees._jit.machine import ZERO, prefetch, raw, signed
from induced_trees._jit.randomness import scramble

GATES = 1 << 15
"""Gates are written in blocks of this many, each as (a, 2 * b + whether the forgotten vertex is in the set, out)."""
PAIRS = 1 << 17
PENDING = 32
"""New keys are looked up this many at a time, so that their cache misses overlap."""
NEXT_A, NEXT_B, ROWS, WRITTEN = range(4)


class Work(NamedTuple):
    a_rows: int
    b_rows: int
    b_order: I64  # the rows of b, sorted by their members in the shared scope,
    b_shared: U64  # and those members
    capacity: int
    places: I32  # a hash set of 1 + the rows of the result
    mask: int
    gates: I32
    most_gates: int
    registers: I64


@helper
def home(f: Layout, keys: Array, row: int, mask: int) -> int:
    code = ZERO
    for word in range(f.words):
        code = scramble(code ^ keys[row * f.words + word])
    return signed(code) & mask


@helper
def settle(f: Layout, keys: Array, w: Work, rows: int, first: int, pending: int) -> int:
    """Give rows to the keys that wait behind the last row. Their gates hold their home places. Returns the rows."""
    for gate in range(first, first + pending):
        prefetch(keys, (w.places[w.gates[3 * gate + 2]] - 1) * f.words)
    start = rows * f.words
    for gate in range(first, first + pending):
        place = np.int64(w.gates[3 * gate + 2])
        while w.places[place]:
            difference = ZERO
            for word in range(f.words):
                difference |= keys[start + word] ^ keys[(w.places[place] - 1) * f.words + word]
            if not difference:
                break
            place = (place + 1) & w.mask
        if not w.places[place]:
            for word in range(f.words):
                keys[rows * f.words + word] = keys[start + word]
            w.places[place] = rows = rows + 1
        w.gates[3 * gate + 2], start = w.places[place] - 1, start + f.words
    return rows


@kernel
def _join(f: Layout, s: Step, t: Keys, w: Work) -> None:
    """Go on until the gates or the rows are full, or for a while."""
    f, s, t, w = raw(f), raw(s), raw(t), raw(w)
    r = w.registers
    row_a, place_b, rows, written, pairs = r[NEXT_A], r[NEXT_B], r[ROWS], 0, 0
    while row_a < w.a_rows and pairs < PAIRS and rows < w.capacity and written < w.most_gates:
        pending, room = 0, min(PENDING, w.capacity - rows, w.most_gates - written)
        while row_a < w.a_rows and pending < room and pairs < PAIRS:
            in_a = members(f, t.a, row_a * f.words)
            count_a = unpack_components(f, t.a, row_a * f.words, in_a, t.scratch, OF_A)
            shared, high = in_a & np.uint64(s.right), w.b_rows
            while place_b < high and w.b_shared[place_b] < shared:
                middle = (place_b + high) >> 1
                if w.b_shared[middle] < shared:
                    place_b = middle + 1
                else:
                    high = middle
            while place_b < w.b_rows and w.b_shared[place_b] == shared:
                if pending == room or pairs == PAIRS:
                    break
                row_b, place_b, pairs = w.b_order[place_b], place_b + 1, pairs + 1
                taken = combine(f, s, t, row_a, in_a, count_a, row_b, rows + pending)
                if taken >= 0:
                    gate, place = 3 * (written + pending), home(f, t.out, rows + pending, w.mask)
                    w.gates[gate], w.gates[gate + 1], w.gates[gate + 2] = row_a, 2 * row_b + taken, place
                    prefetch(w.places, place)
                    pending += 1
            else:
                row_a, place_b = row_a + 1, 0
        rows, written = settle(f, t.out, w, rows, written, pending), written + pending
    r[NEXT_A], r[NEXT_B], r[ROWS], r[WRITTEN] = row_a, place_b, rows, written


@kernel
def _reindex(f: Layout, keys: U64, first: int, end: int, index: I32, mask: int) -> None:
    f, keys, index = raw(f), raw(keys), raw(index)
    for row in range(first, end):
        prefetch(index, home(f, keys, min(row + PENDING, end - 1), mask))
        place = home(f, keys, row, mask)
        while index[place]:
            place = (place + 1) & mask
        index[place] = row + 1


@kernel
def _shared_members(f: Layout, keys: U64, rows: int, scope: int, shared: U64) -> None:
    f, keys, shared = raw(f), raw(keys), raw(shared)
    for row in range(rows):
        shared[row] = members(f, keys, row * f.words) & np.uint64(scope)


class Join:
    """Iterate for the blocks of gates, then read `keys`. Table b should be the smaller."""

    def __init__(self, layout: Layout, step: Step, a: Array, b: Array, budget: Budget) -> None:
        self._layout, self._step, self._a, self._b, self._budget = layout, step, a, b, budget
        self.rows = 0
        self.capacity = 0
        """The rows that there is room for; it grows in steps."""
        self.keys = np.zeros(0, np.uint64)
        self._index = np.zeros(0, np.int32)

    def _make_room(self, capacity: int) -> Iterator[Array]:
        f, places = self._layout, 1 << (3 * capacity // 2).bit_length()
        self._budget.check_rows(capacity)
        self._index = np.zeros(0, np.int32)  # freed first
        self.keys = self._budget.resized(self.keys, capacity * f.words)
        self.capacity, self._index = capacity, self._budget.zeros(places, np.int32)
        for first in range(0, self.rows, 1 << 21):
            _reindex(f, self.keys, first, min(self.rows, first + (1 << 21)), self._index, places - 1)
            yield np.zeros(0, np.int32)

    def __iter__(self) -> Iterator[Array]:
        """A block is overwritten by the next."""
        f, a, b = self._layout, self._a, self._b
        a_rows, b_rows = len(a) // f.words, len(b) // f.words
        shared = self._budget.zeros(3 * b_rows, np.uint64)[:b_rows]  # the rest stands for the sorted copy and its order
        _shared_members(f, b, b_rows, self._step.left, shared)
        order = shared.argsort(kind="stable")
        sorted_b, most = (order, shared[order]), min(GATES, a_rows * b_rows)
        gates, scratch, registers = np.empty(3 * most, np.int32), np.empty(SCRATCH, np.uint64), np.zeros(4, np.int64)
        while registers[NEXT_A] < a_rows and b_rows:
            if self.rows == self.capacity:
                yield from self._make_room(max(3 * self.capacity // 2, min(a_rows * b_rows, 5 * a_rows // 4 + 256)) + 1)
            order, shared = sorted_b
            _join(
                f,
                self._step,
                Keys(a, b, self.keys, scratch),
                Work(
                    a_rows,
                    b_rows,
                    order,
                    shared,
                    self.capacity,
                    self._index,
                    len(self._index) - 1,
                    gates,
                    most,
                    registers,
                ),
            )
            self.rows = int(registers[ROWS])
            yield gates[: 3 * registers[WRITTEN]]
        self._index = np.zeros(0, np.int32)
        self.keys = self._budget.resized(self.keys, self.rows * f.words)
