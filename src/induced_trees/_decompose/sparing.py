"""A count with no pass backwards can be spared joins: by folding, and by what slices have in common."""

from collections.abc import Callable

import numpy as np

from induced_trees._decompose.folding import Folder
from induced_trees._decompose.memory import Budget
from induced_trees._decompose.numbers import Counting, Node
from induced_trees._decompose.program import Instance, Program, Sizing, Table
from induced_trees._decompose.schedule import FIRST, SECOND, Schedule
from induced_trees._decompose.slices import Slice


def _reached_by(schedule: Schedule, vertices: list[int]) -> tuple[set[int], set[int]]:
    """The joins that these vertices have a say in, and the inputs of those."""
    inputs, reached = np.stack([schedule.field(FIRST), schedule.field(SECOND)]), set[int]()
    parent = np.full(inputs.shape[1], -1)
    parent[inputs[inputs >= 0]] = np.nonzero(inputs >= 0)[1]
    for join in np.nonzero(np.isin(inputs, [-2 - v for v in vertices]))[1].tolist():
        while join >= 0 and join not in reached:
            reached.add(join)
            join = parent.item(join)
    return reached, set(inputs[:, list(reached)].ravel().tolist())


class SparingProgram(Program[Node]):
    """`common` holds tables that no sliced vertex has a say in. It is filled up to an eighth of the memory limit."""

    def __init__(
        self, instance: Instance, piece: Slice, sizing: Sizing, common: dict[int, Table[Node]], budget: Budget,
        tick: Callable[[float], None], workers: int,
    ) -> None:  # fmt: skip
        super().__init__(piece.of(instance), Counting(sizing, budget, False), budget, tick, workers)
        self._folder = Folder(self.instance, sizing) if Folder.pays(instance.schedule) else None
        vertices, self._common = [*piece.inside, *piece.outside], common
        self._reached, self._beside = _reached_by(instance.schedule, vertices) if vertices else (set(), set())
        budget.reserve(held := sum(map(self._bytes, common.values())))
        self._room = budget.limit // 8 - held

    @staticmethod
    def _bytes(table: Table[Node]) -> int:
        return 500 + 2 * table.states.keys.nbytes + table.values.cells.limbs.nbytes

    def _noted(self, join: int, table: Table[Node]) -> Table[Node]:
        if join in self._beside and join not in self._reached and self._bytes(table) <= self._room:
            self._common[join], self._room = table, self._room - self._bytes(table)
        return table

    def known(self, join: int) -> Table[Node] | None:
        if join in self._common and join not in self._reached:
            return self._common[join]
        table = self._folder and self._folder.fold(join, self)
        return self._noted(join, table) if table else None

    def join(self, join: int, a: Table[Node], b: Table[Node]) -> Table[Node]:
        return self._noted(join, super().join(join, a, b))
