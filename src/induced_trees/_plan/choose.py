"""The planner: one pure function, from a goal and predicted costs to a decision with its reason.

It reads no cache, clock or global. It asks for a cost only when the cheaper ones have not settled the matter.
"""

import math

from induced_trees._engines.shards import SHARD_LEAST_STARS
from induced_trees._plan.goal import SMALL_GRAPH, TRIAL, Costs, Decision, Engine, Goal, Tables
from induced_trees._plan.schedules import schedule_estimate, schedule_optimum
from induced_trees._plan.tuning import (
    CENSUS_LEAST_DEGREE,
    CENSUS_LEAST_DEGREE_BY_VERTEX,
    CENSUS_LEAST_WALKS,
    CENSUS_MOST_DENSITY,
    CENSUS_QUICK_SECONDS,
    DIAGRAM_TREE_VISITS,
    DP_SECONDS_PER_VERTEX,
    ENDLESS_TREES,
    MOST_DELAY_SECONDS,
    QUICK_SECONDS,
    ROUGH_TREE_SECONDS,
    SHAPE_SEARCH_SECONDS,
    SHORT_TREE_SIZE,
    SHORTCUT_EDGES,
    SHORTCUT_EDGES_PER_VERTEX,
    SHORTCUT_SECONDS,
    SHORTCUT_SIZE,
)
from induced_trees._query import Query
from induced_trees._system.progress import YEAR, duration

SHORTCUT_REASON = "the trees are many, and the treewidth is low enough for well under a second"


def choose(goal: Goal, costs: Costs) -> Decision:
    """Decide which engine is to do the work, and how."""
    if goal.resumed:
        return Decision(goal.resumed, "it began the checkpoint")
    if costs.small_search_finishes:
        return SMALL_GRAPH
    if goal.task == "optimum":
        return schedule_optimum(goal, costs)
    if goal.task == "estimate":
        return TRIAL if costs.trial_finishes else schedule_estimate(goal, costs, bool(reason_for_census(goal, costs)))
    if goal.query.min_size == 0 and len(goal.query.excluding) == costs.vertices:
        return Decision("search", "no vertex is allowed, so there is only the empty forest")
    if goal.method == "decompose" or "search" not in goal.engines:
        if goal.dp_failure:
            return Decision("none", goal.dp_failure)
        return Decision("decompose", "the method names it" if goal.method == "decompose" else "only it can do this")

    if goal.query.shape:
        return _choose_for_shape(goal, costs)

    # The census is a kind of search, so it also serves where the method names the search.
    for_census = reason_for_census(goal, costs)
    searching: Engine = "census" if for_census else "search"
    if goal.method == "search":
        return Decision(searching, for_census or "the method names it")
    if goal.sharded:
        return Decision(searching, for_census or "a shard is a share of the search, unless the method is decompose")
    if "decompose" not in goal.engines:
        return Decision(searching, for_census or "dynamic programming cannot do this")
    return _choose_for_listing(goal, costs) if goal.task == "listing" else _choose_for_count(goal, costs, searching)


def _choose_for_shape(goal: Goal, costs: Costs) -> Decision:
    """Decide between the search for one shape and, for a sample, guided growth."""
    if "growth" not in goal.engines or goal.method == "search":
        return Decision("search", "it embeds the one shape, and prunes where that cannot fit")
    if costs.trial_finishes:
        return TRIAL
    if costs.growth_seconds == math.inf:
        return Decision("search", "no trial of guided growth met a tree")
    takes = f"guided growth would take {duration(costs.growth_seconds)}"
    if costs.growth_seconds < max(costs.search_seconds, SHAPE_SEARCH_SECONDS):
        return Decision("growth", takes)
    return Decision("search", f"the trees are few, and {takes}")


