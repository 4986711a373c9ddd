"""Predicting what each engine would cost. All comes from counted steps, so the same input gives the same figures."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

from induced_trees._batches.layouts import Layout, number_of
from induced_trees._engines import census, search, treewidth
from induced_trees._engines.base import TALLY_NAMES
from induced_trees._engines.census.graph import CensusGraph, count_stars
from induced_trees._engines.census.tuning import CENSUS_STEP_SECONDS
from induced_trees._engines.orbits import count_orbits
from induced_trees._engines.search.problem import Problem
from induced_trees._engines.search.select import fits_bit_sets
from induced_trees._engines.search.size.rough import rough_tree_count
from induced_trees._engines.search.size.smc import estimate_search_tree, estimate_visits
from induced_trees._engines.search.tallies.tasks import TALLIES, Listing
from induced_trees._engines.search.tuning import STEPS_PER_KERNEL_CALL
from induced_trees._graph.graph import Graph
from induced_trees._graph.internals import adjacency_of, edge_count
from induced_trees._jit import precompile
from induced_trees._options import Options
from induced_trees._plan import kernels
from induced_trees._plan.choose import Engine, Goal, reason_for_census
from induced_trees._plan.tuning import (
    BIT_SET_FOREST_SECONDS,
    BIT_SET_ROUTE_SECONDS,
    BIT_SET_TREE_SECONDS,
    CENSUS_ARRAY_SLOWDOWN,
    CENSUS_DOUBTFUL_SECONDS,
    DIAGRAM_TREE_VISITS,
    FILTER_SLOWDOWN,
    LAST_TRY_STEPS,
    LIST_FOREST_SECONDS,
    LIST_ROUTE_SECONDS,
    LONG_TREE_SECONDS,
    MAXIMAL_FOREST_SECONDS,
    PLANNING_STEPS,
    QUICK_SECONDS,
    ROUTE_PLANNING_STEPS,
    SHORT_TREE_SECONDS,
    SHORT_TREE_SIZE,
    THREAD_BYTES,
)
from induced_trees._query import Query
from induced_trees._system.progress import YEAR, busy
from induced_trees._system.resources import available_cores, available_memory

if TYPE_CHECKING:
    from induced_trees._engines.treewidth.run.limits import ResourceLimits
    from induced_trees._engines.treewidth.solver import TreewidthDP

ENGINES: dict[Engine, Callable[[Query, str], bool]] = {
    "search": search.supports,
    "census": census.supports,
    "decompose": treewidth.supports,
}
"""Each engine, and its word on whether it can do a task under a query."""
_STORED_ENGINES: dict[str | None, Engine] = {
    "search": "search",
    "census": "census",
    "slices": "decompose",
    "diagram": "decompose",
}
"""The engines by their names in a checkpoint."""


def make_goal(task: str, query: Query, options: Options, stored_engine: str | None = None) -> Goal:
    """Describe a task to the planner. `stored_engine` is the one that a checkpoint names."""
    engines = {engine for engine, supports in ENGINES.items() if supports(query, task)}
    if options.shard and not census.supports(query, "shape"):  # a shard must hold the same trees for every tally
        engines.discard("census")
    sharded = options.shard is not None
    resumed = _STORED_ENGINES.get(stored_engine)
    return Goal(task, query, frozenset(engines), options.method, sharded, options.need_pieces, resumed)


def resource_limits(options: Options, most_seconds: float = YEAR) -> "ResourceLimits":
    """Return what dynamic programming may use, if tables on disk are to take at most so many seconds."""
    from induced_trees._engines.treewidth.run.limits import ResourceLimits

    workers = options.workers or available_cores()
    return ResourceLimits(
        options.memory_limit, workers, min(most_seconds, YEAR), options.progress, folder=options.checkpoint
    )


def probe_kernels(query: Query) -> precompile.KernelModules:
    """Return the group of kernels that sizes the search for this query."""
    return kernels.route_probes if query.is_route else kernels.probes if query.connected else kernels.forest_probes


class Predictor:
    """The `Costs` of one goal, each worked out when it is first asked for. It keeps what it prepares, for the run.

    With `by_size`, a count must tell the sizes apart. `layout` is that of a listing.
    """

    small_search_finishes = False
    """The callers try the kernel for small graphs first, and plan only if that gives up. `info` sets this."""

    def __init__(
        self, graph: Graph, goal: Goal, options: Options, by_size: bool = False, layout: Layout = "any"
    ) -> None:
        self.graph = graph
        self.goal = goal
        self.query = goal.query
        self.options = options
        self.tally = goal.task if goal.task in TALLY_NAMES else "size"
        self._by_size = by_size
        self._layout = layout
        self._keeps_joins = goal.task in ("vertex", "sample")
        self.last_dp: TreewidthDP | None = None
        """The dynamic program that was planned last."""

    def expect_kernels(self) -> None:
        """Announce the kernels that the decision and its run may need, in case they must be compiled."""
        if self.goal.method != "decompose":
            if reason_for_census(self.goal, self):
                precompile.expect(kernels.census)
                return
            precompile.expect(probe_kernels(self.query))
        if self.goal.method != "search" and "decompose" in self.goal.engines:
            by_task = {"sample": kernels.dp_sampling, "listing": kernels.dp_listing}
            precompile.expect(by_task.get(self.goal.task, kernels.dp_counting))

    # The graph.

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
        return count_stars(self.graph, self.query)

    def relevant_vertices(self, engine: Engine) -> int:
        """Count the vertices that matter to the query, from what this engine has prepared."""
        return self.census_graph.n if engine == "census" else self.problem.n

    @cached_property
    def cells(self) -> int | None:
        """Return the length of a tally that is an array, and else None."""
        if self.tally == "orbit":
            return len(self.graph) * count_orbits(self.query.min_size, self.query.max_size or 0, self.query.max_degree)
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
            return Problem(self.graph, self.query)

    @cached_property
    def rough_trees(self) -> float:
        """Guess the number of trees without any compiled code. The guess is seldom far too high."""
        allowed = self.query.relevant(self.graph)
        if not allowed.any():
            return 0.0
        roots = list(self.query.containing) or allowed.nonzero()[0].tolist()
        return rough_tree_count(adjacency_of(self.graph), allowed.tolist(), roots)

    @cached_property
    def trial_tally(self) -> Any:
        """Return the tally if one call of the search's kernel, a few milliseconds, finishes it; and else None."""
        task = TALLIES[self.tally](self.problem)
        for result in task.run(0, (self.problem.whole,)):
            if result is not None or task.search.steps >= STEPS_PER_KERNEL_CALL:
                return result

    def _list_on_trial(self, steps: int, enough: int) -> int | None:
        """Count the trees that a listing gives in so many steps, up to about `enough`. Returns None if it ends."""
        task = Listing(self.problem, self._layout)
        found = 0
        for trees in task.run(0, (self.problem.whole,)):
            found += 0 if trees is None else number_of(trees)
            if found >= enough or task.search.steps >= steps:
                return found
        return None

    @cached_property
    def _trial_trees(self) -> int | None:
        """Count the trees that a listing gives in a few milliseconds. Returns None if it ends."""
        return self._list_on_trial(STEPS_PER_KERNEL_CALL, STEPS_PER_KERNEL_CALL // DIAGRAM_TREE_VISITS)

    @property
    def trial_finishes(self) -> bool:
        """Tell whether the search ends within a few milliseconds."""
        return self._trial_trees is None if self.goal.task == "listing" else self.trial_tally is not None

    @property
    def trial_finds_a_tree(self) -> bool:
        """Tell whether a listing gives a tree within a few milliseconds."""
        return bool(self._trial_trees)

    @cached_property
    def long_trial_finds_a_tree(self) -> bool:
        """Tell whether a listing gives a tree, or ends, within about a second."""
        with busy(self.options.progress, "searching"):
            return self._list_on_trial(LAST_TRY_STEPS, 1) != 0

    @cached_property
    def _search_tree(self) -> tuple[float, float]:
        """Estimate the trees that the search visits, and those of them that are wanted."""
        steps = ROUTE_PLANNING_STEPS if self.query.is_route else PLANNING_STEPS
        skips_last_level = self.goal.task in ("size", "sample")
        with busy(self.options.progress, "probing"):
            return estimate_search_tree(self.problem, steps, skips_last_level)

    @property
    def visited_trees(self) -> float:
        """Estimate the trees that the search visits."""
        return self._search_tree[0]

    @property
    def wanted_trees(self) -> float:
        """Estimate the trees that satisfy the query."""
        return self._search_tree[1]

    @property
    def search_seconds(self) -> float:
        """Predict the time of the search on one thread."""
        if self.query.is_route:
            return (BIT_SET_ROUTE_SECONDS if fits_bit_sets(self.problem) else LIST_ROUTE_SECONDS) * self.visited_trees
        if not self.query.connected:
            on_lists = MAXIMAL_FOREST_SECONDS if self.query.maximal else LIST_FOREST_SECONDS
            return (BIT_SET_FOREST_SECONDS if fits_bit_sets(self.problem) else on_lists) * self.visited_trees
        if fits_bit_sets(self.problem):
            per_tree = BIT_SET_TREE_SECONDS
        else:
            per_tree = LONG_TREE_SECONDS if self.problem.max_size > SHORT_TREE_SIZE else SHORT_TREE_SECONDS
        slowdown = 1 + FILTER_SLOWDOWN * (self.problem.filtered + self.query.maximal)
        return per_tree * slowdown * self.visited_trees

    # The census.

    @cached_property
    def census_graph(self) -> CensusGraph:
        """Prepare the census."""
        with busy(self.options.progress, "preparing"):
            return CensusGraph(self.graph, self.query)

    @cached_property
    def census_seconds(self) -> float:
        """Predict the time of the census on one thread."""
        prepared = self.census_graph
        seconds = prepared.seconds
        if seconds > CENSUS_DOUBTFUL_SECONDS:
            visited = Problem(self.graph, self.query._replace(min_size=1, max_size=prepared.depth + 1))
            steps_per_visit = 40 + 10 * len(prepared.adjacency.neighbours) / prepared.n
            seconds = min(seconds, estimate_visits(visited, PLANNING_STEPS) * steps_per_visit * CENSUS_STEP_SECONDS)
        return seconds * CENSUS_ARRAY_SLOWDOWN if self.cells else seconds

    # Dynamic programming.

    def plan_dp(self, time_budget: float = math.inf) -> "TreewidthDP":
        """Find an elimination order, with the effort that an alternative of so many seconds is worth."""
        from induced_trees._engines.treewidth.plan import DPPlan
        from induced_trees._engines.treewidth.solver import TreewidthDP

        progress = self.options.progress
        plan = DPPlan(
            self.graph, self.query, self._by_size, time_budget, progress=progress, for_shards=self.goal.sharded
        )
        self.last_dp = TreewidthDP(plan, resource_limits(self.options, time_budget))
        return self.last_dp

    def dp_seconds(self, time_budget: float) -> float:
        """Predict the time of dynamic programming. It is infinite if the tables cannot be made to fit within budget."""
        dp = self.plan_dp(time_budget)
        return dp.diagram_seconds() if self.goal.task == "listing" else dp.seconds(self._keeps_joins)

    @property
    def dp_obstacle(self) -> str:
        """Say why the dynamic program that was planned last cannot finish."""
        assert self.last_dp is not None
        return self.last_dp.obstacle(self._keeps_joins)
