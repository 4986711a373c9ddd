"""Messages: for each branch of a pattern and each arc p → v, a bound on its embeddings with its root on v, below p.

The bound counts the maps that put no child on or beside its grandparent, and no two leaves of one parent on one vertex.
So a branch's message is a product over its children, of their messages from v to the vertices outside N[p]. Such a sum
is the sum over all neighbours less the triangles at the arc, and one pass over the triangles gives them all.

A message is 0 only where there is no embedding. Those of one branch are scaled by a power of two, against overflow.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import F64, I32, Array, ints
from induced_trees._engines.embedding.problem import Matrix, ShapeProblem, touches
from induced_trees._engines.embedding.tuning import LEAST_KEPT_SHARE
from induced_trees._engines.search.tuning import STEPS_PER_KERNEL_CALL
from induced_trees._errors import LimitError
from induced_trees._graph.adjacency import Adjacency
from induced_trees._graph.patterns import LEAF, UNMARKED, Branch, Pattern
from induced_trees._jit import helper, kernel
from induced_trees._jit.intrinsics import raw
from induced_trees._system.resources import available_memory, show_size

TINY = 2.0**-500
"""No positive message is let fall below this, so that no product of two underflows."""
MESSAGES, RUNNING, BEYOND, TOTALS = range(4)
"""The parts of a branch's table. Each starts at that multiple of the number of arcs:

MESSAGES  by arc v → w: the message
RUNNING   by arc: the sum of those of v, up to this one
BEYOND    by arc v → p: the sum of those of v to the vertices outside N[p]
TOTALS    by vertex v: the sum of all those of v
"""


@kernel
def _add_up(graph: Adjacency, n: int, messages: F64, running: F64, totals: F64) -> None:
    """Write the `running` sums and the `totals` of the `messages`, for the n vertices of the `graph`."""
    graph, messages, running, totals = raw(graph), raw(messages), raw(running), raw(totals)
    for v in range(n):
        total = 0.0
        for e in range(graph.start[v], graph.start[v + 1]):
            total += messages[e]
            running[e] = total
        totals[v] = total


@helper
def exclude(messages: Array, excluded: Array, one: int, other: int) -> None:
    """Note that two arcs from one vertex lead to adjacent vertices."""
    excluded[one] += messages[other]
    excluded[other] += messages[one]


@kernel
def _sum_triangles(graph: Adjacency, reverse: I32, u: int, n: int, messages: F64, excluded: F64, arc_to: I32) -> int:
    """Add to `excluded`, for each arc v → p of the `graph`, the `messages` from v to the common neighbours.

    It takes the triangles whose last vertex is u or later, for a few milliseconds, and returns the next of the n
    vertices. `reverse` has the opposite arcs, and `arc_to` is scratch that starts as -1.
    """
    graph, reverse, messages, excluded, arc_to = raw(graph), raw(reverse), raw(messages), raw(excluded), raw(arc_to)
    steps = 0
    while u < n and steps < STEPS_PER_KERNEL_CALL:
        uv = graph.start[u]
        while uv < graph.start[u + 1] and graph.neighbours[uv] < u:
            v = graph.neighbours[uv]
            vw = graph.start[v]
            while graph.neighbours[vw] < v:  # it ends at u, if not before
                uw = arc_to[graph.neighbours[vw]]
                if uw >= graph.start[u]:
                    exclude(messages, excluded, uv, uw)
                    exclude(messages, excluded, reverse[uv], vw)
                    exclude(messages, excluded, reverse[uw], reverse[vw])
                vw += 1
            arc_to[v] = uv
            steps += 1 + vw - graph.start[v]
            uv += 1
        u += 1
    return u


@kernel
def _subtract(graph: Adjacency, matrix: Matrix, v: int, n: int, messages: F64, totals: F64, sums: F64) -> int:
    """Turn the `sums` of the excluded `messages` into those of the others, given their `totals`.

    It takes the arcs of the `graph` from vertex v on, for a few milliseconds, and returns the next of the n vertices.
    Where the difference is too small to be trusted, it reads the list against the `matrix`.
    """
    graph, matrix, messages, totals, sums = raw(graph), raw(matrix), raw(messages), raw(totals), raw(sums)
    steps = 0
    while v < n and steps < STEPS_PER_KERNEL_CALL:
        for e in range(graph.start[v], graph.start[v + 1]):
            rest = totals[v] - sums[e]
            if rest < LEAST_KEPT_SHARE * totals[v]:
                rest = 0.0
                for arc in range(graph.start[v], graph.start[v + 1]):
                    if messages[arc] and not touches(graph, matrix, graph.neighbours[e], graph.neighbours[arc]):
                        rest += messages[arc]
                steps += graph.start[v + 1] - graph.start[v]
            sums[e] = rest
        steps += 1 + graph.start[v + 1] - graph.start[v]
        v += 1
    return v


@kernel
def _multiply(product: F64, factors: F64, length: int) -> float:
    """Multiply so many entries of the `product` by those of the `factors`, and return the largest result."""
    product, factors = raw(product), raw(factors)
    largest = 0.0
    for i in range(length):
        result = product[i] * factors[i]
        product[i] = max(result, TINY) if result else 0.0
        largest = max(largest, result)
    return largest


class Entry(NamedTuple):
    """Where a branch's table starts, and the power of two by which its figures are too small."""

    start: int
    exponent: int