def _choose_for_count(goal: Goal, costs: Costs, searching: Engine) -> Decision:
    """Decide between dynamic programming and the search, the census or guided growth, for a count or a sample."""
    by_census = searching == "census"
    if not by_census:
        if goal.may_take_shortcut and not goal.dp_failure and (quick := _clearly_cheaper_tables(goal, costs)):
            return Decision("decompose", SHORTCUT_REASON, quick)
        if not goal.in_pieces and costs.trial_finishes:
            return TRIAL
    # For a sample, the trees that the census has counted must still be listed.
    seconds = costs.census_seconds if by_census and goal.task != "sample" else costs.search_seconds
    seconds /= costs.threads(seconds)
    searching_takes = f"the {searching} would take {duration(seconds)}"
    may_grow = "growth" in goal.engines and not _is_quick(seconds, costs.relevant_vertices)
    if may_grow and costs.growth_setup_seconds < seconds and costs.growth_seconds < seconds:
        searching = "growth"
        seconds = costs.growth_seconds
        searching_takes = f"guided growth would take {duration(seconds)}"
    if _is_quick(seconds, costs.relevant_vertices) or (searching != "search" and seconds < CENSUS_QUICK_SECONDS):
        return Decision(searching, f"{searching_takes}, too little to look for an elimination order")
    if goal.dp_failure:
        return Decision("none" if seconds > YEAR else searching, f"{goal.dp_failure}, and {searching_takes}")
    tables = costs.tables(seconds)
    if tables.seconds < seconds:
        reason = f"dynamic programming would take {duration(tables.seconds)}, and {searching_takes}"
        return Decision("decompose", reason, tables)
    if seconds > YEAR:
        return Decision("none", f"{costs.obstacle(tables)}, and {searching_takes}", tables)
    return Decision(searching, f"{searching_takes}, and {_dp_verdict(tables)}", tables)


def _dp_verdict(tables: Tables) -> str:
    """Say what speaks against dynamic programming."""
    if tables.seconds < math.inf:
        return f"dynamic programming {duration(tables.seconds)}"
    return "the treewidth is too large for dynamic programming to do better"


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
    least_degree = CENSUS_LEAST_DEGREE_BY_VERTEX if goal.task == "vertex" else CENSUS_LEAST_DEGREE
    if not 0 < arcs <= CENSUS_MOST_DENSITY * costs.vertices**2 or costs.degree_at_an_edge < least_degree:
        return None
    first_edges = costs.degree_at_an_edge if goal.query.containing else arcs
    walks = first_edges * (costs.degree_at_an_edge - 1) ** (size - 2)
    return "the trees are small and many, and it need not visit each" if walks > CENSUS_LEAST_WALKS else None


def _clearly_cheaper_tables(goal: Goal, costs: Costs) -> Tables | None:
    """Return the dynamic program if it is quick and a rough count shows the trees to be many, and else None.

    Both can be found without the kernels of the search, which a first run is then spared. A first count of the 10x10
    grid takes 6.2 s in place of 9.9 s on one core, and 5.4 s in place of 6.7 s on two.
    """
    query = goal.query
    has_free_degrees = query.max_degree is None and not query.family.fixed_degrees
    is_sparse = costs.edges <= min(SHORTCUT_EDGES_PER_VERTEX * costs.vertices, SHORTCUT_EDGES)
    if not (has_free_degrees and is_sparse and query.size_limit(costs.vertices) >= SHORTCUT_SIZE):
        return None
    time_budget = min(ROUGH_TREE_SECONDS * costs.rough_trees, SHORTCUT_SECONDS)
    if time_budget < QUICK_SECONDS:
        return None
    tables = costs.tables(time_budget)
    return tables if tables.seconds < time_budget else None


def is_selective(query: Query) -> bool:
    """Tell whether a query may reject nearly all the trees that the search visits."""
    return (
        query.min_size > SHORT_TREE_SIZE
        or query.maximal
        or (query.family.connected and len(query.containing) > max(1, len(query.ends)))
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
    if _is_quick(seconds, costs.relevant_vertices):
        return Decision("search", f"{search_takes}, too little to look for an elimination order")
    if goal.dp_failure:
        usable = seconds < YEAR or costs.long_trial_finds_a_tree
        return Decision("search" if usable else "none", f"{goal.dp_failure}, and {search_takes}")
    time_budget = seconds
    if costs.trial_finds_a_tree and costs.wanted_trees > ENDLESS_TREES:
        time_budget = min(seconds, MOST_DELAY_SECONDS)
    tables = costs.tables(time_budget)
    if tables.seconds >= time_budget and seconds < YEAR and time_budget == seconds:
        return Decision("search", f"{search_takes}, and {_dp_verdict(tables)}", tables)
    if tables.seconds >= time_budget and costs.trial_finds_a_tree:
        return Decision("search", "the listing is too long to end, and the search gives its first trees sooner", tables)
    return Decision("decompose", f"the query rejects nearly every tree, so {search_takes}", tables)
