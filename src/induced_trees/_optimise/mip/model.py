"""The linear relaxation. Every column lies between 0 and 1.

x(v) says that a vertex is in the tree, and r(v) that it is the root. Each vertex of the tree but the root takes one arc
towards it: x(v) = r(v) + its arcs, and y of an edge is its two arcs together. A path needs no directions. It has one
column an edge, of which a half counts for each end, and half a root at each of its own ends. A forest has any
number of roots. A cycle has no ends, so there the root only anchors the cuts for connection.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from induced_trees._arrays import Array, ints
from induced_trees._optimise.incumbent import Incumbent
from induced_trees._optimise.mip import cuts
from induced_trees._optimise.mip.cuts import CUT_ENTRIES, CUT_ROWS, CUT_STEPS, Cuts, Flow, Variables
from induced_trees._optimise.mip.rows import Rows, of_entries, stacked
from induced_trees._optimise.tuning import LARGEST_CLIQUE, LEAST_GAIN, SEPARATION_STEP_COST


class Relaxation:
    """One thread's model. Gains are weights over `scale`.

    The first `equations` of its `fixed_rows` hold with equality.
    """

    primal_weight = 1.0
    """By this factor the first-order method lengthens its steps in the columns, and shortens those in the rows."""

    def __init__(self, incumbent: Incumbent, rng: np.random.Generator) -> None:
        self._rng = rng
        self.instance = instance = incumbent.instance
        n = instance.n
        heads = instance.adjacency.neighbours
        self.tails = instance.adjacency.tails
        reverse = np.argsort(heads, kind="stable").astype(np.int32)
        forward = self.tails < heads
        number = np.cumsum(forward) - 1
        column = 2 * n + (np.where(forward, number, number[reverse]) if instance.paths else np.arange(len(heads)))
        self.columns = Variables(
            n, not instance.query.family.acyclic, 0.5 if instance.paths else 1.0, column.astype(np.int32), reverse
        )
        self.width = 2 * n + len(heads) // (1 + instance.paths)
        self.equations = n + instance.query.family.connected
        self.scale = 2.0 ** round(math.log2(max(instance.unit, float(instance.weights.max()) * 1e-6)))
        self.gains = np.zeros(self.width)
        self.low = np.zeros(self.width)
        self.high = np.ones(self.width)
        self.gains[:n] = np.maximum(instance.weights, LEAST_GAIN * self.scale) / self.scale
        self.low[instance.required] = 1
        self.high[:n] = incumbent.hopeful()
        self._clique_kinds = [False, True]
        """Whether a kind of clique row is that around a vertex. A triangle violates those."""
        if self.columns.is_cycle and instance.min_size <= 3 and np.sort(instance.weights)[-3:].sum() > incumbent.value:
            self._clique_kinds = [False]
        if instance.query.ends:
            ends = n + np.array(instance.query.ends)
            self.high[n : 2 * n] = 0
            self.low[ends] = self.high[ends] = 0.5
        elif len(instance.required) and (self.columns.is_cycle or not instance.paths):
            self.low[n + instance.required[0]] = 1
        rows = 4 * n + 1000
        entries = 8 * (n + len(heads)) + 2 * LARGEST_CLIQUE**2
        self._out = Cuts(
            rows, entries, ints(rows + 1), ints(entries), np.empty(entries), np.empty(rows), np.zeros(4, np.int64)
        )
        self._seen = np.zeros(n, np.int64)
        self._widest = int(instance.adjacency.degrees.max())

    def fixed_rows(self) -> Rows:
        """Return the rows that are never dropped: one parent or the root each, one root, and the limits."""
        instance = self.instance
        columns = self.columns
        n = self.instance.n
        v = np.arange(n)
        ones = np.ones(n)
        arcs = np.ones(len(self.tails))
        row = np.concatenate([v, v, self.tails])
        index = np.concatenate([v, n + v, columns.column])
        blocks = [
            of_entries(
                row, index, np.concatenate([-ones, ones * (not self.columns.is_cycle), columns.share * arcs]), 0 * ones
            )
        ]
        if instance.query.family.connected:
            blocks.append(of_entries(0 * v, n + v, ones, np.ones(1)))
        if self.columns.is_cycle:
            blocks.append(of_entries(np.append(v, v), np.append(v, n + v), np.append(-ones, ones), 0 * ones))
        if instance.max_size < n:
            blocks.append(of_entries(0 * v, v, ones, np.array([instance.max_size])))
        if instance.min_size > 1:
            blocks.append(of_entries(0 * v, v, -ones, np.array([-instance.min_size])))
        if instance.limited and not instance.paths:
            row = np.concatenate([v, self.tails, self.tails])
            index = np.concatenate([v, columns.column, columns.column[columns.reverse]])
            blocks.append(of_entries(row, index, np.concatenate([-instance.max_degree * ones, arcs, arcs]), 0 * ones))
        return stacked(blocks)

    def _collect(self, find: Callable[[int], int], end: int, found: list[Rows]) -> Iterator[float]:
        """Call a separator until it reaches `end`, add its rows to `found`, and yield the costs."""
        done = 0
        out = self._out
        while done < end:
            out.registers[[CUT_ROWS, CUT_ENTRIES, CUT_STEPS]] = 0
            done = find(done)
            rows, entries, steps = out.registers[:3].tolist()
            if rows:
                arrays = out.start[: rows + 1], out.column[:entries], out.value[:entries], out.upper[:rows]
                found.append(Rows(*(array.copy() for array in arrays)))
            yield SEPARATION_STEP_COST * (steps + entries)

    def _cliques(self, x: Array, y: Array, least: float, around: bool, found: list[Rows]) -> Iterator[float]:
        """Separate the clique rows, or those `around` a vertex, that are violated by more than `least`."""
        work = np.zeros(len(y), np.int8), ints(LARGEST_CLIQUE), ints(self._widest), np.empty(self._widest), self._out
        graph = self.instance.adjacency
        columns = self.columns
        return self._collect(
            lambda v: cuts.cut_cliques(graph, columns, x, y, least, v, around, *work), columns.n, found
        )

    def first_cuts(self, found: list[Rows]) -> Iterator[float]:
        """Add to `found` the cuts to start from. Yields the cost of each stretch of work."""
        for around in self._clique_kinds:
            yield from self._cover(found, around)

    def _cover(self, found: list[Rows], around: bool) -> Iterator[float]:
        """Seed the LP with an edge clique cover.

        It reuses the clique separator on an artificial point that violates every such row: x = 1 and y = 0, or for the
        rows `around` a vertex, x = 0 and y = 1.
        """
        x = np.full(self.columns.n, 1.0 - around)
        y = np.full(len(self.tails), float(around))
        return self._cliques(x, y, 0.5, around, found)

    def separate(self, point: Array, least: float, found: list[Rows]) -> Iterator[float]:
        """Add to `found` rows that the point violates by more than `least`. Yields the cost of each stretch of work."""
        columns = self.columns
        n = self.columns.n
        x = point[:n]
        room = columns.share * point[columns.column]
        y = room + room[columns.reverse]
        for around in self._clique_kinds:
            yield from self._cliques(x, y, least, around, found)
        order = np.argsort(-x, kind="stable")[: np.count_nonzero(x > least)].astype(np.int32)
        flow = Flow(room, point[n : 2 * n].copy(), self._seen, ints(n), ints(n))
        graph = self.instance.adjacency
        yield from self._collect(
            lambda done: cuts.cut_sets(graph, columns, x, order, done, len(order), least, flow, self._out),
            len(order),
            found,
        )
        if self.instance.query.maximal and self.instance.query.family.connected:
            found += self._blocking(x, y, least)

    def _blocking(self, x: Array, y: Array, least: float) -> list[Rows]:
        """Separate the rows of `maximal`.

        A neighbour v of a tree vertex u is in, has another neighbour in, or finds u saturated.
        """
        instance = self.instance
        columns = self.columns
        start, heads = self.instance.adjacency
        if not instance.max_degree:
            return []
        near = x + np.bincount(self.tails, x[heads], columns.n)
        # A power of two that is no less than 1 / max_degree keeps the row exact.
        per_edge = 2.0 ** -(instance.max_degree.bit_length() - 1) * (instance.adjacency.degrees > instance.max_degree)
        excess = (2 * x - per_edge * np.bincount(self.tails, y, columns.n))[heads] - near[self.tails]
        rows = []
        for arc in np.argsort(-excess)[: min(200, np.count_nonzero(excess > least))].tolist():
            v = self.tails[arc]
            u = heads[arc]
            others = heads[start[v] : start[v + 1]]
            own = np.arange(start[u], start[u + 1] if per_edge[u] else 0)
            edges = np.union1d(columns.column[own], columns.column[columns.reverse[own]])
            index = np.concatenate([[v], others, edges])
            value = np.concatenate([[-1], np.where(others == u, 1, -1), np.full(len(edges), -per_edge[u])])
            rows.append(of_entries(0 * index, index, value, np.zeros(1)))
        return rows