class Messages:
    """The tables of some branches, within a memory limit. `watch` is called every few milliseconds."""

    def __init__(
        self, problem: ShapeProblem, branches: int, memory_limit: int | None, watch: Callable[[], None]
    ) -> None:
        self.problem = problem
        self._watch = watch
        self._length = TOTALS * problem.arcs + problem.n
        memory = memory_limit or (available_memory() // 2 if branches * self._length > 1 << 20 else 1 << 24)
        self._room = min(branches, memory // (8 * self._length + 1))
        self.tables = np.empty(self._room * self._length)
        self._entries: dict[Branch, Entry] = {}
        self._with_outside: set[Branch] = set()
        self._degrees = problem.adjacency.degrees.astype(float)

    def in_groups(self, patterns: Iterable[Pattern], for_arcs: bool = False) -> Iterator[int]:
        """Make the tables for as many of the patterns as there is room for, yield their number, and go on so.

        Until the next yield, any thread may then call `at_roots` for those, or if the tables are `for_arcs`, `at_arcs`.
        """
        number = 0
        for pattern in patterns:
            if not all(child in self._entries for child in (LEAF, *pattern.root.children)):
                needed = {LEAF, *pattern.branches[1:]}
                if len(needed) > self._room:
                    size = show_size(8 * self._length * len(needed))
                    raise LimitError(f"the messages of one shape need {size}, which is above the memory limit")
                if len(needed | self._entries.keys()) > self._room:
                    yield number
                    number = 0
                    self._entries.clear()
                    self._with_outside.clear()
                for branch in sorted(needed - self._entries.keys()):
                    self._send(branch)
            for branch in (LEAF, *pattern.root.children[1:]) if for_arcs else ():
                self._outside(branch)
            number += 1
        yield number

    def starts(self, pattern: Pattern) -> list[int]:
        """Return where the table of each node of the pattern starts. The root has none."""
        return [0, *(self._entries[branch].start for branch in pattern.branches[1:])]

    def along_arcs(self, branch: Branch) -> Array:
        """Return a branch's message for each arc."""
        return self._part(branch, MESSAGES)

    def _part(self, branch: Branch, part: int) -> Array:
        """Return one part of a branch's table."""
        start = self._entries[branch].start + part * self.problem.arcs
        return self.tables[start : start + (self.problem.n if part == TOTALS else self.problem.arcs)]

    def _outside(self, branch: Branch) -> Array:
        """Return the part BEYOND of a branch's table, which is made when it is first needed."""
        sums = self._part(branch, BEYOND)
        if branch not in self._with_outside:
            problem = self.problem
            messages = sums[:] = self._part(branch, MESSAGES)
            arc_to = ints(problem.n, -1)
            done = 0
            while done < problem.n:
                self._watch()
                done = _sum_triangles(problem.adjacency, problem.reverse, done, problem.n, messages, sums, arc_to)
            done = 0
            totals = self._part(branch, TOTALS)
            while done < problem.n:
                self._watch()
                done = _subtract(problem.adjacency, problem.matrix, done, problem.n, messages, totals, sums)
            self._with_outside.add(branch)
        return sums

    def _product(
        self, children: tuple[Branch, ...], places: Array, sums: Callable[[Branch], Array]
    ) -> tuple[Array, int]:
        """Return the product of the `sums` of some children, which have so many `places`, and its exponent."""
        product = (places >= len(children)).astype(float)
        exponent = 0
        for earlier, child in enumerate(children):
            largest = _multiply(product, places - earlier if child == LEAF else sums(child), len(product))
            exponent += self._entries[child].exponent
            if largest and not 2.0**-100 < largest < 2.0**100:
                power = math.frexp(largest)[1]
                _multiply(product, np.full(len(product), 2.0**-power), len(product))
                exponent += power
        return product, exponent

    def _send(self, branch: Branch) -> None:
        """Make the table of a branch, whose children have theirs."""
        self._watch()
        problem = self.problem
        messages: Array | float = 1.0
        exponent = 0
        if branch.children:
            product, exponent = self._product(branch.children, self._outside(LEAF), self._outside)
            messages = product.take(problem.reverse)
        if branch.mark != UNMARKED:
            messages = messages * (problem.adjacency.neighbours == branch.mark)
        self._entries[branch] = Entry(len(self._entries) * self._length, exponent)
        self._part(branch, MESSAGES)[:] = messages
        _add_up(problem.adjacency, problem.n, *(self._part(branch, part) for part in (MESSAGES, RUNNING, TOTALS)))

    def at_roots(self, pattern: Pattern) -> tuple[Array, float]:
        """Return for each vertex a bound on the trees with the pattern's root on it, and the log of their unit."""
        root = pattern.root
        weights, exponent = self._product(root.children, self._degrees, lambda child: self._part(child, TOTALS))
        if root.mark != UNMARKED:
            weights[: root.mark] = weights[root.mark + 1 :] = 0
        return weights, exponent * math.log(2) - math.log(pattern.symmetries)

    def at_arcs(self, pattern: Pattern) -> tuple[Array, float]:
        """Do the same for each arc, with the root's first child at its end.

        That child then stands to the others as a grandparent would. So it cannot share a hub with one.
        """
        root = pattern.root
        weights, exponent = self._product(root.children[1:], self._outside(LEAF), self._outside)
        _multiply(weights, self.along_arcs(root.children[0]), len(weights))
        exponent += self._entries[root.children[0]].exponent
        if root.mark != UNMARKED:
            start = self.problem.adjacency.start
            weights[: start[root.mark]] = weights[start[root.mark + 1] :] = 0
        return weights, exponent * math.log(2) - math.log(pattern.symmetries)
