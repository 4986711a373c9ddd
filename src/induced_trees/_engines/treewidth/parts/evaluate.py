"""Evaluating a join tree, with its large joins in parts.

The tree is taken chain by chain. A *chain* goes up through the first inputs, which are the costlier ones. The second
inputs are its *sides*, each the top of a chain of at most half the cost, so the recursion is shallow.
"""

import contextlib
from collections.abc import Callable
from functools import cached_property, partial
from typing import Generic, NamedTuple, TypeAlias, TypeVar

from induced_trees._arrays import Array
from induced_trees._engines.treewidth.order.join_tree import (
    COST,
    FIELDS,
    FIGURES,
    FIRST,
    PAIRS,
    SECOND,
    vertex_of_leaf,
)
from induced_trees._engines.treewidth.parts.dealing import Dealer
from induced_trees._engines.treewidth.parts.scratch import Scratch, StoredArray
from induced_trees._engines.treewidth.parts.snapshots import Snapshots
from induced_trees._engines.treewidth.parts.stored import Chunk, Part, StoredTable, chunk_of, gathered
from induced_trees._engines.treewidth.parts.stretch import Leaf, Stretch
from induced_trees._engines.treewidth.parts.stretch_plan import StretchPlanner
from induced_trees._engines.treewidth.parts.workers import PartWorkers, each_on_threads
from induced_trees._engines.treewidth.semiring.base import StorableSemiring
from induced_trees._engines.treewidth.table.evaluate import JoinTreeEvaluator
from induced_trees._engines.treewidth.table.groups import count_pairs
from induced_trees._engines.treewidth.table.joiner import Table
from induced_trees._engines.treewidth.table.memory import MemoryBudget, OverBudgetError
from induced_trees._engines.treewidth.tuning import (
    MEMOISED_PAIRS,
    SNAPSHOT_JOIN_PAIRS,
    SNAPSHOT_PAIRS,
    SNAPSHOT_PAIRS_PER_ROW,
    WORKING_COPIES,
)

V = TypeVar("V")
AnyTable: TypeAlias = Leaf | Table[V] | StoredTable


class StretchRecord(NamedTuple, Generic[V]):
    """A stretch that was run. Part i gave chunk i of the result."""

    stretch: Stretch[V]
    inputs: list[StoredTable]
    parts: list[Part]
    result: StoredTable


