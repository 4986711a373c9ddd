"""Counts, whole or by size, by the cheapest kind of number that fits."""

import math
from collections import Counter
from functools import cached_property

from induced_trees._engines.treewidth.order.join_tree import ROWS
from induced_trees._engines.treewidth.run.limits import LimitedRun
from induced_trees._engines.treewidth.run.memoise import MemoisingEvaluator
from induced_trees._engines.treewidth.run.slicing import Slice
from induced_trees._engines.treewidth.semiring.base import ANY_SIZE, SizeTruncation
from induced_trees._engines.treewidth.semiring.bigint import CountTable
from induced_trees._engines.treewidth.semiring.modular import Residues, primes_for, recover
from induced_trees._engines.treewidth.table.evaluate import Table
from induced_trees._engines.treewidth.table.memory import MemoryBudget
from induced_trees._errors import TablesTooLargeError


class DPCounter:
    """Counts slices of one run. `common` holds the tables that they share.

    Unless sizes matter, only the sum of a Counter means anything.
    """

    def __init__(self, run: LimitedRun, common: dict[int, Table[CountTable]]) -> None:
        self._run = run
        self._plan = run.plan
        self._common = common
        self._costs = run.plan.costs(run.truncation)
        self._modular_failed = False

    def _by_limbs(self, piece: Slice, truncation: SizeTruncation) -> list[int]:
        """Count a slice in integers of as many words as needed, and return the cells of the answer."""
        run = self._run
        evaluator = MemoisingEvaluator(
            self._plan.instance, piece, truncation, self._common, MemoryBudget(run.limit), run.tick, run.limits.workers
        )
        last, row = evaluator.run()
        return last.cells.integers(row) if row >= 0 else []

    def _by_residues(self, piece: Slice, bits: int, points: int, at_once: int) -> list[int]:
        """Count a slice modulo primes of so many `bits` in all, at so many `points`, `at_once` lanes at a time."""
        primes = primes_for(bits)
        lanes = [(prime, point) for point in range(1, points + 1) for prime in primes]
        residues = []
        for stage in self._run.stages(-(-len(lanes) // at_once)):
            semiring = Residues(lanes[stage * at_once :][:at_once])
            residues += semiring.read(*self._run.evaluator(piece, lambda _: semiring).run())  # noqa: B023
        return recover(primes, residues)

    @cached_property
    def _most_rows(self) -> float:
        """Predict the rows of the largest table."""
        return float(self._plan.instance.join_tree.figure(ROWS).max())

    def _by_points(self, piece: Slice) -> list[int]:
        """Count a slice by size, by evaluation and interpolation. The plain count comes first, to bound the sizes'
        counts.
        """
        whole = sum(self._by_limbs(piece, ANY_SIZE))
        at_once = int(min(self._run.limit, 1 << 30) / (24 * self._most_rows)) + 1
        while True:
            try:
                return self._by_residues(piece, whole.bit_length(), self._plan.n + 1, at_once)
            except TablesTooLargeError:
                if not (at_once := at_once // 3):
                    raise

    def _count(self, piece: Slice) -> Counter[int]:
        """Count a slice that may fit, in the cheaper of those two ways."""
        truncation = self._run.truncation
        if self._costs.evaluating:
            counts = self._by_points(piece)[: self._plan.max_size + 1]
            truncation = SizeTruncation(self._plan.max_size, False)
        else:
            counts = self._by_limbs(piece, truncation)
        return Counter({cell: counts[cell] for cell in self._plan.wanted(truncation, len(counts)) if counts[cell]})

    def _prime_by_prime(self, piece: Slice) -> tuple[Counter[int]] | None:
        """Count a slice once per prime, if that fits and beats slicing, which in a grid repeats nearly all the work."""
        run = self._run
        n = self._plan.n
        seconds = math.inf if self._modular_failed else run.modular_seconds(piece)
        if seconds > run.limits.most_seconds or seconds > run.sliced_seconds(piece):
            return None
        self._common.clear()
        try:
            return (Counter({0: self._by_residues(piece, n, 1, 1)[0]}),)
        except TablesTooLargeError:
            self._modular_failed = True
            return None

    def of(self, piece: Slice) -> Counter[int]:
        """Count a slice within the memory limit."""
        return sum(self._run.each(piece, self._count, self._prime_by_prime), Counter())
