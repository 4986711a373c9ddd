"""Branch and cut. Any number of threads take nodes from one heap, each into a linear programme of its own."""

import heapq
import math
import threading
from collections.abc import Generator, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import Array
from induced_trees._optimise.growth import grow
from induced_trees._optimise.programme import Programme, Solution
from induced_trees._optimise.record import Record
from induced_trees._optimise.rows import Rows

IDLE = 0.02
"""What a turn without a node to take counts for."""
MOST_BYTES = 1 << 29
"""Of open nodes. Beyond that, the search goes depth first."""
TRIED, TRIAL_EFFORT = 4, 0.3
"""How many vertices with no history are tried before one is branched on, and how hard."""
ROOT_PATIENCE, PATIENCE = (5, 0.01), (1, 0.05)
"""Cutting stops when so many rounds together have closed less than this share of the gap."""


class Node(NamedTuple):
    key: float
    serial: int
    bound: float
    fixed: Array
    """By vertex: 1 for in, -1 for out, 0 for open."""
    vertex: int = -1
    """The one fixed last, and how far that moved it."""
    moved: float = 0.0


class Tree:
    """The open nodes, and what branching on each vertex has cost so far."""

    def __init__(self, record: Record) -> None:
        n, self.record, self._lock, self._serial = record.instance.n, record, threading.Lock(), count()
        fixed = record.hopeful().astype(np.int8) - 1
        fixed[record.instance.required] = 1
        self._open, self._taken = [Node(-math.inf, 0, math.inf, fixed)], dict[int, float]()
        self.losses, self.tries = np.zeros((2, n)), np.zeros((2, n))
        self.cuts: Rows | None = None
        """Those that the root ended with."""
        self.nodes = 0

    def _report(self) -> None:
        self.record.limit(max([self._open[0].bound if self._open else -math.inf, *self._taken.values()]))

    def child(self, bound: float, fixed: Array, vertex: int, side: int, moved: float) -> Node:
        fixed = fixed.copy()
        fixed[vertex] = side
        return Node(-bound, -next(self._serial), bound, fixed, vertex, moved)

    def exchange(self, worker: int, new: list[Node], kept: list[Node]) -> Node | None:
        """Give up a node for its children. The worker goes on with the last that it `kept`, or the best open one."""
        with self._lock:
            for node in new:
                heapq.heappush(self._open, node)
            source = kept or self._open[:1]
            self._taken[worker] = max((node.bound for node in source), default=-math.inf)  # first, in case of Ctrl-C
            if source and not kept:
                kept.append(heapq.heappop(self._open))
            self._report()
            self.nodes += bool(kept)
            return kept.pop() if kept else None

    def tighten(self, worker: int, bound: float) -> None:
        """For a worker whose only node has got this bound."""
        with self._lock:
            self._taken[worker] = bound
            self._report()

    def is_worth_a_dive(self, bound: float) -> bool:
        top = self._open[0].bound if self._open else bound
        return bound >= top - 0.3 * (top - max(self.record.cutoff, top - 10 * self.record.instance.unit))

    @property
    def is_full(self) -> bool:
        return len(self._open) * (self.record.instance.n + 400) > MOST_BYTES

    def learn(self, vertex: int, side: int, moved: float, loss: float) -> None:
        if moved > 1e-6 and math.isfinite(loss):
            self.losses[int(side > 0), vertex] += max(loss, 0) / moved
            self.tries[int(side > 0), vertex] += 1


