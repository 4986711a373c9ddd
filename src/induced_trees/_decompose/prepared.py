"""A query made ready for the tables: its vertices, an order, and what that is predicted to cost."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from induced_trees._arrays import Array
from induced_trees._decompose.costs import Costs, overhead, predict, total
from induced_trees._decompose.elimination import MAX_WIDTH, Eliminator, Rule
from induced_trees._decompose.orders import Planner, find_plan
from induced_trees._decompose.program import ANY_SIZE, Instance, Sizing
from induced_trees._decompose.schedule import Schedule
from induced_trees._decompose.slices import Slicer, bytes_by_join
from induced_trees._decompose.states import EITHER, INSIDE, make_layout
from induced_trees._errors import TablesTooLargeError
from induced_trees._graph.core import Graph
from induced_trees._query import Query
from induced_trees._system.progress import Progress


class Prepared:
    """Its vertex v is `Graph.labels[positions[v]]`. Finding the order is worth at most a share of `rival_seconds`.

    `watch` is called often, and may raise to stop. An `order` that was found before is given as positions.
    """

    def __init__(
        self, graph: Graph, query: Query, by_size: bool = False, rival_seconds: float = math.inf,
        watch: Callable[[], None] = lambda: None, progress: Progress = False, order: Array | None = None,
    ) -> None:  # fmt: skip
        self.graph_size, self.query, self.by_size = len(graph), query, by_size
        self.positions = np.flatnonzero(query.relevant(graph)).astype(np.int32)
        self._adjacency = adjacency = graph._adjacency.renumbered(self.positions)
        self.n, self.max_size = adjacency.n, query.size_limit(adjacency.n)
        self._max_degree = query.degree_limit(int(adjacency.degrees.max(initial=0)))
        self.sizing = Sizing(query.min_size, True) if query.min_size > 1 else ANY_SIZE
        if by_size or self.max_size < self.n:
            self.sizing = Sizing(self.max_size, False)
        scale = 1 + 0.35 * query.maximal + 0.25 * ((self._max_degree or 0) > 1)
        planner, self.plan = (
            Planner(adjacency, scale, lambda schedule: self._predict(schedule, self.sizing).seconds),
            None,
        )
        if self.n and order is not None:
            found = Eliminator(adjacency, watch).run(Rule(0.0, 0.0, 0, np.argsort(order).astype(float)), MAX_WIDTH)
            self.plan = planner.plan(found) if found else None
        elif self.n and not (self.n == len(graph) and len(adjacency.neighbours) > 2 * MAX_WIDTH * self.n):
            self.plan = find_plan(planner, rival_seconds, watch, progress)

    @staticmethod
    def _predict(schedule: Schedule, sizing: Sizing) -> Costs:
        return predict(schedule, sizing, 1 + (int(np.diff(schedule.start).max()) > 16))

    @property
    def width(self) -> int | None:
        return self.plan.elimination.width if self.plan else None if self.n else 0

    @cached_property
    def instance(self) -> Instance:
        if self.plan is None:
            raise TablesTooLargeError(
                f"the graph is too wide for tables: no order of width up to {MAX_WIDTH} was found"
            )
        layout = make_layout(self.plan.elimination.width + 1, self._max_degree, self.query.maximal, self.max_size)
        status = np.full(self.n, EITHER, np.int8)
        status[np.searchsorted(self.positions, self.query.containing)] = INSIDE
        crowded = self._adjacency.degrees > (self.n if self._max_degree is None else self._max_degree)
        return Instance(layout, self.plan.schedule, status, crowded)

    @property
    def order(self) -> Array:
        return self.positions[self.plan.elimination.order] if self.plan else self.positions

    def costs(self, sizing: Sizing, keep: bool = False) -> Costs:
        return predict(self.instance.schedule, sizing, self.instance.layout.words, may_evaluate=not keep)

    def seconds(self, sizing: Sizing, keep: bool) -> float:
        """On one thread, with memory enough."""
        return total(self.costs(sizing, keep).seconds) + overhead(self.instance.schedule, not keep)

    def peak(self, sizing: Sizing, keep: bool) -> float:
        memory = bytes_by_join(self.instance, self.costs(sizing, keep), keep)
        return total(memory) if keep else float(memory.max())

    def slicer(self, sizing: Sizing, keep: bool) -> Slicer:
        return Slicer(self.instance, self.costs(sizing, keep), keep, overhead(self.instance.schedule, not keep))

    def wanted(self, sizing: Sizing, length: int) -> range:
        """The cells of the last table that hold the query's trees."""
        return range(min(self.query.min_size, sizing.cap) if sizing.lump else self.query.min_size, length)
