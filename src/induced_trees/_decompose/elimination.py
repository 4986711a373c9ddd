"""Eliminating a graph's vertices one by one, greedily, joining each one's neighbours into a clique.

A vertex's *scope* is its neighbours at that moment. With the vertex itself they are a bag of a tree decomposition,
whose parent is the bag of the scope's first vertex to go.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import F64, I32, I64, Array, ints
from induced_trees._graph.adjacency import Adjacency
from induced_trees._jit import helper, kernel
from induced_trees._jit.machine import raw, signed
from induced_trees._jit.randomness import scramble

MAX_WIDTH = 62
"""A bag's vertices must fit the bits of one word."""
RUNNING, FINISHED, TOO_WIDE, FULL = range(4)
DONE, LINKS, STEPS_TAKEN = range(3)
NEVER = 1e300


class Rule(NamedTuple):
    """The next vertex is the one with the least `fill * by_fill + degree * by_degree + priority`.

    If `easy` is positive, vertices of up to that degree, and those that need no fill, go first.
    """

    by_fill: float
    by_degree: float
    easy: int
    priority: F64


class Work(NamedTuple):
    n: int
    capacity: int
    mask: int
    edges: I64  # a hash set of u * n + v, for u < v
    head: I32  # by vertex: a linked list of its neighbours, from which the eliminated are dropped lazily
    link_next: I32
    link_to: I32
    degree: I32  # -1 once eliminated
    fill: I32  # the pairs of neighbours that are not adjacent; kept only up to MAX_WIDTH neighbours
    score: F64
    winner: I32  # a tournament over the scores
    around: I32
    order: I32
    scope_start: I32
    scopes: I32
    registers: I64


@helper
def find(s: Work, u: int, v: int) -> int:
    """The place of the edge in the hash set, or of the gap where it would go."""
    key = min(u, v) * s.n + max(u, v)
    place = signed(scramble(np.uint64(key))) & s.mask
    while s.edges[place] and s.edges[place] != key:
        place = (place + 1) & s.mask
    return place


@helper
def connect(s: Work, u: int, v: int) -> None:
    s.edges[find(s, u, v)] = min(u, v) * s.n + max(u, v)
    link = s.registers[LINKS]
    s.link_next[link], s.link_to[link], s.head[u] = s.head[u], v, link
    s.link_next[link + 1], s.link_to[link + 1], s.head[v] = s.head[v], u, link + 1
    s.degree[u] += 1
    s.degree[v] += 1
    s.registers[LINKS] = link + 2


@helper
def gather(s: Work, v: int, into: Array, start: int) -> None:
    previous, link = -1, s.head[v]
    while link >= 0:
        if s.degree[s.link_to[link]] >= 0:
            into[start], previous, start = s.link_to[link], link, start + 1
        elif previous < 0:
            s.head[v] = s.link_next[link]
        else:
            s.link_next[previous] = s.link_next[link]
        link = s.link_next[link]


@helper
def rescore(s: Work, rule: Rule, v: int) -> None:
    degree = s.degree[v]
    score = s.fill[v] * rule.by_fill + degree * rule.by_degree + rule.priority[v]
    if rule.easy and (degree <= rule.easy or s.fill[v] == 0):
        score = s.fill[v] * 64.0 + degree - 1e6
    s.score[v] = score if 0 <= degree <= MAX_WIDTH else NEVER
    node = (s.n + v) >> 1
    while node:
        left, right = s.winner[2 * node], s.winner[2 * node + 1]
        s.winner[node] = left if s.score[left] <= s.score[right] else right
        node >>= 1


@helper
def recount(s: Work, rule: Rule, v: int) -> None:
    degree, missing = s.degree[v], 0
    if degree <= MAX_WIDTH:
        gather(s, v, s.around, 0)
        for i in range(degree):
            for j in range(i):
                missing += s.edges[find(s, s.around[i], s.around[j])] == 0
        s.registers[STEPS_TAKEN] += degree * degree // 2
    s.fill[v] = missing
    s.registers[STEPS_TAKEN] += 20
    rescore(s, rule, v)


