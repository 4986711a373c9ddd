"""The planner: one pure function, from a goal and predicted costs to a decision with its reason.

It reads no cache, clock or global. It asks for a cost only when the cheaper ones have not settled the matter.
"""

import logging
import math
from typing import Literal, NamedTuple, Protocol, TypeAlias

from induced_trees._options import Method
from induced_trees._plan.tuning import (
    CENSUS_LEAST_DEGREE,
    CENSUS_LEAST_WALKS,
    CENSUS_MOST_DENSITY,
    CENSUS_QUICK_SECONDS,
    DIAGRAM_TREE_VISITS,
    DP_SECONDS_PER_VERTEX,
    ENDLESS_TREES,
    MOST_DELAY_SECONDS,
    QUICK_SECONDS,
    ROUGH_TREE_SECONDS,
    SHARD_LEAST_STARS,
    SHORT_TREE_SIZE,
    SHORTCUT_EDGES,
    SHORTCUT_EDGES_PER_VERTEX,
    SHORTCUT_SECONDS,
    SHORTCUT_SIZE,
)
from induced_trees._query import Query
from induced_trees._system.log import log
from induced_trees._system.progress import YEAR, duration

Engine: TypeAlias = Literal["search", "census", "decompose", "none"]


class Goal(NamedTuple):
    """What is asked, and which engines could do it."""

    task: str
    """The name of a tally, "sample" or "listing"."""
    query: Query
    engines: frozenset[Engine]
    """Those that support the task under the query."""
    method: Method = "auto"
    sharded: bool = False
    in_pieces: bool = False
    """Whether a shard, an executor or a checkpoint needs the work in pieces, so that no trial can stand in for it."""
    resumed: Engine | None = None
    """The engine that began the checkpoint."""
    dp_failure: str | None = None
    """Why dynamic programming has failed, if it was chosen before."""
    may_take_shortcut: bool = True
    """False once the tables have outgrown the second that `SHORTCUT` allows them."""


class Costs(Protocol):
    """Facts and predictions about one goal. `costs.Predictor` explains each. Seconds are on one thread."""

    @property
    def vertices(self) -> int: ...
    @property
    def edges(self) -> int: ...
    @property
    def small_search_finishes(self) -> bool: ...
    @property
    def degree_at_an_edge(self) -> float: ...
    @property
    def stars(self) -> int: ...
    @property
    def rough_trees(self) -> float: ...
    @property
    def trial_finishes(self) -> bool: ...
    @property
    def trial_finds_a_tree(self) -> bool: ...
    @property
    def long_trial_finds_a_tree(self) -> bool: ...
    @property
    def visited_trees(self) -> float: ...
    @property
    def wanted_trees(self) -> float: ...
    @property
    def search_seconds(self) -> float: ...
    @property
    def census_seconds(self) -> float: ...
    @property
    def dp_obstacle(self) -> str: ...
    def relevant_vertices(self, engine: Engine) -> int: ...
    def threads(self, seconds: float) -> int: ...
    def dp_seconds(self, time_budget: float) -> float: ...


class Decision(NamedTuple):
    """An engine, or "none" if none can finish, and a sentence that says why."""

    engine: Engine
    reason: str


SMALL_GRAPH = Decision("search", "the graph is small, and its trees are few")
TRIAL = Decision("search", "a trial of a few milliseconds finishes it")
SHORTCUT = Decision("decompose", "the trees are many, and the treewidth is low enough for well under a second")


def announce(engine: str, reason: str) -> None:
    """Log a decision, as the two lines that `info` and `--verbose` show."""
    if log.isEnabledFor(logging.INFO):
        log.info("engine: %s", engine)
        log.info("reason: %s", reason)


def choose(goal: Goal, costs: Costs) -> Decision:
    """Decide which engine is to do the work."""
    if goal.resumed:
        return Decision(goal.resumed, "it began the checkpoint")
    if goal.query.min_size == 0 and len(goal.query.excluding) == costs.vertices:
        return Decision("search", "no vertex is allowed, so there is only the empty forest")
    if goal.method == "decompose" or "search" not in goal.engines:
        if goal.method == "search" or "decompose" not in goal.engines:
            return Decision("none", f"the method {goal.method} does not support this query")
        if goal.dp_failure:
            return Decision("none", goal.dp_failure)
        return Decision("decompose", "the method names it" if goal.method == "decompose" else "only it can do this")
    if costs.small_search_finishes:
        return SMALL_GRAPH

    # The census is a kind of search, so it also serves where the method names the search.
    for_census = reason_for_census(goal, costs)
    searching: Engine = "census" if for_census else "search"
    if goal.method == "search":
        return Decision(searching, for_census or "the method names it")
    if goal.sharded:
        return Decision(searching, for_census or "a shard is a share of the search, unless the method is decompose")
    if "decompose" not in goal.engines:
        return Decision(searching, for_census or "dynamic programming cannot do this")
    if goal.task == "listing":
        return _choose_for_listing(goal, costs)

    if not for_census:
        if goal.may_take_shortcut and _dp_is_clearly_cheaper(goal, costs):
            return SHORTCUT
        if not goal.in_pieces and costs.trial_finishes:
            return TRIAL
    seconds = costs.census_seconds if for_census else costs.search_seconds
    seconds /= costs.threads(seconds)
    searching_takes = f"the {searching} would take {duration(seconds)}"
    if _is_quick(seconds, costs.relevant_vertices(searching)) or (for_census and seconds < CENSUS_QUICK_SECONDS):
        return Decision(searching, f"{searching_takes}, too little to look for an elimination order")
    dp_seconds = math.inf if goal.dp_failure else costs.dp_seconds(seconds)
    if dp_seconds < seconds:
        return Decision("decompose", f"dynamic programming would take {duration(dp_seconds)}, and {searching_takes}")
    if seconds > YEAR:
        return Decision("none", f"{goal.dp_failure or costs.dp_obstacle}, and {searching_takes}")
    return Decision(searching, f"{searching_takes}, and {_dp_verdict(goal, dp_seconds)}")


