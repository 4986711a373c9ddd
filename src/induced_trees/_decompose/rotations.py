"""Improving an order by annealing its tree of joins, as is done for tensor networks (Kalachev, Panteleev and Yung).

The leaves are the edges that are left once hanging trees and chains are gone. A node's scope is the vertices with edges
both under it and elsewhere. A rotation turns ((A, B), C) into ((A, C), B), which changes one scope and two costs. The
order in which the tree finishes its vertices is the new elimination order.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import F64, I32, I64, U64, Array, ints
from induced_trees._decompose.elimination import Elimination
from induced_trees._decompose.schedule import CROWDING, most_variety
from induced_trees._graph.adjacency import Adjacency
from induced_trees._jit import helper, kernel
from induced_trees._jit.machine import raw
from induced_trees._jit.randomness import generator, random_bits, random_fraction

ROOM = 40
"""A scope has fewer vertices."""
COUNT = (1 << 32) - 1
COLDEST = 24


class Tree(NamedTuple):
    leaves: int
    nodes: int  # and one more row of `scopes` is scratch
    children: I32  # two a node
    size: I32
    scopes: I64  # ROOM a node, sorted: a vertex in the upper half, and its edges under the node in the lower
    cost: F64
    degree: I32
    finisher: I32  # by vertex: the node that has last been seen to finish it
    prices: F64  # by the sizes of two scopes and of their intersection
    random: U64


@cache
def _prices() -> Array:
    """The pairs of a join, as in `schedule` but from the sizes alone."""

    def powers(base: Array) -> Array:
        return np.concatenate([np.ones((*base.shape, 1)), np.cumprod(base[..., None].repeat(ROOM, -1), -1)], -1)

    variety = np.array([most_variety.py_func(size) for size in range(ROOM)])  # type: ignore[attr-defined]
    a, b, shared = np.ogrid[:ROOM, :ROOM, :ROOM]
    alone, both = (
        powers(1 + variety),
        powers(1 + variety[:, None] * variety + CROWDING * (variety[:, None] - 1) * (variety - 1)),
    )
    return (both[a, b, shared] * alone[a, np.maximum(a - shared, 0)] * alone[b, np.maximum(b - shared, 0)]).ravel()


@helper
def merge(t: Tree, a: int, b: int, into: int) -> float:
    """Returns the cost, which is infinite if the scope has no room."""
    i, j, end_a, end_b, size, shared = ROOM * a, ROOM * b, ROOM * a + t.size[a], ROOM * b + t.size[b], 0, 0
    while i < end_a or j < end_b:
        x, y = t.scopes[i] if i < end_a else 1 << 62, t.scopes[j] if j < end_b else 1 << 62
        entry, in_a, in_b = min(x, y), x >> 32 <= y >> 32, y >> 32 <= x >> 32
        if in_a and in_b:
            entry, shared = x + (y & COUNT), shared + 1
        t.scopes[ROOM * into + size], i, j = entry, i + in_a, j + in_b
        if entry & COUNT == t.degree[entry >> 32]:
            t.finisher[entry >> 32] = into
        elif size == ROOM - 1:
            return np.inf
        else:
            size += 1
    t.size[into] = size
    return t.prices[(t.size[a] * ROOM + t.size[b]) * ROOM + shared]


@kernel
def _measure(t: Tree, nodes: I32, number: int) -> None:
    t, nodes = raw(t), raw(nodes)
    for i in range(number):
        t.cost[nodes[i]] = merge(t, t.children[2 * nodes[i]], t.children[2 * nodes[i] + 1], nodes[i])


@kernel
def _rotate(t: Tree, sweeps: int, cold: int) -> None:
    """A rotation that makes its two joins r times as costly is taken with the chance r^(-cold / 2)."""
    t = raw(t)
    for _ in range(sweeps):
        for top in range(t.leaves, t.nodes):
            choice = random_bits(t.random, 2)
            side = choice & 1 if t.children[2 * top + (choice & 1)] >= t.leaves else 1 - (choice & 1)
            inner, c = t.children[2 * top + side], t.children[2 * top + 1 - side]
            if inner < t.leaves:
                continue
            moved = 2 * inner + (choice >> 1)
            low = merge(t, t.children[moved ^ 1], c, t.nodes)
            high = merge(t, t.nodes, t.children[moved], t.nodes + 1) if low < np.inf else np.inf
            ratio, odds = np.sqrt((low + high) / (t.cost[inner] + t.cost[top])), random_fraction(t.random)
            for _ in range(cold if ratio > 1 else 0):
                odds *= ratio
            if odds < 1:
                t.children[2 * top + 1 - side], t.children[moved] = t.children[moved], c
                t.cost[inner], t.cost[top], t.size[inner] = low, high, t.size[t.nodes]
                for i in range(t.size[inner]):
                    t.scopes[ROOM * inner + i] = t.scopes[ROOM * t.nodes + i]


class Annealer:
    """Starts from the tree of an elimination, whose width must be under ROOM - 1."""

    def __init__(self, graph: Adjacency, e: Elimination) -> None:
        n, order, start = graph.n, e.order.tolist(), e.scope_start.tolist()
        self._rank = np.argsort(e.order)
        rank, scopes = self._rank.tolist(), e.scopes[: start[-1]].tolist()
        later: list[set[int]] = [set() for _ in range(n)]
        for u, v in zip(*(ends.tolist() for ends in graph.edges())):
            later[u if rank[u] < rank[v] else v].add(v if rank[u] < rank[v] else u)
        edges, joins, waiting = list[tuple[int, int]](), list[tuple[int, int]](), dict[int, list[int]]()

        def chain(parts: list[int]) -> int:
            """Joins have negative numbers for now."""
            while len(parts) > 1:
                joins.append((parts.pop(), parts.pop()))
                parts.append(-len(joins))
            return parts[0]

        self._core = np.zeros(n, bool)
        for i, v in enumerate(order):
            scope = sorted(scopes[start[i] : start[i + 1]], key=rank.__getitem__)
            if v in waiting or len(scope) > 2:
                parts = waiting.pop(v, []) + list(range(len(edges), len(edges) + len(later[v])))
                edges += [(min(u, v), max(u, v)) for u in sorted(later[v])]
                self._core[v] = True
                waiting.setdefault(scope[0] if scope else -1, []).append(chain(parts))
            elif len(scope) == 2:
                later[scope[0]].add(scope[1])
        chain(waiting.get(-1, [0]))
        self.leaves, nodes, pairs = len(edges), len(edges) + len(joins), np.array(joins, np.int32).ravel()
        ends, rows = np.array(edges, np.int64).reshape(-1, 2), np.zeros((nodes + 2, ROOM), np.int64)
        rows[: len(edges), :2] = ends << 32 | 1
        children = np.append(ints(2 * len(edges)), np.where(pairs < 0, len(edges) - 1 - pairs, pairs)).astype(np.int32)
        degree = np.bincount(ends.ravel(), minlength=n).astype(np.int32)
        self._tree = Tree(
            len(edges),
            nodes,
            children,
            ints(nodes + 2, 2),
            rows.ravel(),
            np.zeros(nodes),
            degree,
            ints(n),
            _prices(),
            generator(0),
        )

    def _postorder(self) -> Array:
        t, nodes = self._tree, []
        children, todo = t.children.tolist(), [t.nodes - 1]
        while todo:
            if (node := todo.pop()) >= t.leaves:
                nodes.append(node)
                todo += children[2 * node : 2 * node + 2]
        return np.array(nodes[::-1], np.int32)

    def priorities(self, sweeps: int, warmest: int, seed: int, watch: Callable[[], None]) -> Array:
        """After so many sweeps at each temperature."""
        t, at_once = self._tree, (1 << 17) // self.leaves + 1
        t.random[0] = seed
        _measure(t, nodes := self._postorder(), len(nodes))
        for cold in range(warmest, COLDEST + 1):
            for done in range(0, total := max(1, sweeps * 8 // cold), at_once):
                _rotate(t, min(at_once, total - done), cold)
                watch()
        _measure(t, nodes := self._postorder(), len(nodes))
        place = np.zeros(t.nodes + 2)
        place[nodes] = np.arange(len(nodes))
        return np.where(self._core, len(self._rank) + place[t.finisher], self._rank)
