"""From the tables to the diagram of the wanted trees.

Forwards, each row notes only the least and the most vertices that its sets can have. Backwards, a *need* is a row with
a range of sizes, and its gates split it into needs of the two inputs. So only sizes that can matter are ever spelled
out. A size within a row's range may still not occur, and a last pass forwards drops what leads nowhere.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import Array, ints, offsets_of
from induced_trees._decompose.diagram import Diagram
from induced_trees._decompose.memory import Budget
from induced_trees._decompose.program import Algebra, Column

NONE = 1 << 29
WORKING_BYTES = 120
"""For each option of the join in hand."""


@dataclass(slots=True, eq=False)
class Ranges:
    least: Array
    most: Array
    vertex: int = -1
    a: "Ranges | None" = None
    b: "Ranges | None" = None
    gates: list[Array] = field(default_factory=list)


class Options(NamedTuple):
    """Of one join's needs, in their order."""

    needs: int
    need: Array
    a: Array
    b: Array
    taken: Array


def _runs(starts: Array, lengths: Array, budget: Budget) -> tuple[Array, Array]:
    """Each run spelled out: its number, and the values from its start on."""
    offsets = offsets_of(lengths)
    budget.check_rows(int(offsets[-1]))
    budget.check(WORKING_BYTES * int(offsets[-1]))
    owner = np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)
    return owner, np.arange(offsets[-1]) + (starts - offsets[:-1])[owner]


def _distinct(rows: Array, least: Array, most: Array) -> tuple[tuple[Array, Array, Array], Array]:
    """The distinct needs, and which of them each one is."""
    order = np.lexsort((least.astype(np.int64) << 32 | most, rows))
    needs, new = [column[order] for column in (rows, least, most)], np.ones(len(rows), bool)
    new[1:] = np.any([column[1:] != column[:-1] for column in needs], axis=0)
    number = ints(len(rows))
    number[order] = np.cumsum(new) - 1
    return (needs[0][new], needs[1][new], needs[2][new]), number


class Unfolding(Algebra[Ranges]):
    """The algebra of ranges of sizes."""

    keeps = True

    def __init__(self, min_size: int, max_size: int, budget: Budget, tick: Callable[[], None]) -> None:
        self._min_size, self._max_size, self._budget, self._tick = min_size, max_size, budget, tick
        self._joins: list[Ranges] = []

    def leaf(self, vertex: int, rows: int) -> Ranges:
        return Ranges(ints(rows), ints(rows))

    def columns(self, a: Ranges, b: Ranges, vertex: int, terms: int) -> list[Column]:
        return [(np.int32, 1, NONE), (np.int32, 1, 0)]

    def _fitting(self, a: Ranges, b: Ranges, gates: Array) -> tuple[Array, Array]:
        """The gates that do not pass `max_size` for certain, and their least sizes."""
        least = a.least[gates[0::3]] + b.least[gates[1::3] >> 1] + (gates[1::3] & 1)
        fits = least <= self._max_size
        return (gates.reshape(-1, 3), least) if fits.all() else (gates.reshape(-1, 3)[fits], least[fits])

    def flow(
        self, a: Ranges, b: Ranges, vertex: int, gates: Array, out: list[Array], columns: list[Column]
    ) -> Iterator[None]:
        gates, least = self._fitting(a, b, gates)
        np.minimum.at(out[0], gates[:, 2], least)
        np.maximum.at(out[1], gates[:, 2], a.most[gates[:, 0]] + b.most[gates[:, 1] >> 1] + (gates[:, 1] & 1))
        yield None

    def finish(
        self, a: Ranges, b: Ranges, vertex: int, gates: list[Array], out: list[Array], columns: list[Column]
    ) -> Ranges:
        self._budget.reserve(1000)
        self._joins.append(Ranges(out[0], out[1], vertex, a, b, [self._fitting(a, b, some)[0] for some in gates]))
        return self._joins[-1]

    def _split(self, node: Ranges, needs: dict[Ranges, tuple[Array, Array, Array]]) -> Options:
        assert node.a and node.b
        rows, least, most = needs.pop(node)
        wanted = np.zeros(len(node.least), bool)
        wanted[rows] = True
        gates = np.concatenate([ints(0).reshape(0, 3), *(block[wanted[block[:, 2]]] for block in node.gates)])
        gates, node.gates = gates[gates[:, 2].argsort(kind="stable")], []
        starts = np.searchsorted(gates[:, 2], rows)
        need, gate = _runs(starts, np.searchsorted(gates[:, 2], rows, "right") - starts, self._budget)
        row_a, row_b, taken = gates[gate, 0], gates[gate, 1] >> 1, gates[gate, 1] & 1
        low, high = least[need] - taken, most[need] - taken
        low_a, high_a, low_b, high_b = node.a.least[row_a], node.a.most[row_a], node.b.least[row_b], node.b.most[row_b]
        # Where any two sets will do, both rows are needed whole. Else there is an option for each size in b.
        whole = (low_a + low_b >= low) & (high_a + high_b <= high)
        first, last = np.maximum(low_b, low - high_a), np.minimum(high_b, high - low_a)
        i, size = _runs(first, np.where(whole, 1, np.maximum(last - first + 1, 0)), self._budget)
        of_a = row_a[i], np.maximum(low_a[i], low[i] - size), np.minimum(high_a[i], high[i] - size)
        needs[node.a], a = _distinct(*of_a)
        needs[node.b], b = _distinct(row_b[i], size, np.where(whole[i], high_b[i], size))
        self._budget.reserve(30 * len(i))
        return Options(len(rows), need[i], a, b, taken[i].astype(bool))

    def diagram(self, row: int, positions: Array) -> Diagram:
        """Of the trees in this row of the last table. `positions` are the vertices' own."""
        last, options, rows = self._joins[-1], [], np.array([row] * (row >= 0), np.int32)
        least, most = np.maximum(last.least[rows], self._min_size), np.minimum(last.most[rows], self._max_size)
        if not (least <= most).any():
            return NO_TREES
        needs = {last: (rows, least, most)}
        for node in reversed(self._joins):
            options.append(self._split(node, needs))
            self._tick()
        cells: dict[Ranges | None, Array] = {}
        levels, parts = [1], []
        for node in self._joins:
            number, need, in_a, in_b, taken = options.pop()
            a, b = (
                cells.pop(child)[at] if child in cells else 0 * at for child, at in [(node.a, in_a), (node.b, in_b)]
            )
            sound = (a >= 0) & (b >= 0)
            need, a, b, taken = need[sound], a[sound], b[sound], taken[sound]
            choices = np.bincount(need, minlength=number)
            # A cell that only passes another on is that other one.
            passing = (choices[need] == 1) & ~taken & ((a == 0) | (b == 0)) & (node is not last)
            choices[need[passing]] = 0
            cells[node] = np.where(choices, levels[-1] - 1 + np.cumsum(choices > 0), -1).astype(np.int32)
            cells[node][need[passing]] = (a + b)[passing]
            if new := np.count_nonzero(choices):
                vertex = np.where(taken[~passing], positions[node.vertex], -1)
                parts.append((choices[choices > 0], a[~passing], b[~passing], vertex))
                levels.append(levels[-1] + int(new))
            self._tick()
        if cells[last][0] < 0:
            return NO_TREES
        lengths, *columns = (np.concatenate(column, dtype=np.int32) for column in zip(*parts))
        self._budget.check_rows(len(columns[0]))
        return Diagram(np.array(levels, np.int32), offsets_of(np.append(0, lengths)).astype(np.int32), *columns)


NO_TREES = Diagram(ints(1, 1), ints(2), ints(0), ints(0), ints(0))
