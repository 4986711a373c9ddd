"""Planning a stretch: how many joins it has, and by which vertices it is dealt.

The longer a stretch, the fewer vertices stay through all of it, and the larger its parts must be. So it is the longest
whose parts can be made small enough. The model of table sizes tells how the tables will grow, and the true number of
pairs in the first join corrects it.
"""

import bisect
from functools import cached_property

import numpy as np

from induced_trees._arrays import Array
from induced_trees._engines.treewidth.order.join_tree import (
    BELOW,
    FIELDS,
    FIGURES,
    FIRST,
    PAIRS,
    ROWS,
    SECOND,
    VERTEX,
)
from induced_trees._engines.treewidth.parts.dealing import Dealer
from induced_trees._engines.treewidth.parts.stored import GroupIndex, StoredTable
from induced_trees._engines.treewidth.parts.stretch import Leaf
from induced_trees._engines.treewidth.parts.workers import PartWorkers
from induced_trees._engines.treewidth.table.evaluate import DPInstance
from induced_trees._engines.treewidth.table.groups import count_pairs
from induced_trees._engines.treewidth.table.states import EITHER, States
from induced_trees._engines.treewidth.tuning import (
    KEPT_PAIR_BYTES,
    MOST_PART_BYTES,
    MOST_STRETCH,
    SMALL_SIDE,
    WORKING_COPIES,
)


class StretchPlanner:
    """Plans the stretches of one join tree. `backward_bytes` is as in `Stretch`."""

    def __init__(self, instance: DPInstance, workers: PartWorkers, backward_bytes: int) -> None:
        self._instance = instance
        self._join_tree = join_tree = instance.join_tree
        self._workers = workers
        self._backward_bytes = backward_bytes
        forgetting = np.flatnonzero(join_tree.field(VERTEX) >= 0)
        self._forgotten_in = np.zeros(len(instance.status), np.int64)
        self._forgotten_in[join_tree.field(VERTEX)[forgetting]] = forgetting

    @cached_property
    def _parent(self) -> Array:
        """Return for each join the one that takes its result. The last has itself."""
        joins = np.arange(len(self._join_tree.field(FIRST)))
        parent = joins.copy()
        for inputs in (self._join_tree.field(FIRST), self._join_tree.field(SECOND)):
            parent[inputs[inputs >= 0]] = joins[inputs >= 0]
        return parent

    def is_below(self, lower: int, upper: int) -> bool:
        """Tell whether one join's result goes into another join, directly or not."""
        join = lower
        while join < upper:
            join = self._parent.item(join)
        return lower < join == upper

    def joins_below(self, join: int) -> int:
        """Return a lower bound on the joins in and below this one."""
        return int(self._join_tree.joins.item(FIELDS * join + BELOW))

    def _scope_vertices(self, join: int) -> Array:
        """Return the vertices of a join's result, from the one that is forgotten last."""
        vertices = self._join_tree.scope_vertices(join)
        return vertices[np.argsort(-self._forgotten_in[vertices])]

    def slots_of(self, join: int) -> list[int]:
        """Return the slots of a join's result, from the one that is forgotten last."""
        return self._join_tree.slot[self._scope_vertices(join)].tolist()

    def _rows(self, join: int) -> float:
        """Predict the rows of a join or a leaf."""
        return float(self._join_tree.figures.item(FIGURES * join + ROWS)) if join >= 0 else 0.0

    def candidates(self, chain: list[int]) -> list[int]:
        """Return the joins that one stretch could have, from the end of `chain` backwards.

        Each part reads the sides anew, so only the first join may have a large one.
        """
        joins = [chain[-1]]
        for join in chain[-2 : -MOST_STRETCH - 1 : -1]:
            side = self._join_tree.joins.item(FIELDS * join + SECOND)
            if self._rows(side) > max(SMALL_SIDE, self._rows(joins[-1]) / SMALL_SIDE):
                break
            joins.append(join)
        return joins

    def _dealing_slots(self, joins: list[int], indexes: list[GroupIndex]) -> list[int]:
        """Return the slots that stay through these joins: first those in most of the inputs, then those that stay
        longest.
        """
        vertices = self._scope_vertices(joins[0])
        staying = vertices[(self._forgotten_in[vertices] > joins[-1]) & (self._instance.status[vertices] == EITHER)]
        most = max((index.table.rows for index in indexes), default=0)
        large = [index.table for index in indexes if SMALL_SIDE * index.table.rows > most]
        slots: list[int] = self._join_tree.slot[staying].tolist()
        return sorted(slots, key=lambda slot: -sum(table.rows for table in large if table.scope >> slot & 1))

    def _first_pairs(self, inputs: list[Leaf | StoredTable], indexes: dict[StoredTable, GroupIndex]) -> int:
        """Count the pairs of rows of the first join."""
        if any(isinstance(table, Leaf) for table in inputs[:2]):
            return 2 * max(2 if isinstance(table, Leaf) else table.rows for table in inputs[:2])
        a, b = (indexes[table] for table in inputs[:2] if isinstance(table, StoredTable))
        return count_pairs(
            *(States(index.table.scope, index.masks, index.starts, index.masks[:0], 0) for index in (a, b))
        )

    def _dealer(self, joins: list[int], indexes: list[GroupIndex], first_pairs: int, memory: int) -> Dealer:
        """Return the dealer for a stretch of these joins."""
        pairs = self._join_tree.figure(PAIRS)[joins]
        rows = self._join_tree.figure(ROWS)[joins]
        correction = first_pairs / pairs[0]
        key_bytes = 8 * self._instance.layout.words
        row_bytes = (
            key_bytes + sum(index.table.row_bytes - key_bytes for index in indexes[:2]) if indexes else key_bytes + 8
        )
        working = WORKING_COPIES * rows.max() * row_bytes
        if self._backward_bytes:
            cells = max((index.table.cells_per_row for index in indexes), default=1)
            working += (
                rows.sum() * row_bytes + KEPT_PAIR_BYTES * pairs.sum() + self._backward_bytes * cells * rows.max()
            )
        workers = self._workers
        wanted_parts = min(workers.parts_per_worker * workers.workers, correction * pairs.sum() / workers.least_pairs)
        slots = self._dealing_slots(joins, indexes)
        return Dealer(indexes, slots, correction * working, min(memory, MOST_PART_BYTES), 1 / max(wanted_parts, 1))

    def longest(
        self, joins: list[int], inputs: list[Leaf | StoredTable], indexes: dict[StoredTable, GroupIndex], memory: int
    ) -> tuple[int, Dealer]:
        """Return how many of these joins to run, at least one, and their dealer. A part may take so much `memory`."""
        first_pairs = self._first_pairs(inputs, indexes)

        def dealer(length: int) -> Dealer:
            used = [indexes[table] for table in inputs[: length + 1] if isinstance(table, StoredTable)]
            return self._dealer(joins[:length], used, first_pairs, memory)

        longer = range(2, len(joins) + 1)
        length = 1 + bisect.bisect_left(longer, True, key=lambda length: not dealer(length).has_enough_slots())
        return length, dealer(length)
