"""Under `max_size`: how many forgotten vertices a state can afford.

The members of its scope count, and so do the vertices that must still be added to connect its components. Those lie
*beyond* the table: they are neither forgotten nor in the scope. A tree that connects k components has at least half as
many edges as their distances to the nearest other one add up to, which is the bound by moats for Steiner trees.
"""

from functools import cached_property

import numpy as np

from induced_trees._arrays import I32, U64, Array, ints
from induced_trees._engines.treewidth.order.join_tree import FIRST, SECOND, VERTEX, JoinTree
from induced_trees._engines.treewidth.table.groups import Groups, groups_of
from induced_trees._engines.treewidth.table.states import KeyLayout, States, component
from induced_trees._engines.treewidth.tuning import MOST_DISTANCE_STEPS
from induced_trees._graph.adjacency import Adjacency
from induced_trees._jit import helper, kernel
from induced_trees._jit.intrinsics import ONE, ZERO, lowest_bit, popcount, raw


class Distances:
    """Measures the distances between the vertices of a scope, along paths that lie beyond its table."""

    def __init__(self, graph: Adjacency, join_tree: JoinTree) -> None:
        self._graph = graph
        self._join_tree = join_tree

    @cached_property
    def _postorder(self) -> tuple[list[int], list[int], list[int]]:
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
        return first, own.tolist(), by_vertex.tolist()

    def balls(self, join: int, slots: int, most: int) -> Array:
        """Return by distance and slot the slots that are at most so far, by one breadth-first search from all of them.

        It stops at the distance `most`, or after some steps. Slots that it has not reached then are further.
        """
        first, own, forgotten_at = self._postorder
        start, neighbours = self._graph
        vertices = self._join_tree.scope_vertices(join)
        slot_of = dict(zip(vertices.tolist(), self._join_tree.slot[vertices].tolist()))
        front = {v: 1 << slot for v, slot in slot_of.items()}
        reached = dict(front)
        balls = [[0] * slots]
        steps = 0
        while len(balls) <= most and steps < MOST_DISTANCE_STEPS:
            new: dict[int, int] = {}
            for v, sources in front.items():
                steps += start.item(v + 1) - start.item(v)
                for u in neighbours[start.item(v) : start.item(v + 1)].tolist():
                    if sources & ~reached.get(u, 0) and not first[join] <= forgotten_at[u] <= own[join]:
                        new[u] = new.get(u, 0) | sources & ~reached.get(u, 0)
                        reached[u] = reached.get(u, 0) | sources
            front = {v: sources for v, sources in new.items() if v not in slot_of}
            balls.append([0] * slots)
            for v, slot in slot_of.items():
                balls[-1][slot] = reached[v]
        return np.array(balls, np.uint64).ravel()


@helper
def distance_to_others(layout: KeyLayout, balls: Array, radius: int, part: np.uint64, others: np.uint64) -> int:
    """Return a lower bound on the distance from one component to the nearest of the `others`."""
    for distance in range(2, radius + 1):
        rest = part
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
                part = component(layout, layout.label_words, keys, row * layout.words, lowest_bit(rest), rest)
                rest ^= part
                if part != members:
                    distance = distance_to_others(layout, balls, radius, part, members ^ part)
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
