"""The questions that the tables answer. Vertices are positions in `Graph.labels`."""

import bisect
import contextlib
import math
import random
from collections.abc import Callable, Iterator
from itertools import accumulate

import numpy as np

from induced_trees._arrays import Array, offsets_of
from induced_trees._decompose.diagram import Diagram
from induced_trees._decompose.draw import draw
from induced_trees._decompose.elimination import MAX_WIDTH
from induced_trees._decompose.memory import Budget
from induced_trees._decompose.numbers import Counting
from induced_trees._decompose.orders import find_plan
from induced_trees._decompose.program import Instance, Program, Sizing
from induced_trees._decompose.unfolding import NO_TREES, Unfolding
from induced_trees._decompose.weights import Optimising
from induced_trees._errors import TablesTooLargeError
from induced_trees._graph.core import Graph
from induced_trees._query import Query
from induced_trees._system.progress import Meter, Progress

ANY_SIZE = Sizing(0, True)
MARGIN = 100
"""A prediction can be far off, so tables are tried unless they are predicted to pass the limit this many times."""


class Decomposition:
    """Finding the order is worth at most a share of `rival_seconds`. `watch` is called often, and may raise to stop."""

    def __init__(
        self,
        graph: Graph,
        query: Query,
        memory_limit: int | None,
        progress: Progress,
        rival_seconds: float = math.inf,
        watch: Callable[[], None] = lambda: None,
    ) -> None:
        self._n, self._memory_limit, self._progress, self._watch = len(graph), memory_limit, progress, watch
        self._positions = np.flatnonzero(query.relevant(graph)).astype(np.int32)
        adjacency = graph._adjacency.renumbered(self._positions)
        n, max_degree = adjacency.n, query.degree_limit(int(adjacency.degrees.max(initial=0)))
        required = frozenset(np.searchsorted(self._positions, query.containing).tolist())
        self._instance = Instance(adjacency, required, query.size_limit(n), max_degree, query.maximal)
        self._min_size = query.min_size
        bounded = self._instance.max_size < n
        self._sizing = Sizing(self._instance.max_size, False) if bounded else Sizing(query.min_size, True)
        if self._sizing == Sizing(1, True):
            self._sizing = ANY_SIZE
        scale = 1 + 0.2 * query.maximal + 0.15 * (max_degree is not None and max_degree > 1)
        too_dense = n and graph._degeneracy[0] > MAX_WIDTH and n == len(graph)
        self.plan = find_plan(adjacency, scale, rival_seconds, watch, progress) if n and not too_dense else None

    def seconds(self, by_size: bool = False) -> float:
        """The predicted time, which is infinite if the tables are out of the question."""
        if self.plan is None:
            return math.inf if self._instance.graph.n else 0.0
        if self.plan.states * 32 > MARGIN * Budget(self._memory_limit).limit and self._instance.max_size > 12:
            return math.inf
        cells = self._instance.max_size if by_size else self._sizing.cap
        return self.plan.seconds * (1 + cells / 8)

    @contextlib.contextmanager
    def _running(self) -> Iterator[tuple[Budget, Callable[..., None]]]:
        plan, budget, done = self.plan, Budget(self._memory_limit), 0.0
        if plan is None:
            raise TablesTooLargeError(
                f"the graph is too wide for tables: no order of width up to {MAX_WIDTH} was found"
            )
        if self.seconds() == math.inf:
            raise TablesTooLargeError(f"at width {plan.elimination.width}, {budget.refusal()}")

        total = 0.999999 * float(plan.pairs.sum())

        def tick(pairs: float | None = None) -> None:
            nonlocal done
            done = done if pairs is None else pairs
            self._watch()
            meter.update(done, "going back" if done >= total > 0 and pairs is None else "")

        with Meter(self._progress, "tables", lambda: total) as meter:
            try:
                yield budget, tick
            except MemoryError:
                raise budget.refusal() from None

    def _wanted(self, sizing: Sizing, length: int) -> range:
        return range(min(self._min_size, sizing.cap) if sizing.lump else self._min_size, length)

    @contextlib.contextmanager
    def _counted(
        self, sizing: Sizing, keep: bool
    ) -> Iterator[tuple[Counting, int, dict[int, int], Callable[..., None]]]:
        """The algebra, the last table's row for complete trees, and the wanted cells of it that are not zero."""
        with self._running() as (budget, tick):
            assert self.plan
            algebra = Counting(sizing, budget, keep, tick)
            last, row = Program(self._instance, self.plan, algebra, budget, tick).run()
            counts = last.cells.integers(row) if row >= 0 else []
            yield algebra, row, {cell: counts[cell] for cell in self._wanted(sizing, len(counts)) if counts[cell]}, tick

    def count_by_size(self, sizes_matter: bool) -> dict[int, int]:
        """If sizes do not matter, only the sum of the values means anything."""
        if not self._instance.graph.n:
            return {}
        sizing = Sizing(self._instance.max_size, False) if sizes_matter else self._sizing
        with self._counted(sizing, keep=False) as (_, _, counts, _):
            return counts

    def count_by_vertex(self) -> list[int]:
        totals = [0] * self._n
        if self._instance.graph.n:
            with self._counted(self._sizing, keep=True) as (algebra, row, counts, _):
                if counts:
                    limbs, cells = (sum(counts.values()).bit_length() + 63) // 64, range(min(counts), max(counts) + 1)
                    found = algebra.by_vertex(row, cells, limbs, len(self._positions))
                    for position, count in zip(self._positions.tolist(), found):
                        totals[position] = count
        return totals

    def sample(self, number: int, rng: random.Random) -> tuple[Array, Array] | None:
        """Offsets and vertices, or None if there is no tree."""
        if not self._instance.graph.n:
            return None
        with self._counted(self._sizing, keep=True) as (algebra, row, counts, tick):
            if not counts:
                return None
            edges, first = list(accumulate(counts.values())), row * algebra.joins[-1].cells.length
            sizes = np.array(list(counts), np.int64)
            cells = first + sizes[[bisect.bisect_right(edges, rng.randrange(edges[-1])) for _ in range(number)]]
            samples, vertices = draw(algebra.joins, cells, self._sizing.lump, rng.getrandbits(64), tick)
        by_sample = np.lexsort((vertices, samples))
        return offsets_of(np.bincount(samples, minlength=number)), self._positions[vertices[by_sample]]

    def seconds_to_unfold(self) -> float:
        """The predicted time of `diagram`."""
        return 3 * self.plan.seconds if self.plan and self.seconds() < math.inf else self.seconds()

    def diagram(self) -> Diagram:
        if not self._instance.graph.n:
            return NO_TREES
        with self._running() as (budget, tick):
            assert self.plan
            algebra = Unfolding(self._min_size, self._instance.max_size, budget, tick)
            _, row = Program(self._instance, self.plan, algebra, budget, tick).run()
            return algebra.diagram(row, self._positions)

    def _heaviest(self, weights: Array, sizing: Sizing) -> list[int] | None:
        with self._running() as (budget, tick):
            assert self.plan
            algebra = Optimising(sizing, budget, weights[self._positions], tick)
            (last, _), row = Program(self._instance, self.plan, algebra, budget, tick).run()
        cells = [row * last.length + cell for cell in self._wanted(sizing, last.length)] if row >= 0 else []
        best = max(cells, key=lambda cell: last.weights[cell], default=None)
        return None if best is None or last.weights[best] == -np.inf else self._positions[algebra.tree(best)].tolist()

    def largest(self, weights: Array) -> list[int] | None:
        """A heaviest tree, or None if there is no tree."""
        if not self._instance.graph.n:
            return None
        if self._sizing.lump or self._sizing.cap > 32:  # size limits cost a cell for each size, and may not bind
            tree = self._heaviest(weights, ANY_SIZE)
            if tree is None or self._min_size <= len(tree) <= self._instance.max_size:
                return tree
        return self._heaviest(weights, self._sizing)