def _dp_verdict(goal: Goal, dp_seconds: float) -> str:
    """Say what speaks against dynamic programming."""
    if dp_seconds < math.inf:
        return f"dynamic programming {duration(dp_seconds)}"
    return goal.dp_failure or "the treewidth is too large for dynamic programming to do better"


def _is_quick(seconds: float, vertices: int) -> bool:
    """Tell whether a search ends sooner than any dynamic program could."""
    return seconds < QUICK_SECONDS + DP_SECONDS_PER_VERTEX * vertices


def reason_for_census(goal: Goal, costs: Costs) -> str | None:
    """Say why the census beats the search, or return None if it does not."""
    if "census" not in goal.engines:
        return None
    if goal.sharded:
        return "the hubs have too many stars for a search" if costs.stars > SHARD_LEAST_STARS else None
    if goal.task in ("shape", "orbit"):
        return f"it counts by {goal.task} without visiting each tree"
    size = goal.query.max_size or 0
    arcs = 2 * costs.edges
    if goal.task == "size" and size <= 3:  # the search then takes one pass over the edges
        return None
    if not 0 < arcs <= CENSUS_MOST_DENSITY * costs.vertices**2 or costs.degree_at_an_edge < CENSUS_LEAST_DEGREE:
        return None
    first_edges = costs.degree_at_an_edge if goal.query.containing else arcs
    walks = first_edges * (costs.degree_at_an_edge - 1) ** (size - 2)
    return "the trees are small and many, and it need not visit each" if walks > CENSUS_LEAST_WALKS else None


def _dp_is_clearly_cheaper(goal: Goal, costs: Costs) -> bool:
    """Tell whether a rough count shows the trees to be many, and dynamic programming is quick.

    Both can be found without the kernels of the search, which a first run is then spared.
    """
    query = goal.query
    if (
        goal.dp_failure
        or query.max_degree is not None
        or query.is_route
        or query.size_limit(costs.vertices) < SHORTCUT_SIZE
    ):
        return False
    if costs.edges > min(SHORTCUT_EDGES_PER_VERTEX * costs.vertices, SHORTCUT_EDGES):
        return False
    time_budget = min(ROUGH_TREE_SECONDS * costs.rough_trees, SHORTCUT_SECONDS)
    return time_budget >= QUICK_SECONDS and costs.dp_seconds(time_budget) < time_budget


def is_selective(query: Query) -> bool:
    """Tell whether a query may reject nearly all the trees that the search visits."""
    return (
        query.min_size > SHORT_TREE_SIZE
        or query.maximal
        or (query.connected and len(query.containing) > max(1, len(query.ends)))
    )


def _choose_for_listing(goal: Goal, costs: Costs) -> Decision:
    """Decide between the search and a decision diagram, which pays where the query rejects nearly every tree."""
    if not is_selective(goal.query):
        return Decision("search", "the query keeps many of the trees that it visits")
    if costs.trial_finishes:
        return TRIAL
    if DIAGRAM_TREE_VISITS * costs.wanted_trees > costs.visited_trees:
        return Decision("search", f"the query keeps more than one in {DIAGRAM_TREE_VISITS} of the trees that it visits")
    seconds = costs.search_seconds / costs.threads(costs.search_seconds)
    search_takes = f"the search would take {duration(seconds)}"
    if _is_quick(seconds, costs.relevant_vertices("search")):
        return Decision("search", f"{search_takes}, too little to look for an elimination order")
    if goal.dp_failure:
        usable = seconds < YEAR or costs.long_trial_finds_a_tree
        return Decision("search" if usable else "none", f"{goal.dp_failure}, and {search_takes}")
    time_budget = seconds
    if costs.trial_finds_a_tree and costs.wanted_trees > ENDLESS_TREES:
        time_budget = min(seconds, MOST_DELAY_SECONDS)
    dp_seconds = costs.dp_seconds(time_budget)
    if dp_seconds >= time_budget and seconds < YEAR and time_budget == seconds:
        return Decision("search", f"{search_takes}, and {_dp_verdict(goal, dp_seconds)}")
    if dp_seconds >= time_budget and costs.trial_finds_a_tree:
        return Decision("search", "the listing is too long to end, and the search gives its first trees sooner")
    return Decision("decompose", f"the query rejects nearly every tree, so {search_takes}")
