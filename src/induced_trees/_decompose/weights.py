"""The heaviest tree through the tables: each cell holds the best weight that reaches it, and where that came from."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import F64, I32, Array
from induced_trees._decompose.memory import Budget
from induced_trees._decompose.program import Sizing
from induced_trees._jit import kernel
from induced_trees._jit.machine import raw


class Best(NamedTuple):
    """Cell i of row r is `weights[r * length + i]`: minus infinity if nothing reaches it."""

    weights: F64
    length: int


class Choice(NamedTuple):
    vertex: int
    a: int  # the places of the two inputs among the choices, or -1 for a leaf
    b: int
    sources: Array  # two a cell: the cell of a, then twice the cell of b plus whether the vertex is in


@kernel
def _improve(
    gates: I32, first: int, end: int, a: Best, b: Best, out: Best, lump: bool, weight: float, sources: I32
) -> int:
    gates, a, b, out, sources = raw(gates), raw(a), raw(b), raw(out), raw(sources)
    end = min(end, first + 1 + (1 << 22) // (a.length * b.length))
    for gate in range(first, end):
        row_a, row_b, taken, row = (
            gates[3 * gate],
            gates[3 * gate + 1] >> 1,
            gates[3 * gate + 1] & 1,
            gates[3 * gate + 2],
        )
        for j in range(b.length):
            at_b = row_b * b.length + j
            for i in range(a.length if lump else min(a.length, out.length - j - taken)):
                at_a, at = row_a * a.length + i, row * out.length + min(i + j + taken, out.length - 1)
                total = a.weights[at_a] + b.weights[at_b] + weight * taken
                if total > out.weights[at]:
                    out.weights[at], sources[2 * at], sources[2 * at + 1] = total, at_a, 2 * at_b + taken
    return end


class Optimising:
    """The algebra of best weights. A value is a table's weights, and its place among the choices."""

    def __init__(self, sizing: Sizing, budget: Budget, weights: Array, tick: Callable[[], None]) -> None:
        self._sizing, self._budget, self._weights, self._tick = sizing, budget, weights, tick
        self._choices: list[Choice] = []

    def leaf(self, vertex: int, rows: int) -> tuple[Best, int]:
        return Best(np.zeros(rows), 1), -1

    def join(
        self, a: tuple[Best, int], b: tuple[Best, int], vertex: int, gates: Iterator[tuple[Array, int]]
    ) -> tuple[Best, int]:
        length, weight = self._sizing.length(a[0].length, b[0].length, vertex >= 0), float(self._weights[vertex])
        best, sources = np.zeros(0), np.zeros(0, np.int32)
        for block, rows in gates:
            if (before := len(best)) != rows * length:
                self._budget.check_rows(rows * length)
                best, sources = (
                    self._budget.resized(best, rows * length),
                    self._budget.resized(sources, 2 * rows * length),
                )
                best[before:] = -np.inf
            done, end = 0, len(block) // 3
            while done < end:
                done = _improve(block, done, end, a[0], b[0], Best(best, length), self._sizing.lump, weight, sources)
                self._tick()
        self._choices.append(Choice(vertex, a[1], b[1], self._budget.kept(sources)))
        return Best(best, length), len(self._choices) - 1

    def tree(self, cell: int) -> list[int]:
        """The vertices of the best tree in this cell of the last table."""
        vertices, todo = [], [(len(self._choices) - 1, cell)]
        while todo:
            place, cell = todo.pop()
            if place >= 0:
                choice = self._choices[place]
                at_a, at_b = choice.sources[2 * cell : 2 * cell + 2].tolist()
                vertices += [choice.vertex] * (at_b & 1)
                todo += [(choice.a, at_a), (choice.b, at_b >> 1)]
        return vertices
