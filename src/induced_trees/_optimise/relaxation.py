"""The linear relaxation. Every column lies between 0 and 1.

x(v) says that a vertex is in the tree, and r(v) that it is the root. Each vertex of the tree but the root takes one arc
towards it: x(v) = r(v) + its arcs, and y of an edge is its two arcs together. A path needs no directions. It has one
column an edge, of which a half counts for each end, and half a root at each of its own ends.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from induced_trees._arrays import Array, ints
from induced_trees._optimise import cuts
from induced_trees._optimise.cuts import ENTRIES, LARGEST_CLIQUE, ROWS, STEPS_TAKEN, Columns, Cuts, Flow
from induced_trees._optimise.record import Record
from induced_trees._optimise.rows import Rows, of_entries, stacked

STEP_SECONDS = 4e-9


class Relaxation:
    """One thread's. The first `equations` of its `fixed_rows` hold with equality. Gains are weights over `scale`."""

    def __init__(self, record: Record) -> None:
        self.instance = instance = record.instance
        n, heads = instance.n, instance.adjacency.neighbours
        self._tails = np.repeat(np.arange(n, dtype=np.int32), instance.adjacency.degrees)
        twin, forward = np.argsort(heads, kind="stable").astype(np.int32), self._tails < heads
        number = np.cumsum(forward) - 1
        column = 2 * n + (np.where(forward, number, number[twin]) if instance.paths else np.arange(len(heads)))
        self.columns = Columns(n, 0.5 if instance.paths else 1.0, column.astype(np.int32), twin)
        self.width, self.equations = 2 * n + len(heads) // (1 + instance.paths), n + 1
        self.scale = 2.0 ** round(math.log2(max(instance.unit, float(np.abs(instance.weights).max()) * 1e-6)))
        self.gains, self.low, self.high = np.zeros(self.width), np.zeros(self.width), np.ones(self.width)
        self.gains[:n], self.low[instance.required] = instance.weights / self.scale, 1
        self.high[:n] = record.hopeful()
        if len(instance.required) and not instance.paths:
            self.low[n + instance.required[0]] = 1
        rows, entries = 4 * n + 1000, 8 * (n + len(heads)) + 2 * LARGEST_CLIQUE**2
        self._out = Cuts(
            rows, entries, ints(rows + 1), ints(entries), np.empty(entries), np.empty(rows), np.zeros(4, np.int64)
        )
        self._seen, self._widest = np.zeros(n, np.int64), int(instance.adjacency.degrees.max())

    def fixed_rows(self) -> Rows:
        instance, k, n = self.instance, self.columns, self.instance.n
        v, ones, arcs = np.arange(n), np.ones(n), np.ones(len(self._tails))
        row, index = np.concatenate([v, v, self._tails, np.full(n, n)]), np.concatenate([v, n + v, k.column, n + v])
        parts = [of_entries(row, index, np.concatenate([-ones, ones, k.share * arcs, ones]), np.append(0 * ones, 1))]
        for sign, size, matters in [
            (1, instance.max_size, instance.max_size < n),
            (-1, instance.min_size, instance.min_size > 1),
        ]:
            parts += [of_entries(0 * v, v, sign * ones, np.array([sign * size]))] * matters
        if instance.limited and not instance.paths:
            row, index = np.concatenate([v, self._tails, self._tails]), np.concatenate([v, k.column, k.column[k.twin]])
            parts.append(of_entries(row, index, np.concatenate([-instance.max_degree * ones, arcs, arcs]), 0 * ones))
        return stacked(parts)

    def _collect(self, find: Callable[[int], int], end: int, found: list[Rows]) -> Iterator[float]:
        done, out = 0, self._out
        while done < end:
            out.registers[[ROWS, ENTRIES, STEPS_TAKEN]] = 0
            done = find(done)
            rows, entries, steps = out.registers[:3].tolist()
            if rows:
                arrays = out.start[: rows + 1], out.column[:entries], out.value[:entries], out.upper[:rows]
                found.append(Rows(*(array.copy() for array in arrays)))
            yield STEP_SECONDS * (steps + entries)

    def _cliques(self, x: Array, y: Array, least: float, around: bool, found: list[Rows]) -> Iterator[float]:
        work = np.zeros(len(y), np.int8), ints(LARGEST_CLIQUE), ints(self._widest), np.empty(self._widest), self._out
        graph, k = self.instance.adjacency, self.columns
        return self._collect(lambda v: cuts.cut_cliques(graph, k, x, y, least, v, around, *work), k.n, found)

    def cover(self, found: list[Rows], around: bool) -> Iterator[float]:
        """Rows of cliques that hold each edge at least once: those that an absurd point violates."""
        x, y = np.full(self.columns.n, 1.0 - around), np.full(len(self._tails), float(around))
        return self._cliques(x, y, 0.5, around, found)

    def separate(self, point: Array, least: float, found: list[Rows]) -> Iterator[float]:
        """Add to `found` rows that the point violates by more than `least`. Yields the cost of each stretch of work."""
        k, n = self.columns, self.columns.n
        x, room = point[:n], k.share * point[k.column]
        y = room + room[k.twin]
        for around in (False, True):
            yield from self._cliques(x, y, least, around, found)
        order = np.argsort(-x, kind="stable")[: np.count_nonzero(x > least)].astype(np.int32)
        flow, graph = Flow(room, point[n : 2 * n].copy(), self._seen, ints(n), ints(n)), self.instance.adjacency
        yield from self._collect(
            lambda done: cuts.cut_sets(graph, k, x, order, done, len(order), least, flow, self._out), len(order), found
        )
        if self.instance.query.maximal:
            found += self._blocking(x, y, least)

    def _blocking(self, x: Array, y: Array, least: float) -> list[Rows]:
        """In a maximal tree, a neighbour v of its vertex u is in, has another neighbour in, or finds u saturated."""
        instance, k, (start, heads) = self.instance, self.columns, self.instance.adjacency
        if not instance.max_degree:
            return []
        near = x + np.bincount(self._tails, x[heads], k.n)
        # A power of two that is no less than 1 / max_degree keeps the row exact.
        part = 2.0 ** -(instance.max_degree.bit_length() - 1) * (instance.adjacency.degrees > instance.max_degree)
        excess = (2 * x - part * np.bincount(self._tails, y, k.n))[heads] - near[self._tails]
        rows = []
        for arc in np.argsort(-excess)[: min(200, np.count_nonzero(excess > least))].tolist():
            v, u = self._tails[arc], heads[arc]
            others, own = heads[start[v] : start[v + 1]], np.arange(start[u], start[u + 1] if part[u] else 0)
            edges = np.union1d(k.column[own], k.column[k.twin[own]])
            index = np.concatenate([[v], others, edges])
            value = np.concatenate([[-1], np.where(others == u, 1, -1), np.full(len(edges), -part[u])])
            rows.append(of_entries(0 * index, index, value, np.zeros(1)))
        return rows
