"""Under `max_size`: how many forgotten vertices a state can afford.

The members of its scope count, and so do the vertices that must still be added to connect its components. Those lie
*beyond* the table: they are neither forgotten nor in the scope. A tree that connects k components has at least half as
many edges as their distances to the nearest other one add up to, which is the bound by moats for Steiner trees.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I32, U64, Array, ints
from induced_trees._engines.treewidth.order.join_tree import FIRST, SECOND, VERTEX, JoinTree
from induced_trees._engines.treewidth.table.groups import Groups, groups_of
from induced_trees._engines.treewidth.table.states import KeyLayout, States, component
from induced_trees._engines.treewidth.tuning import MOST_DISTANCE_STEPS
from induced_trees._graph.adjacency import Adjacency
from induced_trees._jit import helper, kernel
from induced_trees._jit.intrinsics import ONE, ZERO, lowest_bit, popcount, raw


class _Spread(NamedTuple):
    """A breadth-first search from all vertices of a scope at once. Each set of sources is a mask of their slots."""

    scope: I32  # the vertices
    slots: I32  # of those
    size: int  # of the scope
    most_steps: int  # the arcs after which no further round begins
    reached: U64  # by vertex: the sources that have reached it
    arriving: U64  # by vertex: those that reach it in this round
    front: I32  # the vertices that were reached in the last round
    front_sources: U64  # by place in the front: the sources that reached it then
    next_front: I32


@kernel
def _spread(
    graph: Adjacency, forgotten_at: I32, first: int, last: int, spread: _Spread, width: int, most: int, balls: U64
) -> int:
    """Fill rows of `balls`, each of this `width`, up to the distance `most`. Returns the last distance filled.

    A vertex is avoided if it is `forgotten_at` a join from `first` to `last`. The arrays by vertex begin as zeros.
    """
    graph, forgotten_at, spread, balls = raw(graph), raw(forgotten_at), raw(spread), raw(balls)
    for place in range(spread.size):
        spread.front[place] = spread.scope[place]
        spread.front_sources[place] = ONE << np.uint64(spread.slots[place])
        spread.reached[spread.scope[place]] = spread.front_sources[place]
    length = spread.size
    distance = 0
    steps = 0
    while distance < most and steps < spread.most_steps:
        found = 0
        for place in range(length):
            v = spread.front[place]
            steps += graph.start[v + 1] - graph.start[v]
            for arc in range(graph.start[v], graph.start[v + 1]):
                u = graph.neighbours[arc]
                new = spread.front_sources[place] & ~spread.reached[u]
                if new and not first <= forgotten_at[u] <= last:
                    if not spread.arriving[u]:
                        spread.next_front[found] = u
                        found += 1
                    spread.arriving[u] |= new
                    spread.reached[u] |= new
        distance += 1
        for place in range(spread.size):
            balls[distance * width + spread.slots[place]] = spread.reached[spread.scope[place]]
            spread.arriving[spread.scope[place]] = ZERO  # no path goes on through the scope
        length = 0
        for place in range(found):
            u = spread.next_front[place]
            if spread.arriving[u]:
                spread.front[length] = u
                spread.front_sources[length] = spread.arriving[u]
                spread.arriving[u] = ZERO
                length += 1
    return distance


class Distances:
    """Measures the distances between the vertices of a scope, along paths that lie beyond its table."""

    def __init__(self, graph: Adjacency, join_tree: JoinTree) -> None:
        self._graph = graph
        self._join_tree = join_tree

    @cached_property
    def _postorder(self) -> tuple[list[int], list[int], Array]:
        """Number the joins so that each comes right after those below it.

        Returns by join the first number below it and its own, and by vertex the number of the join that forgets it.
        """
        join_tree = self._join_tree
        inputs = list(zip(join_tree.field(FIRST).tolist(), join_tree.field(SECOND).tolist()))
        sizes: list[int] = []
        for pair in inputs:
            sizes.append(1 + sum(sizes[join] for join in pair if join >= 0))
        first = [0] * len(inputs)
        for join in reversed(range(len(inputs))):
            start = first[join]
            for below in inputs[join]:
                if below >= 0:
                    first[below] = start
                    start += sizes[below]
        own = np.add(first, sizes) - 1
        vertices = join_tree.field(VERTEX)
        by_vertex = ints(self._graph.n)
        by_vertex[vertices[vertices >= 0]] = own[vertices >= 0]
        return first, own.tolist(), by_vertex

    def balls(self, join: int, slots: int, most: int) -> Array:
        """Return by distance and slot the slots that are at most so far, by one breadth-first search from all of them.

        It stops at the distance `most`, or after some steps. Slots that it has not reached then are further.
        """
        first, own, forgotten_at = self._postorder
        n = self._graph.n
        scope = self._join_tree.scope_vertices(join).astype(np.int32)
        spread = _Spread(
            scope=scope,
            slots=self._join_tree.slot[scope].astype(np.int32),
            size=len(scope),
            most_steps=MOST_DISTANCE_STEPS,
            reached=np.zeros(n, np.uint64),
            arriving=np.zeros(n, np.uint64),
            front=np.empty(n, np.int32),
            front_sources=np.empty(n, np.uint64),
            next_front=np.empty(n, np.int32),
        )
        balls = np.zeros((most + 1) * slots, np.uint64)
        radius = _spread(self._graph, forgotten_at, first[join], own[join], spread, slots, most, balls)
        return balls[: (radius + 1) * slots]


@helper
def distance_to_others(layout: KeyLayout, balls: Array, radius: int, linked: np.uint64, others: np.uint64) -> int:
    """Return a lower bound on the distance from one component to the nearest of the `others`."""
    for distance in range(2, radius + 1):
        rest = linked
        near = ZERO
        while rest:
            near |= balls[distance * layout.slots + lowest_bit(rest)]
            rest &= rest - ONE
        if near & others:
            return distance
    return max(radius + 1, 2)


@kernel
def _afford(layout: KeyLayout, groups: Groups, keys: U64, balls: U64, radius: int, most_forgotten: I32) -> None:
    """Fill `most_forgotten` for each row of the `groups` with these `keys`. `balls` go up to the distance `radius`."""
    layout, groups, keys, balls, most_forgotten = raw(layout), raw(groups), raw(keys), raw(balls), raw(most_forgotten)
    for group in range(groups.number):
        members = np.uint64(groups.masks[group])
        for row in range(groups.starts[group], groups.starts[group + 1]):
            components = 0
            total = 0
            longest = 0
            rest = members if layout.connected else ZERO
            while rest:
                linked = component(layout, layout.label_words, keys, row * layout.words, lowest_bit(rest), rest)
                rest ^= linked
                if linked != members:
                    distance = distance_to_others(layout, balls, radius, linked, members ^ linked)
                    components += 1
                    total += distance
                    longest = max(longest, distance)
            connectors = max(longest - 1, (total + 1) // 2 - components + 1) if components else 0
            most_forgotten[row] = layout.max_size - popcount(members) - connectors


def affordable_sizes(layout: KeyLayout, states: States, balls: Array) -> Array:
    """Return for each row the most forgotten vertices with which it can still end within `max_size`."""
    most_forgotten = ints(states.rows)
    _afford(layout, groups_of(states), states.keys, balls, len(balls) // layout.slots - 1, most_forgotten)
    return most_forgotten
