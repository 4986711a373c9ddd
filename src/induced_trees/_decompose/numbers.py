"""Exact counts in the tables: unsigned numbers of as many 64-bit limbs as each table needs."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I32, U64, Array
from induced_trees._decompose.memory import Budget
from induced_trees._decompose.program import Algebra, Column, Sizing
from induced_trees._jit import helper, kernel
from induced_trees._jit.machine import ZERO, bit_length, high_product, raw

FORWARD, BACK_TO_A, BACK_TO_B = range(3)


class Cells(NamedTuple):
    """Cell i of row r is `used` limbs, lowest first, from `limbs[(r * length + i) * stride]`."""

    limbs: U64
    length: int
    stride: int
    used: int

    def integers(self, row: int) -> list[int]:
        cells = self.limbs.reshape(-1, self.length, self.stride)[row].astype("<u8")
        return [int.from_bytes(cell.tobytes(), "little") for cell in cells]


@helper
def significant(x: Array, start: int, used: int) -> int:
    while used and not x[start + used - 1]:
        used -= 1
    return used


@helper
def add_product(total: Array, t: int, room: int, x: Array, i: int, x_used: int, y: Array, j: int, y_used: int) -> None:
    """`total[t:] += x[i:] * y[j:]`, within `room` limbs."""
    for p in range(min(x_used, room)):
        factor, carry, end = x[i + p], ZERO, min(p + y_used, room)
        for q in range(p, end):
            low = factor * y[j + q - p] + carry
            carry = high_product(factor, y[j + q - p]) + np.uint64(low < carry)
            total[t + q] += low
            carry += np.uint64(total[t + q] < low)
        while carry and end < room:
            total[t + end] += carry
            carry, end = np.uint64(total[t + end] < carry), end + 1


@helper
def flow(gates: I32, first: int, end: int, a: Cells, b: Cells, out: Cells, lump: bool, direction: int) -> int:
    """Forwards, out += a * b; backwards, a += out * b or b += out * a. Returns the next gate, after a while."""
    if direction == FORWARD and out.length == 1:
        end = min(end, first + 1 + (1 << 22) // (a.used * b.used + 1))
        for gate in range(3 * first, 3 * end, 3):
            at_a, at_b, at = gates[gate] * a.stride, (gates[gate + 1] >> 1) * b.stride, gates[gate + 2] * out.stride
            add_product(out.limbs, at, out.stride, b.limbs, at_b, b.used, a.limbs, at_a, a.used)
        return end
    steps = 0
    for gate in range(first, end):
        if steps > 1 << 22:
            return gate
        row_a, row_b, taken, row = (
            gates[3 * gate],
            gates[3 * gate + 1] >> 1,
            gates[3 * gate + 1] & 1,
            gates[3 * gate + 2],
        )
        for j in range(b.length):
            at_b = (row_b * b.length + j) * b.stride
            used = 1 if direction == BACK_TO_B else significant(b.limbs, at_b, b.used)
            reach = a.length if lump else min(a.length, out.length - j - taken)
            steps += 1 + used * reach * a.used
            for i in range(reach if used else 0):
                at_a = (row_a * a.length + i) * a.stride
                at = (row * out.length + min(i + j + taken, out.length - 1)) * out.stride
                total, x, y, to, at_x, at_y = out, b, a, at, at_b, at_a
                if direction == BACK_TO_A:
                    total, y, to, at_y = a, out, at_a, at
                elif direction == BACK_TO_B:
                    total, x, to, at_x = b, out, at_b, at
                x_used = used if direction != BACK_TO_B else out.used
                add_product(
                    total.limbs,
                    to,
                    total.stride,
                    x.limbs,
                    at_x,
                    x_used,
                    y.limbs,
                    at_y,
                    significant(y.limbs, at_y, y.used),
                )
    return end


@kernel
def _flow(gates: I32, first: int, end: int, a: Cells, b: Cells, out: Cells, lump: bool, direction: int) -> int:
    return flow(raw(gates), first, end, raw(a), raw(b), raw(out), lump, direction)


@helper
def most_bits(limbs: Array, cells: int, stride: int) -> int:
    for back in range(stride):
        together = ZERO
        for cell in range(cells):
            together |= limbs[cell * stride + stride - 1 - back]
        if together:
            return 64 * (stride - 1 - back) + bit_length(together)
    return 0


@kernel
def _most_bits(limbs: U64, cells: int, stride: int) -> int:
    return most_bits(raw(limbs), cells, stride)


@dataclass(slots=True, eq=False)
class Node:
    """A table's counts and, if they are kept for a pass backwards, how they were made."""

    cells: Cells
    rows: int
    bits: int
    vertex: int
    """A leaf's own vertex, or the one that a join forgets; else -1."""
    a: "Node | None" = None
    b: "Node | None" = None
    gates: list[Array] = field(default_factory=list)


