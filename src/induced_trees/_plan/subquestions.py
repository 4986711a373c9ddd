"""The engines at work for a split question. Each subquestion is planned as a question of its own."""

import contextlib
import random
from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from induced_trees._arrays import Array
from induced_trees._batches.layouts import Vertices, joined, number_of
from induced_trees._engines.search.problem import Problem
from induced_trees._engines.search.tallies.tasks import Listing, SizeTally
from induced_trees._engines.treewidth.tuning import DIAGRAM_OPTION_SECONDS
from induced_trees._errors import TablesTooLargeError
from induced_trees._graph.graph import Graph
from induced_trees._graph.internals import edge_count
from induced_trees._options import Options
from induced_trees._plan.small import small_masks
from induced_trees._plan.tuning import (
    SPLIT_LISTING_EDGE_STEPS,
    SPLIT_LISTING_STEPS,
    SUBQUESTION_SECONDS,
    SUBQUESTIONS_AT_FULL_TIME,
)
from induced_trees._query import Query
from induced_trees._reduce.answers import Evaluation, Split
from induced_trees._reduce.building import Subgraph
from induced_trees._reduce.circuit import Leaf, Weights
from induced_trees._reduce.leaves import heaviest_among
from induced_trees._reduce.restrict import ReducedGraph
from induced_trees._reduce.tuning import DENSE_DEGREE, ENTRY_BYTES, LISTED_SET_SECONDS, SPLIT_BYTES
from induced_trees._system.deadline import DeadlineError
from induced_trees._system.deferred import Deferred
from induced_trees._system.log import log
from induced_trees._system.progress import Meter
from induced_trees._system.resources import available_memory

if TYPE_CHECKING:
    from induced_trees._engines.treewidth.diagram import Diagram

# Here the planner calls itself.
_tally = Deferred("_plan.counting", "tally")
_sample_trees = Deferred("_plan.sampling", "sample_trees")
_largest = Deferred("_plan.optimising", "largest")


