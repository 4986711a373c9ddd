"""The heaviest tree through the tables: each cell holds the best weight that reaches it, and where that came from."""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from induced_trees._arrays import F64, I32, Array
from induced_trees._decompose.memory import Budget
from induced_trees._decompose.program import Algebra, Column, Sizing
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


Value: TypeAlias = tuple[Best, int]
"""A table's weights, and its place among the choices."""


class Optimising(Algebra[Value]):
    """The algebra of best weights."""

    def __init__(self, sizing: Sizing, budget: Budget, weights: Array) -> None:
        self._sizing, self._budget, self._weights = sizing, budget, weights
        self._choices: list[Choice] = []

    def leaf(self, vertex: int, rows: int) -> Value:
        return Best(np.zeros(rows), 1), -1

    def columns(self, a: Value, b: Value, vertex: int, terms: int) -> list[Column]:
        length = self._sizing.length(a[0].length, b[0].length, vertex >= 0)
        return [(np.float64, length, -np.inf), (np.int32, 2 * length, 0)]

    def flow(
        self, a: Value, b: Value, vertex: int, gates: Array, out: list[Array], columns: list[Column]
    ) -> Iterator[None]:
        done, end, best, weight = -1, len(gates) // 3, Best(out[0], columns[0][1]), float(self._weights[vertex])
        while done < end:
            done = _improve(gates, max(done, 0), end, a[0], b[0], best, self._sizing.lump, weight, out[1])
            yield None

    def finish(
        self, a: Value, b: Value, vertex: int, gates: list[Array], out: list[Array], columns: list[Column]
    ) -> Value:
        self._budget.check_rows(len(out[0]))
        self._budget.reserve(200 + min(out[1].nbytes, 1 << 14))
        self._choices.append(Choice(vertex, a[1], b[1], out[1]))
        return Best(out[0], columns[0][1]), len(self._choices) - 1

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