def measured(cells: Cells) -> tuple[Cells, int]:
    bits = _most_bits(cells.limbs, len(cells.limbs) // cells.stride, cells.stride)
    return Cells(cells.limbs, cells.length, cells.stride, (bits + 63) // 64), bits


class Counting(Algebra[Node]):
    """The algebra of counts."""

    def __init__(self, sizing: Sizing, budget: Budget, keeps: bool) -> None:
        self.sizing, self._budget, self.keeps = sizing, budget, keeps
        self._ones = Cells(np.ones(2, np.uint64), 1, 1, 1)
        self.joins: list[Node] = []
        """If they are kept, every join in the order of making. Held here, a deep tree is not freed by recursion."""

    def leaf(self, vertex: int, rows: int) -> Node:
        return Node(self._ones, rows, 1, vertex)

    def _flow(self, gates: Array, a: Cells, b: Cells, out: Cells, direction: int) -> Iterator[None]:
        done, end = -1, len(gates) // 3
        while done < end:
            done = _flow(gates, max(done, 0), end, a, b, out, self.sizing.lump, direction)
            yield None

    def columns(self, a: Node, b: Node, vertex: int, terms: int) -> list[Column]:
        terms *= a.cells.length * b.cells.length
        stride = (a.bits + b.bits + terms.bit_length() + 63) // 64 or 1
        return [(np.uint64, self.sizing.length(a.cells.length, b.cells.length, vertex >= 0) * stride, 0)]

    def _cells(self, a: Node, b: Node, vertex: int, out: list[Array], columns: list[Column]) -> Cells:
        length = self.sizing.length(a.cells.length, b.cells.length, vertex >= 0)
        return Cells(out[0], length, stride := columns[0][1] // length, stride)

    def flow(
        self, a: Node, b: Node, vertex: int, gates: Array, out: list[Array], columns: list[Column]
    ) -> Iterator[None]:
        return self._flow(gates, a.cells, b.cells, self._cells(a, b, vertex, out, columns), FORWARD)

    def finish(
        self, a: Node, b: Node, vertex: int, gates: list[Array], out: list[Array], columns: list[Column]
    ) -> Node:
        (cells, bits), rows = measured(self._cells(a, b, vertex, out, columns)), len(out[0]) // columns[0][1]
        if not self.keeps:
            return Node(cells, rows, bits, vertex)
        self._budget.reserve(600 + min(out[0].nbytes, 1 << 14))
        self.joins.append(Node(cells, rows, bits, vertex, a, b, gates))
        return self.joins[-1]

    def by_vertex(self, row: int, cells: range, limbs: int, n: int, tick: Callable[[], None]) -> list[int]:
        """How many of the trees in these cells of the last table contain each vertex. `limbs` must hold their number.

        Backwards, each cell gets the number of ways to complete it. Every tree draws on each leaf exactly once, so a
        vertex's count is that number for the row that has it in, at any one of its leaves.
        """
        last, counts = self.joins[-1], [0] * n
        start = np.zeros((last.rows, last.cells.length), np.uint64)
        start[row, cells.start : cells.stop] = 1
        completions = {last: (Cells(start.ravel(), last.cells.length, 1, 1), 1)}
        while self.joins:
            node = self.joins.pop()
            out, bits = completions.pop(node)
            assert node.a and node.b
            for child, other, direction in [(node.a, node.b, BACK_TO_A), (node.b, node.a, BACK_TO_B)]:
                if child.a is None and (child.vertex < 0 or counts[child.vertex]):
                    continue
                stride = min(limbs, (bits + other.bits + (other.rows * other.cells.length).bit_length() + 63) // 64)
                length = child.cells.length
                back = Cells(self._budget.zeros(child.rows * length * stride, np.uint64), length, stride, stride)
                for block in node.gates:
                    sides = (back, other.cells) if child is node.a else (other.cells, back)
                    for _ in self._flow(block, *sides, out, direction):
                        tick()
                if child.a is None:
                    counts[child.vertex] = back.integers(0)[0]
                else:
                    completions[child] = measured(back)
            node.a = node.b = None
        return counts
