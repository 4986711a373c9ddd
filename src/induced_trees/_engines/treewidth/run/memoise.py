"""A count without a backward pass can skip joins: narrow ones are fused, and those that slices share are memoised."""

from collections.abc import Callable

import numpy as np

from induced_trees._engines.treewidth.order.join_tree import FIRST, SECOND, JoinTree, leaf_of
from induced_trees._engines.treewidth.run.fused import FusedJoins
from induced_trees._engines.treewidth.run.slicing import Slice
from induced_trees._engines.treewidth.semiring.base import SizeTruncation
from induced_trees._engines.treewidth.semiring.bigint import Counting, CountTable
from induced_trees._engines.treewidth.table.evaluate import DPInstance, JoinTreeEvaluator
from induced_trees._engines.treewidth.table.joiner import Table
from induced_trees._engines.treewidth.table.memory import MemoryBudget


def _reached_by(join_tree: JoinTree, vertices: list[int]) -> tuple[set[int], set[int]]:
    """Return the joins above the leaves of these vertices, and the inputs of those joins."""
    inputs = np.stack([join_tree.field(FIRST), join_tree.field(SECOND)])
    reached = set[int]()
    parent = np.full(inputs.shape[1], -1)
    parent[inputs[inputs >= 0]] = np.nonzero(inputs >= 0)[1]
    for join in np.nonzero(np.isin(inputs, [leaf_of(v) for v in vertices]))[1].tolist():
        while join >= 0 and join not in reached:
            reached.add(join)
            join = parent.item(join)
    return reached, set(inputs[:, list(reached)].ravel().tolist())


class MemoisingEvaluator(JoinTreeEvaluator[CountTable]):
    """Counts a slice. `common` holds the tables with no sliced vertex below them, up to an eighth of the limit."""

    def __init__(
        self,
        instance: DPInstance,
        piece: Slice,
        truncation: SizeTruncation,
        common: dict[int, Table[CountTable]],
        budget: MemoryBudget,
        tick: Callable[[float], None],
        workers: int,
    ) -> None:
        super().__init__(piece.of(instance), Counting(truncation, budget, False), budget, tick, workers)
        fusing = FusedJoins.pays(instance.join_tree) and FusedJoins.fits(budget)
        self._fused = FusedJoins(self.instance, truncation, budget) if fusing else None
        vertices = [*piece.inside, *piece.outside]
        self._common = common
        self._reached, self._beside = _reached_by(instance.join_tree, vertices) if vertices else (set(), set())
        budget.reserve(held := sum(map(self._bytes, common.values())))
        self._room = budget.limit // 8 - held

    @staticmethod
    def _bytes(table: Table[CountTable]) -> int:
        """Return about the memory that a table takes."""
        return 500 + 2 * table.states.keys.nbytes + table.values.cells.limbs.nbytes

    def _noted(self, join: int, table: Table[CountTable]) -> Table[CountTable]:
        """Return the table, and memoise it if other slices can use it and there is room."""
        if join in self._beside and join not in self._reached and self._bytes(table) <= self._room:
            self._room = self._room - self._bytes(table)
            self._common[join] = table
        return table

    def known(self, join: int) -> Table[CountTable] | None:
        if join in self._common and join not in self._reached:
            return self._common[join]
        table = self._fused and self._fused.evaluate(join, self)
        return self._noted(join, table) if table else None

    def join(self, join: int, a: Table[CountTable], b: Table[CountTable]) -> Table[CountTable]:
        return self._noted(join, super().join(join, a, b))
