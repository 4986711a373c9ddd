"""Algorithm 1 on one-word bit sets, for graphs of up to 64 vertices.

A state is two words: `open`, the vertices that can still join the tree, and `near`, the tree and its candidates. So the
candidates are the bits that both have, and a state on the stack has at least one. A depth-first search mispredicts a
branch at nearly every tree, so this kernel has none. It pops a block of states, works out both children of each in a
loop that compiles to vector instructions, and pushes those that have candidates. Each push lies one decision deeper
than what is left below it, so the stack holds at most two blocks for each vertex.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I64, U64, Array
from induced_trees._graph.records import WORD
from induced_trees._jit import helper, kernel
from induced_trees._jit.compaction import LANES, keep_overlapping
from induced_trees._jit.machine import ONE, ZERO, lowest_bit, popcount, raw, signed
from induced_trees._search.base import BATCH, STEPS, Search
from induced_trees._search.problem import Problem, Span

BLOCK = 256
# All the kernel's words lie in one array. Each `open` is at one of these places, and its `near` is NEAR further on.
WITHOUT = 2 * BLOCK * (WORD + 2)  # above the stack: a block's children that lack their parent's smallest candidate,
WITH = WITHOUT + BLOCK + LANES  # those that have it,
AROUND = WITH + BLOCK + LANES  # and that vertex's neighbours
COUNTS = AROUND + BLOCK  # LANES for each size, so that one addition need not wait for the last
NEAR = COUNTS + LANES * (WORD + 3)  # uneven, to keep the two halves in different cache sets


class Bits(NamedTuple):
    neighbours: U64
    words: U64
    min_size: int
    max_size: int


@helper
def branch(s: Bits, first: int, taken: int) -> None:
    """Write the children of that many states, from `first` on."""
    w = s.words
    for i in range(taken):
        w[AROUND + i] = s.neighbours[lowest_bit(w[first + i] & w[NEAR + first + i])]
    for i in range(taken):
        open_, near, around = w[first + i], w[NEAR + first + i], w[AROUND + i]
        rest = open_ & near & ((open_ & near) - ONE)
        smallest = (open_ & near) ^ rest
        open_ ^= smallest
        w[WITHOUT + i], w[NEAR + WITHOUT + i] = open_, near ^ smallest
        w[WITH + i], w[NEAR + WITH + i] = open_ & ~(around & rest), near ^ (around & open_)  # Lemma 2


@helper
def push(s: Bits, top: int, taken: int) -> int:
    for i in range(LANES):
        s.words[WITHOUT + taken + i] = s.words[WITH + taken + i] = ZERO
    for start in (WITHOUT, WITH):
        for i in range(0, taken, LANES):
            top = keep_overlapping(s.words, start + i, top, NEAR)
    return top


@kernel
def _list(s: Bits, top: int, out: U64, bounded: bool) -> tuple[int, int, int]:
    s, out = raw(s), raw(out)
    w = s.words
    found = visited = 0
    while top and found <= BATCH - BLOCK and visited < STEPS:
        taken = min(top, BLOCK)
        branch(s, top - taken, taken)
        if bounded:
            for i in range(WITH, WITH + taken):
                out[found] = tree = w[NEAR + i] & ~w[i]
                w[i] &= np.uint64(popcount(tree) - s.max_size >> 63)  # no bits once the tree is full
                found += popcount(tree) >= s.min_size
        else:
            for i in range(taken):
                out[found + i] = w[NEAR + WITH + i] & ~w[WITH + i]
            found += taken
        top, visited = push(s, top - taken, taken), visited + taken
    return top, found, visited


@kernel
def _count(s: Bits, top: int, by_size: I64) -> tuple[int, int, int]:
    """Each new tree counts its children at once, so the last level is never visited."""
    s, by_size = raw(s), raw(by_size)
    w = s.words
    visited = steps = 0
    while top and steps < STEPS:
        taken = min(top, BLOCK)
        branch(s, top - taken, taken)
        for i in range(taken):
            open_, near = w[WITH + i], w[NEAR + WITH + i]
            size, children = popcount(near & ~open_) + 1, popcount(near & open_)
            w[AROUND + i], w[NEAR + AROUND + i] = COUNTS + LANES * size + i % LANES, children
            w[WITH + i] = open_ & np.uint64(size - s.max_size >> 63)
            visited += children
        for i in range(taken):
            w[w[AROUND + i]] += w[NEAR + AROUND + i]
        top, steps = push(s, top - taken, taken), steps + taken
    for i in range(LANES * (s.max_size + 1)):
        by_size[i // LANES] += signed(w[COUNTS + i])
        w[COUNTS + i] = ZERO
    return top, visited, steps


class BitSearch(Search):
    """Bit i stands for `Graph.labels[i]`, so masks need no translation. Only the spans speak of ranks."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._order: list[int] = problem.order.tolist()
        self._around = [0] * WORD
        for u, v in zip(*(problem.order[ends].tolist() for ends in problem.edges)):
            self._around[u] |= 1 << v
            self._around[v] |= 1 << u
        words = np.empty(2 * NEAR + LANES, np.uint64)
        words = words[-words.ctypes.data % 64 // 8 :][: 2 * NEAR]  # starting on a cache line
        words[COUNTS:NEAR] = 0
        self._bits = Bits(np.array(self._around, np.uint64), words, problem.min_size, problem.max_size)

    def _children(self, state: tuple[int, int, int], low: int, high: int) -> Iterator[tuple[int, int, int]]:
        """The (tree, candidates, unseen vertices) reached by adding one vertex with a rank in `range(low, high)`."""
        tree, candidates, unseen = state
        for rank, v in enumerate(self._order[:high]):
            if (candidates if tree else unseen) >> v & 1:
                candidates, unseen, around = candidates & ~(1 << v), unseen & ~(1 << v), self._around[v]
                if rank >= low:
                    yield tree | 1 << v, (candidates & ~around) | (around & unseen), unseen & ~around

    def _enter(self, span: Span) -> tuple[list[int], list[tuple[int, int, int]]]:
        """The span's topmost trees, and the states that hold all its others."""
        state = (0, 0, sum(1 << v for v in self._order))
        for rank in span.path:
            (state,) = self._children(state, rank, rank + 1)
        room = self.problem.max_size - len(span.path)
        children = list(self._children(state, span.low, span.high)) if room > 0 else []
        trees = [state[0]] * (span.low == 0 and bool(span.path)) + [child[0] for child in children]
        self.visited += len(trees)
        return trees, [child for child in reversed(children) if child[1] and room > 1]

    def _load(self, states: list[tuple[int, int, int]]) -> int:
        pairs = [(candidates | unseen, candidates | tree) for tree, candidates, unseen in states]
        self._bits.words.reshape(2, NEAR)[:, : len(states)] = np.array(pairs, np.uint64).reshape(-1, 2).T
        return len(states)

    def count(self, span: Span, by_size: Array) -> Iterator[None]:
        trees, states = self._enter(span)
        for tree in trees:
            by_size[tree.bit_count()] += 1
        for tree, candidates, _ in states:
            by_size[tree.bit_count() + 1] += candidates.bit_count()
            self.visited += candidates.bit_count()
        top = self._load(states) if len(span.path) + 2 < self.problem.max_size else 0
        while top:
            top, visited, steps = _count(self._bits, top, by_size)
            self.visited += visited
            self.steps += steps
            yield None

    def masks(self, span: Span) -> Iterator[Array]:
        """The span's trees, in arrays of their own. An array can be empty."""
        trees, states = self._enter(span)
        yield np.array([tree for tree in trees if tree.bit_count() >= self.problem.min_size], np.uint64)
        top = self._load(states)
        bounded = self.problem.min_size > 1 or self.problem.max_size < self.problem.n
        while top:
            out = np.empty(BATCH, np.uint64)
            top, found, visited = _list(self._bits, top, out, bounded)
            self.visited += visited
            self.steps += visited
            yield out[:found] if 2 * found > BATCH else out[:found].copy()
