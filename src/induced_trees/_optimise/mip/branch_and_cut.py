"""Branch and cut (Padberg and Rinaldi, 1991), with pseudocosts that start from strong branching.

Any number of threads take nodes from one heap, each into an LP of its own.
"""

import heapq
import math
import threading
from collections.abc import Generator, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import Array
from induced_trees._optimise.heuristics.greedy import grow
from induced_trees._optimise.incumbent import Incumbent
from induced_trees._optimise.mip.lp import LPSolver, Solution
from induced_trees._optimise.mip.pdhg import Snapshot
from induced_trees._optimise.mip.rows import Rows
from induced_trees._optimise.tuning import (
    DIVE_SHARE,
    IDLE_COST,
    ROOT_TAILING_OFF,
    ROUNDING_CHANCE,
    STRONG_BRANCHING_EFFORT,
    STRONG_BRANCHING_VERTICES,
    TAILING_OFF,
)
from induced_trees._proofs import BRANCH_AND_CUT


class OpenNode(NamedTuple):
    """An open node. It sorts by `key`, best bound first."""

    key: float
    serial: int
    bound: float
    fixed: Array
    """By vertex: 1 for in, -1 for out, 0 for open."""
    vertex: int = -1
    """The one fixed last, and how far that moved it."""
    moved: float = 0.0
    start: Snapshot | None = None
    """Where the first-order method is to go on from, if that was kept."""


class NodeQueue:
    """The open nodes, in about `memory` bytes, and the pseudocosts of branching on each vertex."""

    def __init__(self, incumbent: Incumbent, memory: int) -> None:
        n = incumbent.instance.n
        self.incumbent = incumbent
        self._lock = threading.Lock()
        self._memory = memory
        self._serial = count()
        fixed = incumbent.hopeful().astype(np.int8) - 1
        fixed[incumbent.instance.required] = 1
        self._open = [OpenNode(-math.inf, 0, math.inf, fixed)]
        self._taken = dict[int, float]()
        self.pseudocost_sums = np.zeros((2, n))
        self.pseudocost_counts = np.zeros((2, n))
        self.cuts: Rows | None = None
        """Those that the root ended with."""
        self.node_bytes = n + 400

    def _report(self) -> None:
        """Give the incumbent the highest bound of any node that is open or in work."""
        highest_open = self._open[0].bound if self._open else -math.inf
        self.incumbent.update_bound(max([highest_open, *self._taken.values()]), BRANCH_AND_CUT)

    def child(self, bound: float, fixed: Array, vertex: int, side: int, moved: float) -> OpenNode:
        """Make the node that fixes one more vertex."""
        fixed = fixed.copy()
        fixed[vertex] = side
        return OpenNode(-bound, -next(self._serial), bound, fixed, vertex, moved)

    def exchange(self, worker: int, new: list[OpenNode], kept: list[OpenNode]) -> OpenNode | None:
        """Give up a node for its `new` children, and return the next: the last that the worker `kept`, or the best."""
        with self._lock:
            for node in new:
                heapq.heappush(self._open, node)
            source = kept or self._open[:1]
            self._taken[worker] = max((node.bound for node in source), default=-math.inf)  # first, in case of Ctrl-C
            if source and not kept:
                kept.append(heapq.heappop(self._open))
            self._report()
            return kept.pop() if kept else None

    def tighten(self, worker: int, bound: float) -> None:
        """Note the bound of a worker's only node."""
        with self._lock:
            self._taken[worker] = bound
            self._report()

    def is_worth_a_dive(self, child: OpenNode) -> bool:
        """Tell whether a child's bound is so near the best that its worker should keep it."""
        if not self._open or child.key <= self._open[0].key:
            return True
        top = self._open[0].bound
        return child.bound >= top - DIVE_SHARE * (
            top - max(self.incumbent.cutoff, top - 10 * self.incumbent.instance.unit)
        )

    @property
    def is_full(self) -> bool:
        """Tell whether the open nodes have used up their memory."""
        return len(self._open) * self.node_bytes > self._memory

    def learn(self, vertex: int, side: int, moved: float, loss: float) -> None:
        """Update a pseudocost: moving the vertex so far to this side lost so much of the bound."""
        if moved > 1e-6 and math.isfinite(loss):
            self.pseudocost_sums[int(side > 0), vertex] += max(loss, 0) / moved
            self.pseudocost_counts[int(side > 0), vertex] += 1


