"""The heaviest tree, in the max-plus semiring: each cell holds the best weight that reaches it, and its source."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from induced_trees._arrays import F64, I32, Array
from induced_trees._engines.treewidth.semiring.base import (
    Column,
    Demand,
    SizeTruncation,
    StorableSemiring,
    ValueWords,
    run_over,
)
from induced_trees._engines.treewidth.table.encoding import transition_at
from induced_trees._engines.treewidth.table.memory import MemoryBudget
from induced_trees._engines.treewidth.tuning import PRODUCTS_PER_CALL
from induced_trees._jit import kernel
from induced_trees._jit.intrinsics import raw


class BestWeights(NamedTuple):
    """Cell i of row r is `weights[r * length + i]`: minus infinity if nothing reaches it."""

    weights: F64
    length: int


class Choice(NamedTuple):
    """Where the best weights of one join came from."""

    vertex: int
    length: int  # the cells of a row
    a: int  # the places of the two inputs among the choices, -1 for a leaf, or lower for a stored input
    b: int
    sources: Array  # two a cell: the cell of a, then twice the cell of b plus whether the vertex is in


@kernel
def _improve(
    transitions: I32,
    first: int,
    end: int,
    a: BestWeights,
    b: BestWeights,
    out: BestWeights,
    saturate: bool,
    weight: float,
    sources: I32,
) -> int:
    """Raise `out` to `a + b` along the `transitions` from `first` on, and return the next before `end`.

    `weight` is that of the forgotten vertex. `sources` gets where each better weight came from, as in `Choice`.
    """
    transitions, a, b, out, sources = raw(transitions), raw(a), raw(b), raw(out), raw(sources)
    end = min(end, first + 1 + PRODUCTS_PER_CALL // (a.length * b.length))
    for transition in range(first, end):
        row_a, row_b, taken, row = transition_at(transitions, transition)
        for size_b in range(b.length):
            at_b = row_b * b.length + size_b
            sizes_a = a.length if saturate else min(a.length, out.length - size_b - taken)
            for size_a in range(sizes_a):
                at_a = row_a * a.length + size_a
                at = row * out.length + min(size_a + size_b + taken, out.length - 1)
                total = a.weights[at_a] + b.weights[at_b] + weight * taken
                if total > out.weights[at]:
                    out.weights[at] = total
                    sources[2 * at] = at_a
                    sources[2 * at + 1] = 2 * at_b + taken
    return end


Value: TypeAlias = tuple[BestWeights, int]
"""A table's weights, and its place among the choices."""


def demand_for_cell(row: int, cell: int) -> Demand:
    """Return the demand for the best tree in one cell of a row."""
    return Demand(np.array([row]), np.array([[cell]]))


class MaxPlus(StorableSemiring[Value]):
    """The max-plus semiring of best weights."""

    def __init__(self, truncation: SizeTruncation, budget: MemoryBudget, weights: Array) -> None:
        self._truncation = truncation
        self.trims = not truncation.saturate
        self._budget = budget
        self._weights = weights
        self._choices: list[Choice] = []
        self._stored_inputs = 0

    def leaf(self, vertex: int, rows: int) -> Value:
        return BestWeights(np.zeros(rows), 1), -1

    def columns(self, a: Value, b: Value, vertex: int, terms: int) -> list[Column]:
        length = self._truncation.length(a[0].length, b[0].length, vertex >= 0)
        return [(np.float64, length, -np.inf), (np.int32, 2 * length, 0)]

    def accumulate(
        self, a: Value, b: Value, vertex: int, transitions: Array, out: list[Array], columns: list[Column]
    ) -> Iterator[None]:
        best = BestWeights(out[0], columns[0][1])
        return run_over(
            _improve, transitions, a[0], b[0], best, self._truncation.saturate, float(self._weights[vertex]), out[1]
        )

    def finish(
        self, a: Value, b: Value, vertex: int, transitions: list[Array], out: list[Array], columns: list[Column]
    ) -> Value:
        self._budget.check_rows(len(out[0]))
        self._budget.reserve(200 + min(out[1].nbytes, 1 << 14))
        self._choices.append(Choice(vertex, columns[0][1], a[1], b[1], out[1]))
        return BestWeights(out[0], columns[0][1]), len(self._choices) - 1

    def trim(self, values: Value, most_forgotten: Array) -> Array:
        weights = values[0].weights.reshape(-1, values[0].length)
        weights[np.arange(values[0].length) > most_forgotten[:, None]] = -np.inf
        return weights.max(axis=1) > -np.inf

    def as_words(self, values: Value, rows: int) -> ValueWords:
        return ValueWords(values[0].weights.view(np.uint64).reshape(rows, values[0].length, 1), 1)

    def from_words(self, array: Array) -> Value:
        self._stored_inputs += 1
        return BestWeights(array.ravel().view(np.float64), array.shape[1]), -1 - self._stored_inputs

    def trace(self, demands: Iterable[Demand], inputs: list[Value], _: object = None) -> tuple[list[int], list[Demand]]:
        """Find the vertices of the best tree in one cell, as a `TraceBack`. The payload is the cell within its row."""
        ((rows, payload),) = demands
        vertices = []
        reached = {}
        todo = [(len(self._choices) - 1, rows.item() * self._choices[-1].length + payload.item())]
        while todo:
            place, cell = todo.pop()
            if place < 0:
                reached[place] = cell
                continue
            choice = self._choices[place]
            at_a, at_b = choice.sources[2 * cell : 2 * cell + 2].tolist()
            if at_b & 1:
                vertices.append(choice.vertex)
            todo += [(choice.a, at_a), (choice.b, at_b >> 1)]
        return vertices, [demand_for_cell(*divmod(reached[place], best.length)) for best, place in inputs]
