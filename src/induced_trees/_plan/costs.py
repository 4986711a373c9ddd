"""Predicting what each engine would cost. All comes from counted steps, so the same input gives the same figures."""

import contextlib
import math
from collections import deque
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from induced_trees._batches.layouts import Layout, number_of
from induced_trees._engines.base import TALLY_NAMES
from induced_trees._engines.census.graph import CensusGraph, count_stars
from induced_trees._engines.census.tuning import CENSUS_STEP_SECONDS
from induced_trees._engines.embedding import begins_at_arcs, count_patterns
from induced_trees._engines.embedding import tuning as growth_tuning
from induced_trees._engines.orbits import count_orbits
from induced_trees._engines.search.families import SEARCHES
from induced_trees._engines.search.problem import Problem
from induced_trees._engines.search.select import fits_bit_sets
from induced_trees._engines.search.size.rough import rough_tree_count
from induced_trees._engines.search.size.smc import SearchTreeSize, estimate_search_tree, estimate_visits
from induced_trees._engines.search.tallies.tasks import TALLIES, Listing
from induced_trees._engines.search.tuning import STEPS_PER_KERNEL_CALL
from induced_trees._errors import LimitError
from induced_trees._graph.graph import Graph
from induced_trees._graph.internals import adjacency_of, edge_count
from induced_trees._jit import precompile
from induced_trees._options import Options
from induced_trees._plan import kernels
from induced_trees._plan.advice import advice_on_long_work, ways_out
from induced_trees._plan.choose import reason_for_census
from induced_trees._plan.goal import Goal, Tables
from induced_trees._plan.orbits import orbits_of
from induced_trees._plan.tuning import (
    BRIEF_DP_SECONDS,
    CENSUS_ARRAY_SLOWDOWN,
    CENSUS_DOUBTFUL_SECONDS,
    DIAGRAM_TREE_VISITS,
    FRUITFUL_TREES,
    GROWTH_PILOT_ERROR,
    GROWTH_PILOT_STEPS,
    LONGEST_TABLE_TRIAL_SECONDS,
    MOST_PLANNING_STEPS,
    PLANNING_STEPS,
    PROBING_SHARE,
    QUICK_SECONDS,
    SEARCH_STEP_SECONDS,
    SHAPE_TREE_SECONDS,
    SUBPROBLEM_TREE_SIZE,
    SUBQUESTION_SECONDS,
    TABLE_TRIAL_SHARE,
    THREAD_BYTES,
    TRIAL_ORDER_SECONDS,
    TRIAL_SIZE,
    VISIT_SECONDS,
)
from induced_trees._reduce.restrict import ReducedGraph
from induced_trees._system.deadline import DeadlineError, carry_on
from induced_trees._system.progress import YEAR, busy
from induced_trees._system.resources import available_cores, available_memory

if TYPE_CHECKING:
    from induced_trees._engines.embedding.trials import Grower
    from induced_trees._engines.embedding.work import ShapeWork
    from induced_trees._engines.treewidth.run.limits import ResourceLimits
    from induced_trees._engines.treewidth.solver import TreewidthDP
    from induced_trees._estimate.by_growth import Group
    from induced_trees._plan.subquestions import Subquestions
    from induced_trees._reduce.answers import Split


def resource_limits(options: Options, most_seconds: float = YEAR) -> "ResourceLimits":
    """Return what dynamic programming may use, if tables on disk are to take at most so many seconds."""
    from induced_trees._engines.treewidth.run.limits import ResourceLimits

    workers = options.workers or available_cores()
    return ResourceLimits(
        options.memory_limit, workers, min(most_seconds, YEAR), options.progress, folder=options.checkpoint
    )


