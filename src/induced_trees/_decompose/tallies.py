"""Counts, whole or by size, by the cheapest kind of number that fits."""

from collections import Counter
from functools import cached_property

from induced_trees._decompose.memory import Budget
from induced_trees._decompose.numbers import Node
from induced_trees._decompose.program import ANY_SIZE, Sizing, Table
from induced_trees._decompose.residues import BITS, Residues, primes_for, recover
from induced_trees._decompose.runs import Run
from induced_trees._decompose.schedule import ROWS
from induced_trees._decompose.slices import Slice
from induced_trees._decompose.sparing import SparingProgram
from induced_trees._errors import TablesTooLargeError


class Tally:
    """Unless sizes matter, only the sum of a Counter means anything."""

    def __init__(self, run: Run, common: dict[int, Table[Node]]) -> None:
        self._run, self._prepared, self._common = run, run.prepared, common
        self._costs, self._lean_failed = run.prepared.costs(run.sizing), False

    def _by_limbs(self, piece: Slice, sizing: Sizing) -> list[int]:
        run = self._run
        program = SparingProgram(
            self._prepared.instance, piece, sizing, self._common, Budget(run.limit), run.tick, run.means.workers
        )
        last, row = program.run()
        return last.cells.integers(row) if row >= 0 else []

    def _by_residues(self, piece: Slice, bits: int, points: int, at_once: int) -> list[int]:
        primes = primes_for(bits)
        lanes, residues = [(prime, point) for point in range(1, points + 1) for prime in primes], []
        for stage in self._run.stages(-(-len(lanes) // at_once)):
            algebra = Residues(lanes[stage * at_once :][:at_once])
            residues += algebra.read(*self._run.program(piece, lambda _: algebra).run())  # noqa: B023
        return recover(primes, residues)

    @cached_property
    def _most_rows(self) -> float:
        return float(self._prepared.instance.schedule.figure(ROWS).max())

    def _by_points(self, piece: Slice) -> list[int]:
        """The plain count comes first, as it bounds the coefficients."""
        whole = sum(self._by_limbs(piece, ANY_SIZE))
        at_once = int(min(self._run.limit, 1 << 30) / (24 * self._most_rows)) + 1
        while True:
            try:
                return self._by_residues(piece, whole.bit_length(), self._prepared.n + 1, at_once)
            except TablesTooLargeError:
                if not (at_once := at_once // 3):
                    raise

    def _count(self, piece: Slice) -> Counter[int]:
        sizing = self._run.sizing
        if self._costs.evaluating:
            counts, sizing = (
                self._by_points(piece)[: self._prepared.max_size + 1],
                Sizing(self._prepared.max_size, False),
            )
        else:
            counts = self._by_limbs(piece, sizing)
        return Counter({cell: counts[cell] for cell in self._prepared.wanted(sizing, len(counts)) if counts[cell]})

    def _prime_by_prime(self, piece: Slice) -> tuple[Counter[int]] | None:
        """Where slices would repeat nearly all the work, as in a grid."""
        run, n = self._run, self._prepared.n
        lean = 8 * (self._prepared.instance.layout.words + 1) / float(self._costs.row_bytes[-1])
        if run.sizing != ANY_SIZE or self._lean_failed or not run.may_fit(piece, lean):
            return None
        seconds = (n // BITS + 1) * run.slicer.seconds(piece) / run.means.workers
        if seconds > min(run.sliced_seconds(piece), run.means.longest):
            return None
        self._common.clear()
        try:
            return (Counter({0: self._by_residues(piece, n, 1, 1)[0]}),)
        except TablesTooLargeError:
            self._lean_failed = True
            return None

    def of(self, piece: Slice) -> Counter[int]:
        return sum(self._run.each(piece, self._count, self._prime_by_prime), Counter())