class Subquestions:
    """Makes the subquestions of one split, and tells them how to work."""

    def __init__(self, options: Options) -> None:
        self.options = self.current_options = options
        self.answered = 0
        """The answers that engines have given so far."""

    def ask(self, subgraph: Subgraph, query: Query, hidden: tuple[int, ...]) -> Leaf:
        """Return the query's sets, without the `hidden` vertices."""
        return Subquestion(self, subgraph, query, hidden)

    def list_all(self, graph: Graph, query: Query, most_entries: int) -> Vertices | None:
        """Return all sets, or None if they take long or if they and their vertices are more than `most_entries`."""
        if (masks := small_masks(graph, query)) is not None:
            return joined([masks])
        problem = Problem(ReducedGraph(graph, query))
        counting = SizeTally(problem)
        most_steps = SPLIT_LISTING_STEPS + SPLIT_LISTING_EDGE_STEPS * edge_count(graph)
        for counts in counting.run(0, (problem.whole,)):
            if counting.search.steps > most_steps or counting.search.visited > SPLIT_LISTING_STEPS:
                return None
            if counts and sum((1 + size) * count for size, count in counts.items()) > most_entries:
                return None
        return joined(trees for trees in Listing(problem, "any").run(0, (problem.whole,)) if trees is not None)

    def diagram(self, graph: Graph, query: Query, marked: tuple[int, ...], most_options: int) -> "Diagram | None":
        """Return the diagram of all sets, which tells when a `marked` vertex is absent; or None if it is too large."""
        from induced_trees._engines.treewidth.plan import DPPlan
        from induced_trees._engines.treewidth.run.limits import ResourceLimits
        from induced_trees._engines.treewidth.solver import TreewidthDP

        seconds = DIAGRAM_OPTION_SECONDS * most_options
        plan = DPPlan(ReducedGraph(graph, query), False, seconds, is_strict=True)
        dp = TreewidthDP(plan, ResourceLimits(self.options.memory_limit))
        with contextlib.suppress(DeadlineError, TablesTooLargeError):
            return dp.diagram(seconds, marked) if dp.diagram_seconds() < 10 * seconds else None
        return None

    @contextlib.contextmanager
    def evaluating(self, split: Split, passes: int, **changes: Any) -> Iterator[Evaluation]:
        """Open an evaluation in which each subquestion is asked about so many times, and report its progress.

        The `changes` are to the options.
        """
        options = self.options._replace(**changes)
        number = len(subquestions_of(split))
        most_seconds = options.most_seconds * SUBQUESTIONS_AT_FULL_TIME / max(number, SUBQUESTIONS_AT_FULL_TIME)
        total = self.answered + passes * number
        done = 0.0
        with Meter(options.progress, "subquestions", lambda: total) as meter:

            def report(own_done: float = 0, own_total: float = 1) -> None:
                nonlocal done
                done = max(done, self.answered + own_done / own_total)
                meter.update(done)

            self.current_options = options._replace(
                method="auto", most_seconds=most_seconds, progress=options.progress and report
            )
            try:
                yield Evaluation(split, options.memory_limit or available_memory() // 2, report)
            finally:
                self.current_options = self.options  # `report` refers back to this, and so would outlive the question


class Subquestion(Leaf):
    """The sets of a query on a subgraph, without some `hidden` vertices that they all contain."""

    def __init__(self, shared: Subquestions, subgraph: Subgraph, query: Query, hidden: tuple[int, ...]) -> None:
        self._shared = shared
        self.graph, self._positions = subgraph
        self.query = query
        self._hidden = len(hidden)
        self._is_shown = ~np.isin(np.arange(len(self.graph)), hidden)
        self._heaviest: dict[bool, dict[int, Array]] = {}
        """What has been proven, by the argument `by_size`."""

    def _answer(self, ask: Deferred, sizes: range | None, *arguments: Any) -> Any:
        """Put the question, for sets of these sizes without the hidden vertices, to a function of the planner."""
        query = self.query
        if sizes:
            query = query._replace(min_size=sizes[0] + self._hidden, max_size=sizes[-1] + self._hidden)
        log.info("subquestion: %d vertices", len(self.graph))
        answer = ask(self.graph, query, self._shared.current_options, *arguments)
        self._shared.answered += 1
        return answer

    def count(self, by_size: bool) -> dict[int, int]:
        if by_size:
            return {size - self._hidden: count for size, count in self._answer(_tally, None, "size").items()}
        return {0: total} if (total := self._answer(_tally, None, None)) else {}

    def count_by_vertex(self, sizes: range | None) -> tuple[Array, Array]:
        return self._positions[self._is_shown], np.array(self._answer(_tally, sizes, "vertex"), object)[self._is_shown]

    def sample(self, sizes: range | None, number: int, rng: random.Random) -> Vertices:
        offsets, vertices = joined(self._answer(_sample_trees, sizes, number, rng.getrandbits(64), True))
        return Vertices(
            offsets - self._hidden * np.arange(number + 1), self._positions[vertices[self._is_shown[vertices]]]
        )

    def _proven_heaviest(self, weights: Weights, size: int | None) -> list[int] | None:
        """Return a heaviest set of one size or of any, or None if there is none. Raises `DeadlineError` if unproven."""
        may_be_empty = self.query.admits_empty(len(self.graph)) and not size
        if size == self._hidden == 0:
            return [] if may_be_empty else None
        weights.deadline.check()
        own = weights.floats[self._positions] * self._is_shown
        best = self._answer(_largest, None if size is None else range(size, size + 1), own, weights.deadline, 0)
        weights.deadline.charge(SUBQUESTION_SECONDS)
        if best.interrupted:
            raise KeyboardInterrupt
        if not best.proof:
            raise DeadlineError
        if may_be_empty and sum(weights.exact[self._positions[best.tree]]) <= 0:
            return []
        return best.tree or None

    def _heaviest_of_list(self, weights: Weights, by_size: bool) -> dict[int, Array] | None:
        """Do as `heaviest` does if the graph is dense and its sets can be listed, and else return None."""
        if 2 * edge_count(self.graph) < DENSE_DEGREE * len(self.graph):
            return None
        memory = min(SPLIT_BYTES, self._shared.current_options.memory_limit or SPLIT_BYTES)
        if (sets := self._shared.list_all(self.graph, self.query, memory // ENTRY_BYTES)) is None:
            return None
        self._shared.answered += 1
        weights.deadline.charge(LISTED_SET_SECONDS * number_of(sets) / 2)
        best = heaviest_among(sets, weights.exact[self._positions] * self._is_shown, by_size)
        return {size - by_size * self._hidden: self._positions[one[self._is_shown[one]]] for size, one in best.items()}

    def _heaviest_by_optimiser(self, weights: Weights, by_size: bool) -> dict[int, Array]:
        """Do as `heaviest` does, with a proof for each size."""
        least = max(self.query.min_size, len(self.query.containing))
        sizes = range(least - self._hidden, self.query.size_limit(len(self.graph)) + 1 - self._hidden)
        trees = {size or 0: self._proven_heaviest(weights, size) for size in (sizes if by_size else [None])}
        return {size: self._positions[tree][self._is_shown[tree]] for size, tree in trees.items() if tree is not None}

    def heaviest(self, weights: Weights, by_size: bool) -> dict[int, Array]:
        if by_size not in self._heaviest:
            weights.deadline.check()
            listed = self._heaviest_of_list(weights, by_size)
            self._heaviest[by_size] = self._heaviest_by_optimiser(weights, by_size) if listed is None else listed
        return self._heaviest[by_size]


def subquestions_of(split: Split) -> list[Subquestion]:
    """Return the leaves that need an engine."""
    return [node for node in split.nodes.values() if isinstance(node, Subquestion)]


def most_repeated(split: Split) -> list[Subquestion]:
    """Return the subquestions of the one subgraph whose edges are asked about again most often."""
    by_graph = defaultdict[Graph, list[Subquestion]](list)
    for subquestion in subquestions_of(split):
        by_graph[subquestion.graph].append(subquestion)
    return max(by_graph.values(), key=lambda same: (len(same) - 1) * edge_count(same[0].graph), default=[])
