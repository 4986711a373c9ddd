"""Evaluating a join tree from its leaves up, in any semiring, with each table whole and in memory."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from induced_trees._arrays import Array
from induced_trees._engines.treewidth.order.join_tree import (
    BAG,
    COST,
    FIELDS,
    FIGURES,
    PAIRS,
    ROWS,
    VERTEX,
    JoinTree,
    vertex_of_leaf,
)
from induced_trees._engines.treewidth.semiring.base import Semiring
from induced_trees._engines.treewidth.table.joiner import JoinSpec, Table, TableJoiner
from induced_trees._engines.treewidth.table.memory import MemoryBudget
from induced_trees._engines.treewidth.table.size_bound import Distances
from induced_trees._engines.treewidth.table.states import OUTSIDE, KeyLayout
from induced_trees._engines.treewidth.tuning import LEAST_TRIMMED_ROWS

V = TypeVar("V")


class DPInstance(NamedTuple):
    """A query on the vertices that matter to it, ready to evaluate."""

    layout: KeyLayout
    join_tree: JoinTree
    status: Array  # by vertex, as in `states`
    over_degree_cap: Array  # by vertex: whether its degree passes `max_degree`, which can matter to no other
    needed_degree: Array  # by vertex: the degree that it must have in the set, or -1
    distances: Distances | None = None  # if `max_size` binds

    def leaf(self, vertex: int) -> tuple[int, int, int]:
        """Return a vertex with its slot and its status. The vertex -1 stands for nothing."""
        return (
            (vertex, self.join_tree.slot.item(vertex), self.status.item(vertex)) if vertex >= 0 else (-1, -1, OUTSIDE)
        )

    def describe(self, join: int) -> JoinSpec:
        """Gather what the join of this number needs to know of the graph."""
        layout, join_tree, _, over_degree_cap, needed_degree, distances = self
        bag = join_tree.joins.item(FIELDS * join + BAG)
        vertex = join_tree.joins.item(FIELDS * join + VERTEX)
        entries = slice(join_tree.start.item(bag), join_tree.start.item(bag + 1))
        slots = join_tree.slot[join_tree.members[entries]]
        adjacent = np.zeros(layout.slots, np.uint64)
        adjacent[slots] = join_tree.adjacent[entries]
        limited = 0
        if layout.counter_bits:
            limited = sum(1 << slot for slot in slots[over_degree_cap[join_tree.members[entries]]].tolist())
        forget = join_tree.slot.item(vertex) if vertex >= 0 else -1
        is_trimmed = distances and join_tree.figures.item(FIGURES * join + ROWS) >= LEAST_TRIMMED_ROWS
        balls = (
            distances.balls(join, layout.slots, layout.max_size * layout.connected)
            if distances and is_trimmed
            else None
        )
        return JoinSpec(vertex, forget, needed_degree.item(vertex), limited, adjacent, balls)


class JoinTreeEvaluator(TableJoiner[V]):
    """Runs the joins of an instance. Subclasses may skip or alter joins."""

    def __init__(
        self, instance: DPInstance, semiring: Semiring[V], budget: MemoryBudget, tick: Callable[[float], None]
    ) -> None:
        super().__init__(instance.layout, semiring, budget, tick)
        self.instance = instance

    def known(self, join: int) -> Table[V] | None:
        """Return the result of this join if it can be had without running those below it, and else None."""
        return None

    def join(self, join: int, a: Table[V], b: Table[V]) -> Table[V]:
        """Run the join of this number."""
        return self.join_tables(self.instance.describe(join), a, b)

    def run(self) -> tuple[V, int]:
        """Evaluate the whole tree. Returns the last table's values, and its row of wanted sets or -1."""
        join_tree = self.instance.join_tree
        tables = list[Table[V]]()
        todo = [(len(join_tree.joins) // FIELDS - 1, False)]
        while todo:
            join, ready = todo.pop()
            if ready:
                self._share = join_tree.figures.item(FIGURES * join + PAIRS)
                tables[-2:] = [self.join(join, *tables[-2:])]
                self.done += self._share
            elif join < 0:
                tables.append(self.leaf(*self.instance.leaf(vertex_of_leaf(join))))
            elif known := self.known(join):
                tables.append(known)
                self.done += join_tree.figures.item(FIGURES * join + COST)
                del known
            else:
                first, second = join_tree.joins[FIELDS * join : FIELDS * join + 2].tolist()
                todo += [(join, True), (second, False), (first, False)]
        return tables[0].values, tables[0].states.answer_row(self.instance.layout)
