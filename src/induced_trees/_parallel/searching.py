"""The search as work to be shared out. A piece is some spans."""

import contextlib
from functools import cached_property, partial
from typing import Any

import numpy as np

from induced_trees._batches.layouts import Layout
from induced_trees._errors import TablesTooLargeError
from induced_trees._graph.core import Graph
from induced_trees._jit import is_compiled
from induced_trees._parallel.checkpoint import Checkpoint
from induced_trees._parallel.options import Options
from induced_trees._parallel.pieces import cut, pack, shard_spans
from induced_trees._parallel.tasks import TALLIES, Listing
from induced_trees._parallel.work import PIECES_A_WORKER, Convert, MakeTask, Piece, Work, stored_pieces
from induced_trees._probes.population import visits
from induced_trees._probes.walks import Prober, can_probe_at_once
from induced_trees._query import Query
from induced_trees._search.problem import Problem, Span
from induced_trees._system.progress import busy

BRIEF = 0.5
"""Seconds."""


class SearchWork(Work):
    """`by` is the tally, or None for a listing."""

    engine = "search"

    def __init__(
        self, graph: Graph, query: Query, options: Options, by: str | None, problem: Problem | None = None
    ) -> None:
        self._graph, self._query, self._options, self._by = graph, query, options, by
        self.quiet = 1 if can_probe_at_once() else 5  # the forecast would first have to be compiled
        if problem is not None:
            self.problem = problem

    @cached_property
    def problem(self) -> Problem:
        with busy(self._options.progress, "preparing"):
            return Problem(self._graph, self._query)

    def _estimate(self, steps: int) -> float:
        return visits(self.problem, steps) / (self._options.shard[1] if self._options.shard else 1)

    @cached_property
    def _visits(self) -> float:
        return self._estimate(1 << 22)

    def amount(self, roughly: bool) -> float:
        return self._estimate(1 << 19) if roughly else max(self._visits, self._counted())

    def _counted(self) -> float:
        """Probes fall short where trees are long. There the tables tell the number, if that is quick; else 0."""
        from induced_trees._decompose import engine, join, prepared, runs

        if self.problem.max_size <= 30 or self.problem.n > 5000 or not is_compiled(join._join):
            return 0
        tables = engine.Decomposition(prepared.Prepared(self._graph, self._query, False, BRIEF), runs.Means(longest=0))
        with contextlib.suppress(TablesTooLargeError):
            if tables.seconds() < BRIEF:
                return min(tables.count_by_size().total(), 1e280) / (self._options.shard or (0, 1))[1]
        return 0

    def cut(self, workers: int, stored: bool) -> list[Piece]:
        problem, shard = self.problem, self._options.shard
        spans = shard_spans(problem, *shard) if shard else [problem.whole]
        if workers == 1 and not stored:
            return [tuple(spans)]
        number = PIECES_A_WORKER * workers
        if stored:
            number = stored_pieces(self._visits, workers, self._options.checkpoint is not None)
        return pack(cut(Prober(problem, counting=self._by == "size"), spans, number, 16), number) or [()]

    def record(self, checkpoint: Checkpoint) -> dict[str, Any]:
        return {"order": self.problem.order.tolist()}

    def resume(self, checkpoint: Checkpoint, plan: dict[str, Any]) -> list[Piece]:
        self.problem = Problem(self._graph, self._query, np.array(plan["order"], np.int32))
        return [tuple(Span(tuple(path), low, high) for path, low, high in piece) for piece in plan["pieces"]]

    def tally(self, by: str) -> MakeTask:
        return partial(TALLIES[by], self.problem)

    def listing(self, layout: Layout, convert: Convert | None) -> MakeTask:
        return partial(Listing, self.problem, layout, convert)