class Worker:
    def __init__(self, tree: Tree, programme: Programme, rng: np.random.Generator) -> None:
        self._tree, self._record, self._rng = tree, tree.record, rng
        self._programme = programme
        self._scale, self._degrees = self._programme.lp.scale, tree.record.instance.adjacency.degrees

    def _round(self, x: Array) -> Iterator[float]:
        """Grow a tree that follows the relaxation."""
        preference = x + 0.05 * self._rng.random(len(x)) - 0.02 * np.log1p(self._degrees)
        yield from grow(self._record, preference, int(preference.argmax()), [])

    def _cut(self, node: Node, alone: bool) -> Generator[float, None, Solution]:
        """Solve and add cuts, for as long as that pays."""
        programme, record, root = self._programme, self._record, node.vertex < 0
        bounds, n = [node.bound], record.instance.n
        while True:
            solution = yield from programme.solve(3 if root and len(bounds) > 2 else 1)
            bounds.append(min(bounds[-1], self._scale * solution.bound))
            if len(bounds) == 2 and not root:
                self._tree.learn(
                    node.vertex, node.fixed[node.vertex], node.moved, node.bound - max(bounds[1], record.cutoff)
                )
            if alone:
                self._tree.tighten(id(self), bounds[-1])
            if solution.point is None or record.is_beaten(bounds[-1]):
                return solution
            x, (back, share) = solution.point[:n], ROOT_PATIENCE if root else PATIENCE
            whole = bool((np.abs(x - np.rint(x)) < programme.precision).all())
            if whole:
                record.offer(np.flatnonzero(x > 0.5).astype(np.int32))
            if root:
                record.hint = x
            gap = min(bounds[-1] - record.cutoff, 20 * record.instance.unit)
            if len(bounds) > back + 1 and bounds[-1 - back] - bounds[-1] < gap * share and not whole:
                return solution
            found: list[Rows] = []
            yield from programme.lp.separate(solution.point, programme.precision, found)
            if not found:
                return solution
            programme.add(found)

    def _choose(self, x: Array, fixed: Array, bound: float) -> Generator[float, None, int]:
        """The vertex whose two sides lose most. Those with no history are tried briefly."""
        tree, candidates = (
            self._tree,
            np.flatnonzero((fixed == 0) & (np.abs(x - np.rint(x)) > self._programme.precision)),
        )
        if not len(candidates):
            return int(((fixed == 0) * (1 + x)).argmax())

        def scores() -> Array:
            usual = (tree.losses.sum(axis=1, keepdims=True) + 1e-3) / (tree.tries.sum(axis=1, keepdims=True) + 1)
            tries = tree.tries[:, candidates]
            rate = np.where(
                tries, tree.losses[:, candidates] / np.maximum(tries, 1), usual * np.sqrt(self._degrees[candidates])
            )
            return np.maximum(rate[0] * x[candidates], 1e-6) * np.maximum(rate[1] * (1 - x[candidates]), 1e-6)

        for v in candidates[np.argsort(-scores())[:TRIED]].tolist():
            for side in (-1, 1):
                if not tree.tries[int(side > 0), v]:
                    fixed[v] = side
                    self._programme.fix(fixed)
                    trial = yield from self._programme.solve(TRIAL_EFFORT)
                    loss = bound - max(self._scale * trial.bound, self._record.cutoff)
                    tree.learn(v, side, x[v] if side < 0 else 1 - x[v], max(loss, 0))
                    fixed[v] = 0
        return int(candidates[scores().argmax()])

    def _expand(self, node: Node, alone: bool) -> Generator[float, None, list[Node]]:
        """The node's children, the more promising one last."""
        record, fixed, n = self._record, node.fixed, self._record.instance.n
        if record.is_beaten(node.bound):
            return []
        self._programme.fix(fixed)
        solution = yield from self._cut(node, alone)
        bound, x = (
            min(node.bound, self._scale * solution.bound),
            np.full(n, 0.5) if solution.point is None else solution.point[:n],
        )
        if node.vertex < 0:
            self._tree.cuts = self._programme.cuts()
        if solution.point is not None and not record.is_beaten(bound) and (node.vertex < 0 or self._rng.random() < 0.1):
            record.hint = x
            yield from self._round(x)
        if record.is_beaten(bound):
            return []
        # Moving a vertex off its bound costs its reduced gain.
        reduced = solution.reduced[:n]
        settled = (fixed == 0) & (
            self._scale * (solution.bound - np.abs(reduced) * (1 - 1e-9))
            < record.cutoff - record.instance.tolerance / 1000
        )
        fixed[settled] = np.where(reduced[settled] > 0, 1, -1)
        if fixed.all():
            record.offer(np.flatnonzero(fixed > 0).astype(np.int32))
            return []
        v = yield from self._choose(x, fixed, bound)
        children = [self._tree.child(bound, fixed, v, -1, x[v]), self._tree.child(bound, fixed, v, 1, 1 - x[v])]
        return children if x[v] > 0.3 else children[::-1]

    def run(self) -> Iterator[float]:
        """Yields the cost of each stretch of work."""
        tree, kept, begun, new = self._tree, list[Node](), False, list[Node]()
        while True:
            if (node := tree.exchange(id(self), new, kept)) is None:
                new = []
                yield IDLE
                continue
            if not begun:
                yield from self._programme.start(tree.cuts)
            new, begun = (yield from self._expand(node, not kept)), True
            if tree.is_full:
                kept, new = kept + new, []
            elif new and tree.is_worth_a_dive(new[-1].bound):
                kept.append(new.pop())
