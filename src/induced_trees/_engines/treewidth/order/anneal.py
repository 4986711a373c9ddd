"""Improving an order by simulated annealing of its join tree, as for tensor networks.

The method is that of Kalachev, Panteleev and Yung, "Multi-tensor contraction for XEB verification of quantum circuits"
(2021). The leaves are the edges that are left once hanging trees and chains are gone. A node's scope is the vertices
with edges both under it and elsewhere. A rotation turns ((A, B), C) into ((A, C), B), which changes one scope and two
costs. The order in which the tree finishes its vertices is the new elimination order.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import F64, I32, I64, U64, Array, ints
from induced_trees._engines.shards import COLDEST, OVERLAP_CORRECTION
from induced_trees._engines.treewidth.order.elimination import Elimination
from induced_trees._engines.treewidth.order.join_tree import most_states_per_vertex
from induced_trees._graph.adjacency import Adjacency
from induced_trees._jit import helper, kernel
from induced_trees._jit.intrinsics import raw
from induced_trees._jit.random import generator, random_bits, random_fraction

SCOPE_ROOM = 40
"""A scope has fewer vertices."""
EDGE_COUNT_MASK = (1 << 32) - 1


class RotationTree(NamedTuple):
    """A binary tree over the edges, with the scope and the cost of each node."""

    leaves: int
    nodes: int  # and one more row of `scopes` is scratch
    children: I32  # two a node
    size: I32
    scopes: I64  # SCOPE_ROOM a node, sorted: a vertex in the upper half, and its edges under the node in the lower
    cost: F64
    degree: I32
    finisher: I32  # by vertex: the node that has last been seen to finish it
    prices: F64  # by the sizes of two scopes and of their intersection
    random: U64


@cache
def _prices() -> Array:
    """Tabulate the pairs of a join by the model of `join_tree`, from the sizes of its scopes alone."""

    def powers(base: Array) -> Array:
        return np.concatenate([np.ones((*base.shape, 1)), np.cumprod(base[..., None].repeat(SCOPE_ROOM, -1), -1)], -1)

    states_per_vertex = np.array([most_states_per_vertex.py_func(size) for size in range(SCOPE_ROOM)])  # type: ignore[attr-defined]
    a, b, shared = np.ogrid[:SCOPE_ROOM, :SCOPE_ROOM, :SCOPE_ROOM]
    alone = powers(1 + states_per_vertex)
    both = powers(
        1
        + states_per_vertex[:, None] * states_per_vertex
        + OVERLAP_CORRECTION * (states_per_vertex[:, None] - 1) * (states_per_vertex - 1)
    )
    return (both[a, b, shared] * alone[a, np.maximum(a - shared, 0)] * alone[b, np.maximum(b - shared, 0)]).ravel()


@helper
def merge(tree: RotationTree, a: int, b: int, into: int) -> float:
    """Write the scope of the join of a and b to `into`, and return its cost: infinite if the scope has no room."""
    i = SCOPE_ROOM * a
    j = SCOPE_ROOM * b
    end_a = SCOPE_ROOM * a + tree.size[a]
    end_b = SCOPE_ROOM * b + tree.size[b]
    size = 0
    shared = 0
    while i < end_a or j < end_b:
        x = tree.scopes[i] if i < end_a else 1 << 62
        y = tree.scopes[j] if j < end_b else 1 << 62
        entry = min(x, y)
        in_a = x >> 32 <= y >> 32
        in_b = y >> 32 <= x >> 32
        if in_a and in_b:
            entry = x + (y & EDGE_COUNT_MASK)
            shared += 1
        tree.scopes[SCOPE_ROOM * into + size] = entry
        i += in_a
        j += in_b
        if entry & EDGE_COUNT_MASK == tree.degree[entry >> 32]:
            tree.finisher[entry >> 32] = into
        elif size == SCOPE_ROOM - 1:
            return np.inf
        else:
            size += 1
    tree.size[into] = size
    return tree.prices[(tree.size[a] * SCOPE_ROOM + tree.size[b]) * SCOPE_ROOM + shared]


@kernel
def _measure(tree: RotationTree, nodes: I32, number: int) -> None:
    """Work out the scope and the cost of the first `number` of the `nodes` of `tree`, which come children first."""
    tree, nodes = raw(tree), raw(nodes)
    for i in range(number):
        tree.cost[nodes[i]] = merge(tree, tree.children[2 * nodes[i]], tree.children[2 * nodes[i] + 1], nodes[i])


@kernel
def _rotate(tree: RotationTree, sweeps: int, cold: int) -> None:
    """Try a random rotation at every inner node of `tree`, in so many `sweeps`.

    A rotation that makes its two joins r times as costly is taken with the chance r^(-cold / 2).
    """
    tree = raw(tree)
    for _ in range(sweeps):
        for top in range(tree.leaves, tree.nodes):
            choice = random_bits(tree.random, 2)
            side = choice & 1 if tree.children[2 * top + (choice & 1)] >= tree.leaves else 1 - (choice & 1)
            inner = tree.children[2 * top + side]
            c = tree.children[2 * top + 1 - side]
            if inner < tree.leaves:
                continue
            moved = 2 * inner + (choice >> 1)
            low = merge(tree, tree.children[moved ^ 1], c, tree.nodes)
            high = merge(tree, tree.nodes, tree.children[moved], tree.nodes + 1) if low < np.inf else np.inf
            ratio = np.sqrt((low + high) / (tree.cost[inner] + tree.cost[top]))
            odds = random_fraction(tree.random)
            if ratio > 1:
                for _ in range(cold):
                    odds *= ratio
            if odds < 1:
                tree.children[2 * top + 1 - side] = tree.children[moved]
                tree.children[moved] = c
                tree.cost[inner] = low
                tree.cost[top] = high
                tree.size[inner] = tree.size[tree.nodes]
                for i in range(tree.size[inner]):
                    tree.scopes[SCOPE_ROOM * inner + i] = tree.scopes[SCOPE_ROOM * tree.nodes + i]


class OrderAnnealer:
    """Starts from the tree of an elimination, whose width must be under SCOPE_ROOM - 1."""

    def __init__(self, graph: Adjacency, elimination: Elimination) -> None:
        n = graph.n
        order = elimination.order.tolist()
        start = elimination.scope_start.tolist()
        self._rank = np.argsort(elimination.order)
        rank = self._rank.tolist()
        scopes = elimination.scopes[: start[-1]].tolist()
        later: list[set[int]] = [set() for _ in range(n)]
        for u, v in zip(*(ends.tolist() for ends in graph.edges())):
            later[u if rank[u] < rank[v] else v].add(v if rank[u] < rank[v] else u)
        edges = list[tuple[int, int]]()
        joins = list[tuple[int, int]]()
        waiting = dict[int, list[int]]()

        def chain(inputs: list[int]) -> int:
            """Join the inputs one after another, and return the last join. Joins have negative numbers for now."""
            while len(inputs) > 1:
                joins.append((inputs.pop(), inputs.pop()))
                inputs.append(-len(joins))
            return inputs[0]

        self._core = np.zeros(n, bool)
        for i, v in enumerate(order):
            scope = sorted(scopes[start[i] : start[i + 1]], key=rank.__getitem__)
            if v in waiting or len(scope) > 2:
                inputs = waiting.pop(v, []) + list(range(len(edges), len(edges) + len(later[v])))
                edges += [(min(u, v), max(u, v)) for u in sorted(later[v])]
                self._core[v] = True
                waiting.setdefault(scope[0] if scope else -1, []).append(chain(inputs))
            elif len(scope) == 2:
                later[scope[0]].add(scope[1])
        chain(waiting.get(-1, [0]))
        self.leaves = len(edges)
        nodes = len(edges) + len(joins)
        pairs = np.array(joins, np.int32).ravel()
        ends = np.array(edges, np.int64).reshape(-1, 2)
        rows = np.zeros((nodes + 2, SCOPE_ROOM), np.int64)
        rows[: len(edges), :2] = ends << 32 | 1
        children = np.append(ints(2 * len(edges)), np.where(pairs < 0, len(edges) - 1 - pairs, pairs)).astype(np.int32)
        degree = np.bincount(ends.ravel(), minlength=n).astype(np.int32)
        self._tree = RotationTree(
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
        """Return the inner nodes, children first."""
        tree = self._tree
        nodes = []
        children = tree.children.tolist()
        todo = [tree.nodes - 1]
        while todo:
            if (node := todo.pop()) >= tree.leaves:
                nodes.append(node)
                todo += children[2 * node : 2 * node + 2]
        return np.array(nodes[::-1], np.int32)

    def priorities(self, sweeps: int, warmest: int, seed: int, watch: Callable[[], None]) -> Array:
        """Anneal for about so many sweeps at each temperature, and return each vertex's place in the new order."""
        tree = self._tree
        at_once = (1 << 17) // self.leaves + 1
        tree.random[0] = seed
        _measure(tree, nodes := self._postorder(), len(nodes))
        for cold in range(warmest, COLDEST + 1):
            for done in range(0, total := max(1, sweeps * 8 // cold), at_once):
                _rotate(tree, min(at_once, total - done), cold)
                watch()
        _measure(tree, nodes := self._postorder(), len(nodes))
        place = np.zeros(tree.nodes + 2)
        place[nodes] = np.arange(len(nodes))
        return np.where(self._core, len(self._rank) + place[tree.finisher], self._rank)