class NodeSolver:
    """Solves nodes on one thread."""

    rounding_chance = ROUNDING_CHANCE

    def __init__(self, nodes: NodeQueue, solver: LPSolver, rng: np.random.Generator) -> None:
        self._nodes = nodes
        self._incumbent = nodes.incumbent
        self._rng = rng
        self._solver = solver
        self._scale = self._solver.lp.scale
        self._degrees = nodes.incumbent.instance.adjacency.degrees

    def _round(self, x: Array) -> Iterator[float]:
        """Grow a tree that follows the relaxation."""
        preference = x + 0.05 * self._rng.random(len(x)) - 0.02 * np.log1p(self._degrees)
        yield from grow(self._incumbent, preference, int(preference.argmax()), [])

    def _cut(self, node: OpenNode, alone: bool) -> Generator[float, None, Solution]:
        """Solve and add cuts, for as long as that pays."""
        solver = self._solver
        incumbent = self._incumbent
        root = node.vertex < 0
        bounds = [node.bound]
        n = incumbent.instance.n
        while True:
            solution = yield from solver.solve(3 if root and len(bounds) > 2 else 1)
            bounds.append(min(bounds[-1], self._scale * solution.bound))
            if len(bounds) == 2 and not root:
                self._nodes.learn(
                    node.vertex, node.fixed[node.vertex], node.moved, node.bound - max(bounds[1], incumbent.cutoff)
                )
            if alone:
                self._nodes.tighten(id(self), bounds[-1])
            if solution.point is None or incumbent.is_beaten(bounds[-1]):
                return solution
            x = solution.point[:n]
            back, share = ROOT_TAILING_OFF if root else TAILING_OFF
            whole = bool((np.abs(x - np.rint(x)) < solver.precision).all())
            if whole:
                incumbent.offer(np.flatnonzero(x > 0.5).astype(np.int32))
            if root:
                incumbent.lp_solution = x
            gap = min(bounds[-1] - incumbent.cutoff, 20 * incumbent.instance.unit)
            if len(bounds) > back + 1 and bounds[-1 - back] - bounds[-1] < gap * share and not whole:
                return solution
            found: list[Rows] = []
            yield from solver.lp.separate(solution.point, solver.precision, found)
            if not found:
                return solution
            solver.add(found)

    def _choose(self, x: Array, fixed: Array, bound: float) -> Generator[float, None, int]:
        """Choose the vertex whose two sides lose most. Those without a pseudocost are tried briefly."""
        nodes = self._nodes
        candidates = np.flatnonzero((fixed == 0) & (np.abs(x - np.rint(x)) > self._solver.precision))
        if not len(candidates):
            return int(((fixed == 0) * (1 + x)).argmax())

        def scores() -> Array:
            usual = (nodes.pseudocost_sums.sum(axis=1, keepdims=True) + 1e-3) / (
                nodes.pseudocost_counts.sum(axis=1, keepdims=True) + 1
            )
            tries = nodes.pseudocost_counts[:, candidates]
            rate = np.where(
                tries,
                nodes.pseudocost_sums[:, candidates] / np.maximum(tries, 1),
                usual * np.sqrt(self._degrees[candidates]),
            )
            return np.maximum(rate[0] * x[candidates], 1e-6) * np.maximum(rate[1] * (1 - x[candidates]), 1e-6)

        for v in candidates[np.argsort(-scores())[:STRONG_BRANCHING_VERTICES]].tolist():
            for side in (-1, 1):
                if not nodes.pseudocost_counts[int(side > 0), v]:
                    fixed[v] = side
                    self._solver.fix(fixed)
                    trial = yield from self._solver.solve(STRONG_BRANCHING_EFFORT)
                    loss = bound - max(self._scale * trial.bound, self._incumbent.cutoff)
                    nodes.learn(v, side, x[v] if side < 0 else 1 - x[v], max(loss, 0))
                    fixed[v] = 0
        return int(candidates[scores().argmax()])

    def _expand(self, node: OpenNode, alone: bool) -> Generator[float, None, list[OpenNode]]:
        """Solve a node, and return its children."""
        incumbent = self._incumbent
        fixed = node.fixed
        n = self._incumbent.instance.n
        if incumbent.is_beaten(node.bound):
            return []
        self._solver.fix(fixed)
        solution = yield from self._cut(node, alone)
        bound = min(node.bound, self._scale * solution.bound)
        x = np.full(n, 0.5) if solution.point is None else solution.point[:n]
        if node.vertex < 0:
            self._nodes.cuts = self._solver.cuts()
        if (
            solution.point is not None
            and not incumbent.is_beaten(bound)
            and (node.vertex < 0 or self._rng.random() < self.rounding_chance)
        ):
            incumbent.lp_solution = x
            yield from self._round(x)
        if incumbent.is_beaten(bound):
            return []
        # Moving a vertex off its bound costs its reduced gain.
        reduced = solution.reduced[:n]
        settled = (fixed == 0) & (self._scale * (solution.bound - np.abs(reduced) * (1 - 1e-9)) < incumbent.cutoff)
        fixed[settled] = np.where(reduced[settled] > 0, 1, -1)
        if fixed.all():
            incumbent.offer(np.flatnonzero(fixed > 0).astype(np.int32))
            return []
        return (yield from self._branch(x, fixed, bound))

    def _branch(self, x: Array, fixed: Array, bound: float) -> Generator[float, None, list[OpenNode]]:
        """Return the children of a solved node, the more promising one last."""
        v = yield from self._choose(x, fixed, bound)
        children = [self._nodes.child(bound, fixed, v, -1, x[v]), self._nodes.child(bound, fixed, v, 1, 1 - x[v])]
        return children if x[v] > 0.3 else children[::-1]

    def run(self) -> Iterator[float]:
        """Solve one node after another, and yield the cost of each stretch of work."""
        nodes = self._nodes
        kept = list[OpenNode]()
        begun = False
        new = list[OpenNode]()
        while True:
            if (node := nodes.exchange(id(self), new, kept)) is None:
                new = []
                yield IDLE_COST
                continue
            if not begun:
                yield from self._solver.start(nodes.cuts)
            new = yield from self._expand(node, not kept)
            begun = True
            if nodes.is_full:
                kept = kept + new
                new = []
            elif new and nodes.is_worth_a_dive(new[-1]):
                kept.append(new.pop())