class Predictor:
    """The `Costs` of one goal, each worked out when it is first asked for. It keeps what it prepares, for the run.

    With `by_size`, a count must tell the sizes apart. `layout` is that of a listing. `watch` may end the search for an
    order early.
    """

    small_search_finishes = False
    """The callers try the kernel for small graphs first, and plan only if that gives up. `info` sets this."""

    def __init__(
        self,
        graph: Graph,
        goal: Goal,
        options: Options,
        by_size: bool = False,
        layout: Layout = "any",
        watch: Callable[[], None] = carry_on,
    ) -> None:
        self.graph = graph
        self.goal = goal
        self.query = goal.query
        self.options = options
        self.tally = goal.task if goal.task in TALLY_NAMES else "size"
        self._by_size = by_size
        self._layout = layout
        self._keeps_joins = goal.task in ("vertex", "sample")
        self._watch = watch
        self._finished_tally: Any = None
        self.growth_failure: str | None = None
        """Why guided growth could not begin, if it was asked to."""

    def expect_kernels(self) -> None:
        """Announce the kernels that the decision and its run may need, in case they must be compiled."""
        if self.query.shape:
            precompile.expect(kernels.SHAPE_SEARCH)
        if "growth" in self.goal.engines and self.goal.method == "auto":
            precompile.expect(kernels.GROWTH)
        if self.goal.method != "decompose" and not self.query.shape:
            if reason_for_census(self.goal, self):
                precompile.expect(kernels.CENSUS)
                return
            precompile.expect(SEARCHES[self.query.family].probe_kernels)
        if self.goal.method != "search" and "decompose" in self.goal.engines:
            by_task = {"sample": kernels.DP_SAMPLING, "listing": kernels.DP_LISTING}
            precompile.expect(by_task.get(self.goal.task, kernels.DP_COUNTING))

    @property
    def advice(self) -> str:
        """Return what to tell the user if the work will take days."""
        return advice_on_long_work(self.goal.task, self.query, self.options)

    # The graph.

    @cached_property
    def reduced(self) -> ReducedGraph:
        """Prepare the graph for the engines."""
        return ReducedGraph(self.graph, self.query)

    @property
    def largest_degree(self) -> int:
        """Return the largest degree among the vertices that matter."""
        return self.problem.largest_degree

    @property
    def vertices(self) -> int:
        """Return the number of vertices."""
        return len(self.graph)

    @property
    def edges(self) -> int:
        """Return the number of edges."""
        return edge_count(self.graph)

    @cached_property
    def degree_at_an_edge(self) -> float:
        """Return the mean degree at the end of a random edge."""
        degrees = adjacency_of(self.graph).degrees.astype(float)
        return float(degrees @ degrees / degrees.sum())

    @cached_property
    def stars(self) -> int:
        """Count the stars of the largest size, induced or not."""
        return count_stars(self.reduced)

    @property
    def relevant_vertices(self) -> int:
        """Count the vertices that matter to the query."""
        return self.reduced.n

    @cached_property
    def cells(self) -> int | None:
        """Return the length of a tally that is an array, and else None."""
        if self.tally == "orbit":
            return len(self.graph) * len(orbits_of(self.graph, self.query))
        return len(self.graph) if self.tally == "vertex" else None

    def threads(self, seconds: float) -> int:
        """Return the threads that a search or a census of so many seconds gets."""
        if self.options.workers or self.goal.task == "listing":
            return self.options.workers or 1
        if self.options.checkpoint or available_cores() == 1:
            return available_cores()
        state = THREAD_BYTES + 16 * self.edges + 80 * self.vertices + 32 * (self.cells or 0)
        return max(1, int(min(available_cores(), seconds / QUICK_SECONDS, available_memory() / 2 / state)))

    # The search.

    @cached_property
    def problem(self) -> Problem:
        """Prepare the search."""
        with busy(self.options.progress, "preparing"):
            return Problem(self.reduced)

    @cached_property
    def rough_trees(self) -> float:
        """Guess the number of trees without any compiled code. The guess is seldom far too high."""
        reduced = self.reduced
        return rough_tree_count(reduced.adjacency, reduced.required.tolist() or range(reduced.n)) if reduced.n else 0.0

    @cached_property
    def _trial(self) -> tuple[Any, Iterator[Any]]:
        """Begin the search on one thread, and return its task and its results."""
        task: Any = self.shape_work.tally(self.tally)() if self.query.shape else TALLIES[self.tally](self.problem)
        return task, task.run(0, self.shape_work.whole if self.query.shape else (self.problem.whole,))

    def _tally_within(self, steps: float) -> Any:
        """Go on with the trial until it has taken so many steps. Returns the tally if it has ended, and else None."""
        task, results = self._trial
        while self._finished_tally is None and task.search.steps < steps:
            self._finished_tally = next(results)
        return self._finished_tally

    @property
    def trial_tally(self) -> Any:
        """Return the tally if a trial has given it, which takes at least one call of the kernel; and else None."""
        return self._tally_within(STEPS_PER_KERNEL_CALL)

    def search_ends_within(self, seconds: float) -> bool:
        """Tell whether a trial of so many seconds, in counted steps, finishes the search."""
        with busy(self.options.progress, "searching"):
            return self._tally_within(seconds / SEARCH_STEP_SECONDS) is not None

    @cached_property
    def _trial_trees(self) -> int | None:
        """Count the trees that a listing gives in a few milliseconds. Returns None if it ends."""
        task = Listing(self.problem, self._layout)
        found = 0
        for trees in task.run(0, (self.problem.whole,)):
            found += 0 if trees is None else number_of(trees)
            if found * DIAGRAM_TREE_VISITS >= STEPS_PER_KERNEL_CALL or task.search.steps >= STEPS_PER_KERNEL_CALL:
                return found
        return None

    @property
    def trial_finishes(self) -> bool:
        """Tell whether the search ends within a few milliseconds."""
        return self._trial_trees is None if self.goal.task == "listing" else self.trial_tally is not None

    @property
    def trial_is_fruitful(self) -> bool:
        """Tell whether a listing gives many trees within a few milliseconds."""
        return (self._trial_trees or 0) >= FRUITFUL_TREES

    @cached_property
    def _search_tree(self) -> SearchTreeSize:
        """Estimate the trees that the search visits, and those of them that are wanted."""
        steps = VISIT_SECONDS[self.query.family].planning_steps
        skips_last_level = self.goal.task == "size"
        with busy(self.options.progress, "probing"):
            size = estimate_search_tree(self.problem, steps, skips_last_level)
            seconds = self._visit_seconds * size.visited
            may_be_close = self.goal.task != "listing" and not self.options.is_for_subquestion
            worthwhile = min(PROBING_SHARE * seconds / SEARCH_STEP_SECONDS, MOST_PLANNING_STEPS)
            if size.is_complete and 4 * steps < worthwhile and seconds < YEAR and may_be_close and not self._tables_win:
                return estimate_search_tree(self.problem, int(worthwhile), skips_last_level)
            return size

    @property
    def _tables_win(self) -> bool:
        """Tell whether the search's only rival is so brief that a long search needs no closer prediction."""
        goal = self.goal
        is_contest = goal.method == "auto" and goal.task in ("size", "vertex", "sample") and not goal.in_pieces
        return is_contest and goal.engines == {"search", "decompose"} and self.brief_tables.seconds < BRIEF_DP_SECONDS

    @property
    def probes_are_complete(self) -> bool:
        """Tell whether the probes came to their end. If not, their figures are too low."""
        return self._search_tree.is_complete

    @property
    def visited_trees(self) -> float:
        """Estimate the trees that the search visits."""
        return self._search_tree.visited

    @property
    def wanted_trees(self) -> float:
        """Estimate the trees that satisfy the query."""
        return self._search_tree.wanted

    @property
    def search_seconds(self) -> float:
        """Predict the time of the search on one thread."""
        if self.query.shape:
            return SHAPE_TREE_SECONDS * self.growth_pilot.trees
        return self._visit_seconds * self.visited_trees

    @property
    def _visit_seconds(self) -> float:
        """Predict the search's time for each set that it visits."""
        seconds = VISIT_SECONDS[self.query.family]
        if on_bit_sets := fits_bit_sets(self.problem, counting=self.goal.task in ("size", "sample")):
            each = seconds.on_bit_sets
        else:
            each = seconds.on_lists if self.problem.max_size > SUBPROBLEM_TREE_SIZE else seconds.on_lists_if_short
        slowdown = (
            1
            + seconds.if_filtered * (self.problem.filtered if on_bit_sets else self.problem.needs_pruning)
            + seconds.if_maximal * self.query.maximal
        )
        return each * slowdown

    @cached_property
    def shape_work(self) -> "ShapeWork":
        """Prepare the search for the query's one shape."""
        from induced_trees._engines.embedding.work import ShapeWork

        return ShapeWork(self.reduced, self.options, lambda: self.growth_pilot.trees, self._watch)

    # Guided growth.

    @cached_property
    def grower(self) -> "Grower":
        """Prepare guided growth, on every core: their number changes no result."""
        from induced_trees._engines.embedding.problem import ShapeProblem
        from induced_trees._engines.embedding.trials import Grower

        workers = (self.goal.task == "estimate" and self.options.workers) or available_cores()
        return Grower(ShapeProblem(self.reduced), self.options.memory_limit, workers, self._watch)

    @property
    def growth_setup_seconds(self) -> float:
        """Predict the time of guided growth before its first trial."""
        query = self.query
        size = query.max_size or 1
        marks = min(len(query.containing), 1)
        branches = size if query.shape else count_orbits(1, size // 2, query.max_degree)
        messages = branches * (size / 2) ** marks * 2 * self.edges * growth_tuning.ARC_SECONDS
        patterns = count_patterns(query, marks)
        arcs = 2 * self.edges
        choices = arcs if begins_at_arcs(patterns, arcs) else self.relevant_vertices
        return messages + patterns * (growth_tuning.PATTERN_SECONDS + growth_tuning.CHOICE_SECONDS * choices)

    @cached_property
    def growth_pilot(self) -> "Group":
        """Estimate the number of trees roughly, by a few trials of guided growth."""
        from induced_trees._estimate.by_growth import GrowthEstimator

        with busy(self.options.progress, "sending messages"):
            estimator = GrowthEstimator(self.grower, [range(len(self.grower.patterns))], np.random.default_rng(0))
            deque(estimator.rounds(GROWTH_PILOT_ERROR, lambda: GROWTH_PILOT_STEPS - estimator.steps), 0)
        return estimator.groups[0]

    @property
    def growth_seconds(self) -> float:
        """Predict the time that guided growth takes for the samples. It is infinite if it cannot give any."""
        try:
            pilot = self.growth_pilot
        except LimitError as error:  # its messages do not fit in memory
            self.growth_failure = str(error)
            return math.inf
        if pilot.log_bound == -math.inf:  # the messages prove that there is none
            return 0.0
        steps = self.goal.samples * pilot.steps_per_plain_trial / pilot.acceptance if pilot.acceptance else math.inf
        return steps * growth_tuning.STEP_SECONDS

    # The census.

    @cached_property
    def census_graph(self) -> CensusGraph:
        """Prepare the census."""
        with busy(self.options.progress, "preparing"):
            return CensusGraph(self.reduced)

    @cached_property
    def census_seconds(self) -> float:
        """Predict the time of the census on one thread."""
        prepared = self.census_graph
        seconds = CENSUS_STEP_SECONDS * float(prepared.steps_before(bool(self.cells))[-1])
        if seconds > CENSUS_DOUBTFUL_SECONDS:
            visited = Problem(ReducedGraph(self.graph, self.query._replace(min_size=1, max_size=prepared.depth + 1)))
            steps_per_visit = 40 + 10 * len(prepared.adjacency.neighbours) / prepared.n
            seconds = min(seconds, estimate_visits(visited, PLANNING_STEPS) * steps_per_visit * CENSUS_STEP_SECONDS)
        return seconds * CENSUS_ARRAY_SLOWDOWN if self.cells else seconds

    # Splitting.

    @cached_property
    def subquestions(self) -> "Subquestions":
        """Prepare the engines for a split."""
        from induced_trees._plan.subquestions import Subquestions

        return Subquestions(self.options._replace(ways_out=ways_out(self.goal.task, self.query, self.options)))

    def split(self, most_seconds: float) -> "Split | None":
        """Split the question, if a rule applies whose own work takes at most so many seconds."""
        from induced_trees._reduce.split import split_question

        is_counted = self.goal.task != "optimum"
        memory = self.options.memory_limit
        with (
            busy(self.goal.task not in ("optimum", "estimate") and self.options.progress, "splitting"),
            contextlib.suppress(DeadlineError),
        ):
            return split_question(self.reduced, self.subquestions, most_seconds, memory, is_counted, self._watch)
        return None

    def repeated_seconds(self, split: "Split") -> float:
        """Predict the engines' time on the subgraph that a split asks about most, or 0 if it asks about none twice.

        A block is asked about once for each subset of its cut vertices. The first such question stands for all.
        """
        from induced_trees._plan.subquestions import most_repeated

        if len(repeats := most_repeated(split)) < 2:
            return 0.0
        first = repeats[0]
        goal = self.goal._replace(query=first.query)
        costs = Predictor(first.graph, goal, self.options, self._by_size, watch=self._watch)
        seconds = costs.search_seconds
        if seconds > QUICK_SECONDS:
            seconds = min(seconds, costs.brief_tables.seconds)
        return len(repeats) * (SUBQUESTION_SECONDS + seconds)

    # Dynamic programming.

    def plan_dp(self, time_budget: float = math.inf, is_strict: bool = False) -> "TreewidthDP":
        """Find an elimination order, with the effort that an alternative of so many seconds is worth."""
        from induced_trees._engines.treewidth.plan import DPPlan
        from induced_trees._engines.treewidth.solver import TreewidthDP

        is_estimate = self.goal.task == "estimate"
        progress = False if is_estimate else self.options.progress
        plan = DPPlan(
            self.reduced, self._by_size, time_budget, self._watch, progress, None, self.goal.sharded, is_strict
        )
        if is_estimate:  # a seed must lead to the same method on every machine
            return TreewidthDP(plan, resource_limits(self.options._replace(workers=1), 0))
        return TreewidthDP(plan, resource_limits(self.options, time_budget), self.advice)

    def _tables_on_trial(self, time_budget: float) -> Tables:
        """Plan dynamic programming under `max_size` after a brief look, and let a trial refute a poor forecast."""
        dp = self.plan_dp(min(time_budget, TRIAL_ORDER_SECONDS), is_strict=True)
        if min(time_budget, dp.seconds(self._keeps_joins)) > TRIAL_ORDER_SECONDS:
            with busy(self.options.progress, "trying the tables"):
                dp.measure(min(TABLE_TRIAL_SHARE * time_budget, LONGEST_TABLE_TRIAL_SECONDS))
            if dp.plan.measured_pairs is None:
                dp = self.plan_dp(time_budget, is_strict=True)
        return Tables(dp, dp.seconds(self._keeps_joins))

    def tables(self, time_budget: float) -> Tables:
        """Plan dynamic programming, and predict its time."""
        n = self.relevant_vertices
        if self.goal.task not in ("listing", "estimate") and self.query.size_limit(n) < min(n, TRIAL_SIZE):
            return self._tables_on_trial(time_budget)
        dp = self.plan_dp(time_budget, is_strict=self.goal.task != "estimate")
        return Tables(dp, dp.diagram_seconds() if self.goal.task == "listing" else dp.seconds(self._keeps_joins))

    @cached_property
    def brief_tables(self) -> Tables:
        """Plan dynamic programming with the little effort that finds a brief one."""
        return self.tables(BRIEF_DP_SECONDS)

    def obstacle(self, tables: Tables) -> str:
        """Say why a dynamic program cannot finish."""
        return tables.dp.obstacle(self._keeps_joins)
