"""Exact counts in the tables: unsigned numbers of as many 64-bit limbs as each table needs."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I8, I32, U64, Array
from induced_trees._engines.treewidth.semiring.base import (
    Column,
    SizeTruncation,
    StorableSemiring,
    ValueWords,
    run_over,
)
from induced_trees._engines.treewidth.table.encoding import transition_at
from induced_trees._engines.treewidth.table.memory import MemoryBudget
from induced_trees._engines.treewidth.tuning import PRODUCTS_PER_CALL
from induced_trees._jit import helper, kernel
from induced_trees._jit.intrinsics import ONE, ZERO, bit_length, high_product, raw

FORWARD, BACK_TO_A, BACK_TO_B = range(3)


class Cells(NamedTuple):
    """Cell i of row r is `used` limbs, lowest first, from `limbs[(r * length + i) * stride]`."""

    limbs: U64
    length: int
    stride: int
    used: int

    def integers(self, row: int) -> list[int]:
        """Return the cells of one row as Python's integers."""
        cells = self.limbs.reshape(-1, self.length, self.stride)[row].astype("<u8")
        return [int.from_bytes(cell.tobytes(), "little") for cell in cells]


@helper
def significant(x: Array, start: int, used: int) -> int:
    """Return how many of the `used` limbs from `x[start]` on are left without the leading zeros."""
    while used and not x[start + used - 1]:
        used -= 1
    return used


@helper
def add_product(
    total: Array, start: int, room: int, x: Array, i: int, x_used: int, y: Array, j: int, y_used: int
) -> None:
    """Add the product of `x[i:]` and `y[j:]` to `total[start:]`, within `room` limbs."""
    for p in range(min(x_used, room)):
        factor = x[i + p]
        carry = ZERO
        end = min(p + y_used, room)
        for q in range(p, end):
            low = factor * y[j + q - p] + carry
            carry = high_product(factor, y[j + q - p]) + np.uint64(low < carry)
            total[start + q] += low
            carry += np.uint64(total[start + q] < low)
        while carry and end < room:
            total[start + end] += carry
            carry = np.uint64(total[start + end] < carry)
            end += 1


@helper
def add_number(total: Array, start: int, room: int, x: Array, i: int, x_used: int) -> None:
    """Add `x[i:]` to `total[start:]`, within `room` limbs. Its branches do not depend on the numbers."""
    carry = ZERO
    for limb in range(room):
        term = (x[i + limb] if limb < x_used else ZERO) + carry
        total[start + limb] += term
        carry = np.uint64(term < carry) + np.uint64(total[start + limb] < term)


@helper
def cells_in_use(cells: Cells, row: int) -> tuple[int, int]:
    """Return the first cell of a row that is not zero, and the end of the last."""
    start = row * cells.length * cells.stride
    end = cells.length
    while end and not significant(cells.limbs, start + (end - 1) * cells.stride, cells.used):
        end -= 1
    first = 0
    while first < end and not significant(cells.limbs, start + first * cells.stride, cells.used):
        first += 1
    return first, end