@helper
def complete(s: Work, rule: Rule, first: int, end: int) -> None:
    """Join the scope into a clique. A new edge is one fewer missing for each vertex next to both of its ends."""
    for i in range(first, end):
        for j in range(first, i):
            u, v = s.scopes[i], s.scopes[j]
            if s.edges[find(s, u, v)]:
                continue
            if s.degree[u] > s.degree[v]:
                u, v = v, u
            if rule.by_fill and s.degree[u] <= MAX_WIDTH:
                gather(s, u, s.around, 0)
                s.registers[STEPS_TAKEN] += s.degree[u]
                for k in range(s.degree[u]):
                    if s.edges[find(s, s.around[k], v)]:
                        s.fill[s.around[k]] -= 1
                        rescore(s, rule, s.around[k])
            connect(s, u, v)


@kernel
def _load(s: Work, graph: Adjacency) -> None:
    s, graph = raw(s), raw(graph)
    for u in range(s.n):
        s.winner[s.n + u] = u
        for e in range(graph.start[u], graph.start[u + 1]):
            if u < graph.neighbours[e]:
                connect(s, u, graph.neighbours[e])


@kernel
def _eliminate(s: Work, rule: Rule, widest: int) -> int:
    """Go on for a while. DONE counts up from -n: first every vertex is scored, then every vertex is eliminated."""
    s, rule = raw(s), raw(rule)
    r = s.registers
    stop = r[STEPS_TAKEN] + (1 << 21)
    while r[DONE] < s.n:
        if r[STEPS_TAKEN] > stop:
            return RUNNING
        first, end = 0, 0
        if r[DONE] >= 0:
            v = s.winner[1]
            if s.score[v] == NEVER or s.degree[v] > widest:
                return TOO_WIDE
            first = s.scope_start[r[DONE]]
            end = first + s.degree[v]
            if r[LINKS] + s.degree[v] ** 2 > 2 * s.capacity:
                return FULL
            gather(s, v, s.scopes, first)
            s.order[r[DONE]], s.scope_start[r[DONE] + 1], s.degree[v] = v, end, -1
            for i in range(first, end):
                s.degree[s.scopes[i]] -= 1
            rescore(s, rule, v)
            complete(s, rule, first, end)
        for i in range(first, end + (r[DONE] < 0)):
            recount(s, rule, s.scopes[i] if r[DONE] >= 0 else s.n + r[DONE])
        r[DONE] += 1
    return FINISHED


class Elimination(NamedTuple):
    """The vertex `order[i]` has the scope `scopes[scope_start[i] : scope_start[i + 1]]`."""

    order: I32
    scope_start: I32
    scopes: I32

    @property
    def width(self) -> int:
        return int(np.diff(self.scope_start).max(initial=0))


class Eliminator:
    def __init__(self, graph: Adjacency, watch: Callable[[], None]) -> None:
        self._graph, self._watch = graph, watch
        self._capacity = len(graph.neighbours) + 2 * graph.n + 2048
        self.steps = 0

    def _fresh(self) -> Work:
        n, capacity = self._graph.n, self._capacity
        slots = 1 << (capacity * 3 // 2).bit_length()
        work = Work(
            n=n,
            capacity=capacity,
            mask=slots - 1,
            edges=np.zeros(slots, np.int64),
            head=ints(n, -1),
            link_next=ints(2 * capacity),
            link_to=ints(2 * capacity),
            degree=ints(n),
            fill=ints(n),
            score=np.full(n, NEVER),
            winner=ints(2 * n),
            around=ints(MAX_WIDTH),
            order=ints(n),
            scope_start=ints(n + 1),
            scopes=ints(capacity),
            registers=np.array([-n, 0, 0], np.int64),
        )
        _load(work, self._graph)
        return work

    def run(self, rule: Rule, widest: int) -> Elimination | None:
        """The order that the rule gives, or None if it needs a scope of more than `widest` vertices."""
        while True:
            work, state = self._fresh(), RUNNING
            while state == RUNNING:
                state = _eliminate(work, rule, widest)
                self._watch()
            self.steps += int(work.registers[STEPS_TAKEN]) + self._capacity // 4 + 10_000
            if state != FULL:
                break
            self._capacity *= 2
        return Elimination(work.order, work.scope_start, work.scopes) if state == FINISHED else None
