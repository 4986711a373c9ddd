"""The questions that the dynamic program answers. Vertices are positions in `Graph.labels`."""

import bisect
import contextlib
import math
import random
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from induced_trees._arrays import Array, ints, offsets_of
from induced_trees._engines.treewidth.diagram import Diagram
from induced_trees._engines.treewidth.plan import DPPlan
from induced_trees._engines.treewidth.run.counting import DPCounter
from induced_trees._engines.treewidth.run.limits import LimitedRun, ResourceLimits
from induced_trees._engines.treewidth.run.slicing import Slice
from induced_trees._engines.treewidth.semiring.base import ANY_SIZE, SizeTruncation
from induced_trees._engines.treewidth.semiring.bigint import Counting, CountTable
from induced_trees._engines.treewidth.semiring.max_plus import MaxPlus
from induced_trees._engines.treewidth.semiring.sample import draw_samples
from induced_trees._engines.treewidth.semiring.size_ranges import NO_TREES, DiagramBuilder
from induced_trees._engines.treewidth.table.evaluate import Table
from induced_trees._engines.treewidth.tuning import DIAGRAM_COST, HOPELESS_SLICING, SIZES_TRIED_UNBOUNDED
from induced_trees._errors import TablesTooLargeError
from induced_trees._system.progress import Meter

WHOLE = Slice()
PROGRESS_UNITS = 1e6
"""The units in which progress is reported: per run, or per predicted second."""
_ADVICE = "Try estimate or a higher memory limit, or keep the work safe with a checkpoint."