class PartedEvaluator(Generic[V]):
    """Runs large joins in parts, and leaves small ones to `whole`, whose budget, semiring and progress it shares.

    With `backward_bytes`, as in `Stretch`, all joins are run in stretches, and those are recorded.
    """

    def __init__(
        self,
        whole: JoinTreeEvaluator[V],
        make_semiring: Callable[[MemoryBudget], StorableSemiring[V]],
        workers: PartWorkers,
        scratch: Scratch,
        snapshots: Snapshots | None = None,
        backward_bytes: int = 0,
    ) -> None:
        assert isinstance(whole.semiring, StorableSemiring)
        self._whole = whole
        self._semiring: StorableSemiring[V] = whole.semiring
        self._join_tree = whole.instance.join_tree
        self._make_semiring = make_semiring
        self._workers = workers
        self._scratch = scratch
        self._snapshots = snapshots
        self._backward_bytes = backward_bytes
        self._lease_of_records = scratch.lease_file()
        self._unsaved_joins = 0
        self._saved_pairs = 0
        self.records: list[StretchRecord[V]] = []

    @cached_property
    def _planner(self) -> StretchPlanner:
        """Prepare the planning of stretches, which a run of small joins never needs."""
        return StretchPlanner(self._whole.instance, self._workers, self._backward_bytes)

    def _keeper(self) -> Callable[[Array], StoredArray]:
        """Return how to keep the arrays of one table. Each table has its own file, unless all stay to the end."""
        return partial(
            self._scratch.keep, lease=self._lease_of_records if self._backward_bytes else self._scratch.lease_file()
        )

    def _in_memory(self, table: AnyTable[V]) -> Table[V]:
        """Return a table in the form that `whole` joins."""
        if isinstance(table, Leaf):
            return self._whole.leaf(*table)
        return gathered(table, self._semiring, self._whole.budget) if isinstance(table, StoredTable) else table

    def _as_chunk(self, join: int, table: Table[V]) -> Chunk:
        """Return the result of a join as one chunk."""
        values = self._semiring.as_words(table.values, table.states.rows)
        words = self._whole.layout.words
        return chunk_of(table.states, values, words, self._planner.slots_of(join), self._whole.budget)[0]

    def _stored(self, join: int, table: AnyTable[V]) -> Leaf | StoredTable:
        """Return the result of a join in the form that a stretch takes."""
        if isinstance(table, Table):
            return StoredTable(table.states.scope, [self._as_chunk(join, table).kept(self._keeper())])
        return table

    def _size(self, table: AnyTable[V]) -> tuple[int, int]:
        """Return the rows of a table, and the bytes of one."""
        if isinstance(table, StoredTable):
            return table.rows, table.row_bytes
        if isinstance(table, Leaf):
            return 2, 8
        rows = table.states.rows
        return rows, 8 * self._whole.layout.words + self._semiring.as_words(table.values, rows).words[:1].nbytes

    def _is_small(self, a: AnyTable[V], b: AnyTable[V]) -> bool:
        """Tell whether a join is too small to gain from parts, and surely fits in memory."""
        (rows_a, bytes_a), (rows_b, bytes_b) = self._size(a), self._size(b)
        most = min(self._workers.least_pairs // 4, self._whole.budget.free // (WORKING_COPIES * (bytes_a + bytes_b)))
        if max(rows_a, rows_b) > most:
            return False
        return rows_a * rows_b <= most or count_pairs(self._in_memory(a).states, self._in_memory(b).states) <= most

    def _join_if_small(self, join: int, a: AnyTable[V], b: AnyTable[V]) -> Table[V] | None:
        """Run a join whole, or return None if it should be run in parts."""
        whole = self._whole
        if self._backward_bytes:
            return None
        try:
            if isinstance(a, Leaf):
                a = whole.leaf(*a)
            if isinstance(b, Leaf):
                b = whole.leaf(*b)
            is_tiny = isinstance(a, Table) and isinstance(b, Table) and a.states.rows * b.states.rows <= MEMOISED_PAIRS
            if not is_tiny and not self._is_small(a, b):
                return None
            table = whole.join(join, self._in_memory(a), self._in_memory(b))
        except OverBudgetError:
            return None
        whole.done += self._join_tree.figures.item(FIGURES * join + PAIRS)
        return table

    def _run_parts(self, stretch: Stretch[V], dealer: Dealer, pairs: float) -> tuple[list[Part], list[Chunk]] | None:
        """Run all parts of a stretch of so many predicted `pairs`. Returns None if one cannot be made to fit."""
        whole = self._whole
        work = partial(self._workers.run, stretch, dealer.indexes, self._keeper())
        threads = 1 if dealer.is_one_part() else self._workers.threads
        before = whole.done
        chunks: dict[Part, Chunk] = {}
        with contextlib.closing(each_on_threads(work, dealer.next_part, threads, whole.tick)) as results:
            for selection, result in results:
                if result is not None:
                    chunks[selection.part] = result.chunk
                    whole.pairs += result.pairs
                    whole.done += selection.share * pairs
                elif not dealer.take_back(selection):
                    whole.done = before
                    return None
        whole.done = before + pairs
        parts = sorted(chunks)
        return parts, [chunks[part] for part in parts]

    def _run_stretch(self, joins: list[int], inputs: list[Leaf | StoredTable]) -> tuple[int, StoredTable]:
        """Run as many of these joins as make a good stretch. Returns how many, and the table that they give."""
        whole = self._whole
        indexes = {table: table.index(whole.budget) for table in inputs if isinstance(table, StoredTable)}
        memory = self._workers.part_memory(whole.budget.free - sum(index.masks.nbytes for index in indexes.values()))
        length = len(joins)
        while length:
            length, dealer = self._planner.longest(joins[:length], inputs, indexes, memory)
            stretch = Stretch(
                layout=whole.layout,
                joins=[whole.instance.describe(join) for join in joins[:length]],
                inputs=[table if isinstance(table, Leaf) else table.scope for table in inputs[: length + 1]],
                slots=self._planner.slots_of(joins[length - 1]),
                make_semiring=self._make_semiring,
                memory=memory,
                backward_bytes=self._backward_bytes,
                pairs_before=whole.pairs,
            )
            if made := self._run_parts(stretch, dealer, float(self._join_tree.figure(PAIRS)[joins[:length]].sum())):
                parts, chunks = made
                if not any(chunk.rows for chunk in chunks):
                    raise _NoSetError
                result = StoredTable(sum(1 << slot for slot in stretch.slots), chunks)
                if self._backward_bytes:
                    self.records.append(
                        StretchRecord(stretch, [index.table for index in dealer.indexes], parts, result)
                    )
                return length, result
            length //= 2
        raise OverBudgetError("even one group of a table needs more than the memory limit")

    def _known(self, join: int) -> AnyTable[V] | None:
        """Return the result of a join or a leaf if it can be had without running those below it, and else None."""
        whole = self._whole
        if join < 0:
            return Leaf(*whole.instance.leaf(vertex_of_leaf(join)))
        table: AnyTable[V] | None
        if self._snapshots and join in self._snapshots.joins:
            table = self._snapshots.load(join, self._keeper(), whole.tick)
        else:
            table = whole.known(join)
        if table is not None:
            whole.done += self._join_tree.figures.item(FIGURES * join + COST)
        return table

    def _save(self, join: int, table: AnyTable[V]) -> None:
        """Put the result of a join in the checkpoint, in place of those below it."""
        assert self._snapshots is not None and not isinstance(table, Leaf)
        stored = StoredTable(table.states.scope, [self._as_chunk(join, table)]) if isinstance(table, Table) else table
        self._snapshots.save(join, stored, self._whole.tick)
        for saved in sorted(self._snapshots.joins):
            if self._planner.is_below(saved, join):
                self._snapshots.delete(saved)
        self._saved_pairs = self._whole.pairs
        self._unsaved_joins = 0

    def _save_if_due(self, join: int, table: AnyTable[V]) -> None:
        """Save the result of a join, if the work since the last time is worth more than the writing."""
        self._unsaved_joins += 1
        unsaved = self._whole.pairs - self._saved_pairs + SNAPSHOT_JOIN_PAIRS * self._unsaved_joins
        cost = self._join_tree.figures.item(FIGURES * join + COST) + SNAPSHOT_JOIN_PAIRS * self._planner.joins_below(
            join
        )
        if min(unsaved, cost) >= SNAPSHOT_PAIRS and unsaved >= SNAPSHOT_PAIRS_PER_ROW * self._size(table)[0]:
            self._save(join, table)

    def _result_of(self, top: int) -> AnyTable[V]:
        """Evaluate the chain that ends in this join."""
        fields = self._join_tree.joins
        chain = []
        while (table := self._known(top)) is None:
            chain.append(top)
            top = fields.item(FIELDS * top + FIRST)
        sides: list[AnyTable[V]] = []
        """Those of the next joins, as far as they have been evaluated."""
        while chain:
            if not sides:
                sides.append(self._result_of(fields.item(FIELDS * chain[-1] + SECOND)))
            length = 1
            if small := self._join_if_small(chain[-1], table, sides[0]):
                if not small.states.rows:
                    raise _NoSetError
                table = small
                del small
            else:
                table = self._stored(top, table)
                joins = self._planner.candidates(chain)
                for place, join in enumerate(joins):
                    side = fields.item(FIELDS * join + SECOND)
                    sides[place : place + 1] = [
                        self._stored(side, sides[place] if sides[place:] else self._result_of(side))
                    ]
                inputs = [table, *sides[: len(joins)]]
                length, table = self._run_stretch(joins, inputs)  # type: ignore[arg-type]
                del inputs
            top = chain[-length]
            del chain[-length:], sides[:length]
            if self._snapshots:
                self._save_if_due(top, table)
        return table

    def run(self) -> tuple[V, int]:
        """Evaluate the whole tree. Returns the last table's values, and its row of wanted sets or -1."""
        root = len(self._join_tree.joins) // FIELDS - 1
        try:
            result = self._result_of(root)
        except _NoSetError:
            return self._semiring.leaf(-1, 1), -1
        if self._snapshots and self._snapshots.joins - {root}:
            self._save(root, result)
        states, values = self._in_memory(result)
        return values, states.answer_row(self._whole.layout)


class _NoSetError(Exception):
    """Ends an evaluation in which some table has no row, so that no set satisfies the query."""