@helper
def multiply_add(
    transitions: I32, first: int, end: int, a: Cells, b: Cells, out: Cells, saturate: bool, direction: int
) -> int:
    """Multiply and add along the transitions `first` to `end` for a few milliseconds, and return the next one.

    FORWARD is `out += a * b`, BACK_TO_A is `a += out * b`, and BACK_TO_B is `b += out * a`.
    """
    if direction == FORWARD and out.length == 1:  # sizes play no part
        end = min(end, first + 1 + PRODUCTS_PER_CALL // (a.used * b.used + 1))
        for transition in range(first, end):
            row_a, row_b, _, row = transition_at(transitions, transition)
            at_a = row_a * a.stride
            at_b = row_b * b.stride
            if b.used == 1 and b.limbs[at_b] == ONE:  # as in every leaf
                add_number(out.limbs, row * out.stride, out.stride, a.limbs, at_a, a.used)
            else:
                add_product(out.limbs, row * out.stride, out.stride, b.limbs, at_b, b.used, a.limbs, at_a, a.used)
        return end
    steps = 0
    for transition in range(first, end):
        if steps > PRODUCTS_PER_CALL:
            return transition
        row_a, row_b, taken, row = transition_at(transitions, transition)
        first_a, end_a = (0, a.length) if direction == BACK_TO_A else cells_in_use(a, row_a)
        steps += a.length
        for size_b in range(b.length if saturate else min(b.length, out.length - first_a - taken)):
            at_b = (row_b * b.length + size_b) * b.stride
            used = 1 if direction == BACK_TO_B else significant(b.limbs, at_b, b.used)
            sizes_a = end_a if saturate else min(end_a, out.length - size_b - taken)
            steps += 1 + used * sizes_a * a.used
            if not used:
                continue
            if direction == FORWARD and out.stride == 1 and not saturate:  # as under a low `max_size`
                for size_a in range(first_a, sizes_a):
                    product = a.limbs[(row_a * a.length + size_a) * a.stride] * b.limbs[at_b]
                    out.limbs[row * out.length + size_a + size_b + taken] += product
                continue
            for size_a in range(first_a, sizes_a):
                at_a = (row_a * a.length + size_a) * a.stride
                at = (row * out.length + min(size_a + size_b + taken, out.length - 1)) * out.stride
                if direction == FORWARD:
                    total, at_total = out, at
                    x, at_x = b, at_b
                    y, at_y = a, at_a
                elif direction == BACK_TO_A:
                    total, at_total = a, at_a
                    x, at_x = b, at_b
                    y, at_y = out, at
                else:
                    total, at_total = b, at_b
                    x, at_x = out, at
                    y, at_y = a, at_a
                x_used = out.used if direction == BACK_TO_B else used
                y_used = significant(y.limbs, at_y, y.used)
                add_product(total.limbs, at_total, total.stride, x.limbs, at_x, x_used, y.limbs, at_y, y_used)
    return end


@kernel
def _multiply_add(
    transitions: I32, first: int, end: int, a: Cells, b: Cells, out: Cells, saturate: bool, direction: int
) -> int:
    """Run `multiply_add` along the `transitions` from `first` to `end` between the cells a, b and `out`."""
    return multiply_add(raw(transitions), first, end, raw(a), raw(b), raw(out), saturate, direction)


@helper
def most_bits(limbs: Array, cells: int, stride: int) -> int:
    """Return the bit length of the largest of so many cells."""
    for back in range(stride):
        together = ZERO
        for cell in range(cells):
            together |= limbs[cell * stride + stride - 1 - back]
        if together:
            return 64 * (stride - 1 - back) + bit_length(together)
    return 0


@kernel
def _most_bits(limbs: U64, cells: int, stride: int) -> int:
    """Return the bit length of the largest of so many `cells` in `limbs`, each `stride` limbs long."""
    return most_bits(raw(limbs), cells, stride)


@kernel
def _trim(cells: Cells, rows: int, most_forgotten: I32, is_left: I8) -> None:
    """Zero the `cells` past `most_forgotten` in each of so many `rows`, and note whether any other `is_left`."""
    cells, most_forgotten, is_left = raw(cells), raw(most_forgotten), raw(is_left)
    for row in range(rows):
        start = row * cells.length * cells.stride
        kept = max(0, min(most_forgotten[row] + 1, cells.length)) * cells.stride
        together = ZERO
        for limb in range(start, start + kept):
            together |= cells.limbs[limb]
        for limb in range(start + kept, start + cells.length * cells.stride):
            cells.limbs[limb] = ZERO
        is_left[row] = together != ZERO


@dataclass(slots=True, eq=False)
class CountTable:
    """A table's counts and, if they are kept for a pass backwards, how they were made."""

    cells: Cells
    rows: int
    bits: int
    vertex: int
    """A leaf's own vertex, or the one that a join forgets; else -1."""
    a: "CountTable | None" = None
    b: "CountTable | None" = None
    transitions: list[Array] = field(default_factory=list)


def measured(cells: Cells) -> tuple[Cells, int]:
    """Return the cells with `used` made tight, and the bit length of the largest."""
    bits = _most_bits(cells.limbs, len(cells.limbs) // cells.stride, cells.stride)
    return Cells(cells.limbs, cells.length, cells.stride, (bits + 63) // 64), bits


class Counting(StorableSemiring[CountTable]):
    """The semiring of exact counts, with a polynomial by size in each row."""

    def __init__(self, truncation: SizeTruncation, budget: MemoryBudget, keeps: bool = False) -> None:
        self.truncation = truncation
        self.budget = budget
        self.keeps = keeps
        self.trims = not truncation.saturate
        self._ones = Cells(np.ones(2, np.uint64), 1, 1, 1)
        self.joins: list[CountTable] = []
        """If they are kept, every join in the order of making. Held here, a deep tree is not freed by recursion."""

    def leaf(self, vertex: int, rows: int) -> CountTable:
        return CountTable(self._ones, rows, 1, vertex)

    def multiply_add(self, transitions: Array, a: Cells, b: Cells, out: Cells, direction: int) -> Iterator[None]:
        """Multiply and add along all these transitions."""
        return run_over(_multiply_add, transitions, a, b, out, self.truncation.saturate, direction)

    def columns(self, a: CountTable, b: CountTable, vertex: int, terms: int) -> list[Column]:
        terms *= a.cells.length * b.cells.length
        stride = (a.bits + b.bits + terms.bit_length() + 63) // 64 or 1
        return [(np.uint64, self.truncation.length(a.cells.length, b.cells.length, vertex >= 0) * stride, 0)]

    def _cells(self, a: CountTable, b: CountTable, vertex: int, out: list[Array], columns: list[Column]) -> Cells:
        """Wrap the array of a join's result."""
        length = self.truncation.length(a.cells.length, b.cells.length, vertex >= 0)
        return Cells(out[0], length, stride := columns[0][1] // length, stride)

    def accumulate(
        self, a: CountTable, b: CountTable, vertex: int, transitions: Array, out: list[Array], columns: list[Column]
    ) -> Iterator[None]:
        return self.multiply_add(transitions, a.cells, b.cells, self._cells(a, b, vertex, out, columns), FORWARD)

    def finish(
        self,
        a: CountTable,
        b: CountTable,
        vertex: int,
        transitions: list[Array],
        out: list[Array],
        columns: list[Column],
    ) -> CountTable:
        cells, bits = measured(self._cells(a, b, vertex, out, columns))
        rows = len(out[0]) // columns[0][1]
        if not self.keeps:
            return CountTable(cells, rows, bits, vertex)
        self.budget.reserve(600 + min(out[0].nbytes, 1 << 14))
        self.joins.append(CountTable(cells, rows, bits, vertex, a, b, transitions))
        return self.joins[-1]

    def trim(self, values: CountTable, most_forgotten: Array) -> Array:
        is_left = np.empty(values.rows, np.int8)
        _trim(values.cells, values.rows, most_forgotten, is_left)
        return is_left

    def as_words(self, values: CountTable, rows: int) -> ValueWords:
        cells = values.cells
        words = cells.limbs[: rows * cells.length * cells.stride].reshape(rows, cells.length, cells.stride)
        return ValueWords(words, max(cells.used, 1))

    def from_words(self, array: Array) -> CountTable:
        rows, length, stride = array.shape
        cells, bits = measured(Cells(array.ravel(), length, stride, stride))
        return CountTable(cells, rows, bits, -1)