class TreewidthDP:
    """Answers one planned query within the limits. If it `warns`, a run of days says so."""

    def __init__(self, plan: DPPlan, limits: ResourceLimits, warns: bool = True) -> None:
        self.plan = plan
        self._limits = limits
        self._warns = warns
        self.share_done = 0.0
        self._common: dict[int, Table[CountTable]] = {}

    def on_threads(self, workers: int) -> "TreewidthDP":
        """Return the same dynamic program, to be run on so many threads."""
        return TreewidthDP(self.plan, self._limits._replace(workers=workers), self._warns)

    def _quiet_run(self, keep: bool, truncation: SizeTruncation | None = None) -> LimitedRun:
        """Return a run that reports no progress."""
        return LimitedRun(self.plan, truncation or self.plan.truncation, keep, self._limits, lambda _: None)

    def seconds(self, keep: bool = False, truncation: SizeTruncation | None = None) -> float:
        """Predict the time, which is infinite if the tables cannot be made to fit. `keep` is as for `LimitedRun`."""
        if self.plan.best_order is None:
            return math.inf if self.plan.n else 0.0
        run = self._quiet_run(keep, truncation)
        if run.may_fit(WHOLE):
            return self.plan.seconds(run.truncation, keep) / self._limits.workers**0.5
        unsliced = self.plan.seconds(run.truncation, keep) / self._limits.workers
        if unsliced >= HOPELESS_SLICING * self._limits.most_seconds:
            return math.inf
        seconds = min(run.sliced_seconds(WHOLE), run.modular_seconds(WHOLE))
        return seconds if seconds <= self._limits.most_seconds else math.inf

    def obstacle(self, keep: bool) -> str:
        """Say why the predicted time is infinite."""
        try:
            return str(self._quiet_run(keep).refusal(WHOLE))
        except TablesTooLargeError as error:  # there is no order
            return str(error)

    @contextlib.contextmanager
    def _running(self, truncation: SizeTruncation, keep: bool) -> Iterator[LimitedRun]:
        """Open a run whose progress is shown."""
        self.share_done = 0.0

        def report(share: float) -> None:
            self.share_done = done = max(self.share_done, share)
            meter.update(PROGRESS_UNITS * done, "backward pass" if done > 0.999999 and keep else "")

        with Meter(
            self._limits.progress, "dynamic programming", lambda: PROGRESS_UNITS, _ADVICE if self._warns else None
        ) as meter:
            yield LimitedRun(self.plan, truncation, keep, self._limits, report)

    def count_by_size(self, piece: Slice = WHOLE) -> Counter[int]:
        """Count the trees of a slice by size. Unless it was planned by size, only the sum means anything."""
        if not self.plan.n:
            return Counter()
        with self._running(self.plan.truncation, False) as run:
            return DPCounter(run, self._common).of(piece)

    def _counted(self, run: LimitedRun, piece: Slice) -> tuple[Counting, int, dict[int, int]]:
        """Count a slice, keeping every join.

        Returns the semiring, the last table's row for complete trees, and the wanted cells of that row that are not
        zero.
        """
        evaluator = run.evaluator(piece, lambda budget: Counting(run.truncation, budget, True))
        last, row = evaluator.run()
        counts = last.cells.integers(row) if row >= 0 else []
        assert isinstance(evaluator.semiring, Counting)
        return (
            evaluator.semiring,
            row,
            {i: counts[i] for i in self.plan.wanted(run.truncation, len(counts)) if counts[i]},
        )

    def count_by_vertex(self, piece: Slice = WHOLE) -> Array:
        """Count the trees of a slice that contain each vertex, in Python's integers."""
        plan = self.plan
        totals = np.zeros(self.plan.graph_size, object)

        def of_slice(piece: Slice) -> list[int]:
            semiring, row, counts = self._counted(run, piece)
            if not counts:
                return [0] * plan.n
            limbs = (sum(counts.values()).bit_length() + 63) // 64
            cells = range(min(counts), max(counts) + 1)
            return semiring.by_vertex(row, cells, limbs, plan.n, run.tick)

        if plan.n:
            with self._running(plan.truncation, True) as run:
                for counts in run.each(piece, of_slice):
                    totals[plan.positions] += np.array(counts, object)
        return totals

    def sample(self, number: int, rng: random.Random) -> tuple[Array, Array] | None:
        """Draw trees uniformly, and return their offsets and vertices, or None if there is no tree.

        A slice that is too large deals its samples to its halves, in proportion to their counts.
        """
        if not self.plan.n:
            return None

        def of_slice(piece: Slice) -> tuple[Array, Array] | None:
            semiring, row, counts = self._counted(run, piece)
            if not counts:
                return None
            edges = list(accumulate(counts.values()))
            first = row * semiring.joins[-1].cells.length
            sizes = np.array(list(counts), np.int64)
            cells = first + sizes[[bisect.bisect_right(edges, rng.randrange(edges[-1])) for _ in owners]]
            samples, vertices = draw_samples(
                semiring.joins, cells, run.truncation.saturate, rng.getrandbits(64), run.tick
            )
            return owners[samples], vertices

        todo = [(WHOLE, np.arange(number), 0)]
        found = [(ints(0), ints(0))]
        with self._running(self.plan.truncation, True) as run:
            tally = DPCounter(
                LimitedRun(self.plan, run.truncation, False, self._limits, lambda _: run.tick()), self._common
            )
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
        return offsets_of(np.bincount(samples, minlength=number)), self.plan.positions[vertices[by_sample]]

    def diagram_seconds(self) -> float:
        """Predict the time of `diagram`."""
        return DIAGRAM_COST * TreewidthDP(self.plan, self._limits._replace(most_seconds=0)).seconds(True, ANY_SIZE)

    def diagram(self) -> Diagram:
        """Build the decision diagram of all wanted trees. It is held whole, so slices would not help."""
        plan = self.plan

        def unfold(piece: Slice) -> Diagram:
            evaluator = run.evaluator(
                piece, lambda budget: DiagramBuilder(plan.query.min_size, plan.max_size, budget, run.tick)
            )
            assert isinstance(evaluator.semiring, DiagramBuilder)
            return evaluator.semiring.diagram(evaluator.run()[1], plan.positions)

        if not plan.n:
            return NO_TREES
        with TreewidthDP(plan, self._limits._replace(most_seconds=0))._running(ANY_SIZE, True) as run:
            return next(run.each(WHOLE, unfold))

    def _heaviest(self, weights: Array, truncation: SizeTruncation) -> list[int] | None:
        """Return a heaviest tree among the sizes that the truncation keeps, or None."""

        def of_slice(piece: Slice) -> tuple[float, list[int]]:
            evaluator = run.evaluator(piece, lambda budget: MaxPlus(truncation, budget, weights[self.plan.positions]))
            (last, _), row = evaluator.run()
            cells = [row * last.length + cell for cell in self.plan.wanted(truncation, last.length)] if row >= 0 else []
            best = max(cells, key=lambda cell: last.weights[cell], default=None)
            assert isinstance(evaluator.semiring, MaxPlus)
            if best is None or last.weights[best] == -np.inf:
                return -np.inf, []
            return last.weights[best], evaluator.semiring.tree(best)

        with self._running(truncation, True) as run:
            _, tree = max(run.each(WHOLE, of_slice))
        return self.plan.positions[tree].tolist() or None

    def largest(self, weights: Array) -> list[int] | None:
        """Return a heaviest tree, or None if there is no tree."""
        plan = self.plan
        if not plan.n:
            return None
        # Size limits cost a cell for each size, and may not bind.
        if plan.truncation.saturate or plan.truncation.cap > SIZES_TRIED_UNBOUNDED:
            tree = self._heaviest(weights, ANY_SIZE)
            if tree is None or plan.query.min_size <= len(tree) <= plan.max_size:
                return tree
        return self._heaviest(weights, plan.truncation)
