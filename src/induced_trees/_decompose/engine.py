"""The questions that the tables answer. Vertices are positions in `Graph.labels`."""

import bisect
import contextlib
import math
import random
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from induced_trees._arrays import Array, ints, offsets_of
from induced_trees._decompose.diagram import Diagram
from induced_trees._decompose.draw import draw
from induced_trees._decompose.numbers import Counting, Node
from induced_trees._decompose.prepared import Prepared
from induced_trees._decompose.program import ANY_SIZE, Sizing, Table
from induced_trees._decompose.runs import Means, Run
from induced_trees._decompose.slices import Slice
from induced_trees._decompose.tallies import Tally
from induced_trees._decompose.unfolding import NO_TREES, Unfolding
from induced_trees._decompose.weights import Optimising
from induced_trees._system.progress import Meter

WHOLE, STEPS = Slice(), 1e6
ADVICE = "Try estimate or a higher memory limit, or keep the work safe with a checkpoint."


class Decomposition:
    def __init__(self, prepared: Prepared, means: Means, warns: bool = True) -> None:
        self.prepared, self._means, self._warns, self.share_done = prepared, means, warns, 0.0
        self._common: dict[int, Table[Node]] = {}

    def seconds(self, keep: bool = False, sizing: Sizing | None = None) -> float:
        """The predicted time, which is infinite if the tables are out of the question."""
        if self.prepared.plan is None:
            return math.inf if self.prepared.n else 0.0
        run = Run(self.prepared, sizing or self.prepared.sizing, keep, self._means, lambda _: None)
        if run.may_fit(WHOLE):
            return self.prepared.seconds(run.sizing, keep) / self._means.workers**0.5
        seconds = run.sliced_seconds(WHOLE) if self._means.longest else math.inf
        return seconds if seconds <= self._means.longest else math.inf

    @contextlib.contextmanager
    def _running(self, sizing: Sizing, keep: bool) -> Iterator[Run]:
        self.share_done = 0.0

        def report(share: float) -> None:
            self.share_done = done = max(self.share_done, share)
            meter.update(STEPS * done, "going back" if done > 0.999999 and keep else "")

        with Meter(self._means.progress, "tables", lambda: STEPS, ADVICE if self._warns else None) as meter:
            yield Run(self.prepared, sizing, keep, self._means, report)

    def count_by_size(self, piece: Slice = WHOLE) -> Counter[int]:
        """Unless the query was prepared by size, only the sum of the values means anything."""
        if not self.prepared.n:
            return Counter()
        with self._running(self.prepared.sizing, False) as run:
            return Tally(run, self._common).of(piece)

    def _counted(self, run: Run, piece: Slice) -> tuple[Counting, int, dict[int, int]]:
        """The algebra, the last table's row for complete trees, and the wanted cells of it that are not zero."""
        program = run.program(piece, lambda budget: Counting(run.sizing, budget, True))
        last, row = program.run()
        counts = last.cells.integers(row) if row >= 0 else []
        assert isinstance(program.algebra, Counting)
        return program.algebra, row, {i: counts[i] for i in self.prepared.wanted(run.sizing, len(counts)) if counts[i]}

    def count_by_vertex(self, piece: Slice = WHOLE) -> Array:
        """Python's integers."""
        prepared, totals = self.prepared, np.zeros(self.prepared.graph_size, object)

        def of_slice(piece: Slice) -> list[int]:
            algebra, row, counts = self._counted(run, piece)
            if not counts:
                return [0] * prepared.n
            limbs, cells = (sum(counts.values()).bit_length() + 63) // 64, range(min(counts), max(counts) + 1)
            return algebra.by_vertex(row, cells, limbs, prepared.n, run.tick)

        if prepared.n:
            with self._running(prepared.sizing, True) as run:
                for counts in run.each(piece, of_slice):
                    totals[prepared.positions] += np.array(counts, object)
        return totals

    def sample(self, number: int, rng: random.Random) -> tuple[Array, Array] | None:
        """Offsets and vertices, or None if there is no tree. A slice too large deals its samples to its halves."""
        if not self.prepared.n:
            return None

        def of_slice(piece: Slice) -> tuple[Array, Array] | None:
            algebra, row, counts = self._counted(run, piece)
            if not counts:
                return None
            edges, first = list(accumulate(counts.values())), row * algebra.joins[-1].cells.length
            sizes = np.array(list(counts), np.int64)
            cells = first + sizes[[bisect.bisect_right(edges, rng.randrange(edges[-1])) for _ in owners]]
            samples, vertices = draw(algebra.joins, cells, run.sizing.lump, rng.getrandbits(64), run.tick)
            return owners[samples], vertices

        todo, found = [(WHOLE, np.arange(number), 0)], [(ints(0), ints(0))]
        with self._running(self.prepared.sizing, True) as run:
            tally = Tally(Run(self.prepared, run.sizing, False, self._means, lambda _: run.tick()), self._common)
            while todo:
                piece, owners, trees = todo.pop()
                if drawn := run.attempt(piece, of_slice):
                    if drawn[0] is None:
                        return None
                    found.append(drawn[0])
                    continue
                halves = run.halves(piece)
                if not (trees := trees or tally.of(piece).total()):
                    return None
                outside = tally.of(halves[1]).total()
                out = np.array([rng.randrange(trees) < outside for _ in owners], bool)
                todo += [
                    part
                    for part in zip(halves, (owners[~out], owners[out]), (trees - outside, outside))
                    if len(part[1])
                ]
        samples, vertices = map(np.concatenate, zip(*found))
        by_sample = np.lexsort((vertices, samples))
        return offsets_of(np.bincount(samples, minlength=number)), self.prepared.positions[vertices[by_sample]]

    def seconds_to_unfold(self) -> float:
        """The predicted time of `diagram`."""
        return 3 * Decomposition(self.prepared, self._means._replace(longest=0)).seconds(True, ANY_SIZE)

    def diagram(self) -> Diagram:
        """It is held whole, so slices would not help."""
        prepared = self.prepared

        def unfold(piece: Slice) -> Diagram:
            program = run.program(
                piece, lambda budget: Unfolding(prepared.query.min_size, prepared.max_size, budget, run.tick)
            )
            assert isinstance(program.algebra, Unfolding)
            return program.algebra.diagram(program.run()[1], prepared.positions)

        if not prepared.n:
            return NO_TREES
        with Decomposition(prepared, self._means._replace(longest=0))._running(ANY_SIZE, True) as run:
            return next(run.each(WHOLE, unfold))

    def _heaviest(self, weights: Array, sizing: Sizing) -> list[int] | None:
        def of_slice(piece: Slice) -> tuple[float, list[int]]:
            program = run.program(piece, lambda budget: Optimising(sizing, budget, weights[self.prepared.positions]))
            (last, _), row = program.run()
            cells = [row * last.length + cell for cell in self.prepared.wanted(sizing, last.length)] if row >= 0 else []
            best = max(cells, key=lambda cell: last.weights[cell], default=None)
            assert isinstance(program.algebra, Optimising)
            if best is None or last.weights[best] == -np.inf:
                return -np.inf, []
            return last.weights[best], program.algebra.tree(best)

        with self._running(sizing, True) as run:
            _, tree = max(run.each(WHOLE, of_slice))
        return self.prepared.positions[tree].tolist() or None

    def largest(self, weights: Array) -> list[int] | None:
        """A heaviest tree, or None if there is no tree."""
        prepared = self.prepared
        if not prepared.n:
            return None
        if prepared.sizing.lump or prepared.sizing.cap > 32:  # size limits cost a cell for each size, and may not bind
            tree = self._heaviest(weights, ANY_SIZE)
            if tree is None or prepared.query.min_size <= len(tree) <= prepared.max_size:
                return tree
        return self._heaviest(weights, prepared.sizing)
