"""The planner: one pure function, from a goal and predicted costs to a decision with its reason.

It reads no cache, clock or global. It asks for a cost only when the cheaper ones have not settled the matter.
"""

import math

from induced_trees._engines.shards import SHARD_LEAST_STARS
from induced_trees._plan.goal import SMALL_GRAPH, TRIAL, Costs, Decision, Engine, Goal, Step, Tables
from induced_trees._plan.schedules import (
    WITH_WITNESSES,
    schedule_estimate,
    schedule_optimum,
)
from induced_trees._plan.tuning import (
    BRIEF_DP_SECONDS,
    CENSUS_LEAST_DEGREE,
    CENSUS_LEAST_DEGREE_BY_VERTEX,
    CENSUS_LEAST_WALKS,
    CENSUS_MOST_DENSITY,
    CENSUS_QUICK_SECONDS,
    DIAGRAM_TREE_VISITS,
    DIAGRAM_VERTEX_SECONDS,
    DP_SECONDS_PER_VERTEX,
    EASY_MIN_SIZE,
    ENDLESS_TREES,
    FIRST_DELAY_SECONDS,
    LONGEST_RANKING_SECONDS,
    LONGEST_TRIAL_SECONDS,
    QUICK_SECONDS,
    RANKING_VISIT_FACTOR,
    ROUGH_TREE_SECONDS,
    SHAPE_SEARCH_SECONDS,
    SHORT_TREE_SIZE,
    SHORTCUT_EDGES,
    SHORTCUT_EDGES_PER_VERTEX,
    SHORTCUT_SECONDS,
    SHORTCUT_SIZE,
    SPLIT_EDGE_SECONDS,
    SPLIT_LEAST_SECONDS,
    SPLIT_MOST_SECONDS,
    TRIAL_SHARE,
    UNKNOWN_SEARCH_SECONDS,
)
from induced_trees._query import Query
from induced_trees._system.progress import duration

NO_TABLES = "dynamic programming cannot do this"
DIAGRAM_PUT_OFF = Decision(
    "search", "a diagram would put the first trees off for too long", steps=(WITH_WITNESSES,), is_provisional=True
)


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
    if goal.task == "listing" and not goal.sharded:
        return _choose_for_listing(goal, costs)
    if goal.method == "search":
        return Decision(searching, for_census or "the method names it")
    if goal.sharded:
        return Decision(searching, for_census or "a shard is a share of the search, unless the method is decompose")
    if goal.task in ("shape", "orbit"):
        return Decision(searching, for_census or NO_TABLES)
    return _choose_for_count(goal, costs, searching)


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


def _search_seconds(goal: Goal, costs: Costs) -> float:
    """Return the time of the search on one thread, as far as the probes and any overrun tell."""
    least = 0.0 if costs.probes_are_complete else UNKNOWN_SEARCH_SECONDS
    return max(costs.search_seconds, goal.least_search_seconds, least)


def _choose_for_count(goal: Goal, costs: Costs, searching: Engine) -> Decision:
    """Decide on a count or sample: the search, the census or growth, unless a split or the tables do better."""
    by_census = searching == "census"
    if not by_census:
        if quick := _clearly_cheaper_tables(goal, costs):
            reason = "the trees are many, and the treewidth is low enough for well under a second"
            return Decision("decompose", reason, quick, is_shortcut=True)
        if not goal.in_pieces and costs.trial_finishes:
            return TRIAL
    # For a sample, the trees that the census has counted must still be listed.
    alone = costs.census_seconds if by_census and goal.task != "sample" else _search_seconds(goal, costs)
    seconds = alone / costs.threads(alone)
    may_grow = "growth" in goal.engines and not _is_quick(seconds, costs.relevant_vertices)
    if may_grow and costs.growth_setup_seconds < seconds and costs.growth_seconds < seconds:
        searching = "growth"
        seconds = costs.growth_seconds
    takes = f"{'guided' if searching == 'growth' else 'the'} {searching} would take {duration(seconds)}"
    is_watched = searching == "search" and not goal.in_pieces
    decision = Decision(searching, takes, watched_seconds=max(alone, QUICK_SECONDS) if is_watched else None)
    if _is_quick(seconds, costs.relevant_vertices) or (searching != "search" and seconds < CENSUS_QUICK_SECONDS):
        return decision._replace(reason=f"{takes}, too little to look for an elimination order")
    may_split = not goal.in_pieces and seconds >= SPLIT_LEAST_SECONDS + SPLIT_EDGE_SECONDS * costs.edges
    if may_split and (better := _split_or_tables(goal, costs, takes, seconds)):
        return better
    return _weigh_against_tables(goal, costs, decision, seconds)


def _split_or_tables(goal: Goal, costs: Costs, takes: str, seconds: float) -> Decision | None:
    """Decide on brief tables, a split, or tables that beat the split. None leaves an engine of so many seconds."""
    has_tables = "decompose" in goal.engines and not goal.dp_failure
    if has_tables and costs.brief_tables.seconds < BRIEF_DP_SECONDS:
        return _by_tables(costs.brief_tables, takes)
    split = costs.split(min(seconds / 2, goal.most_seconds, SPLIT_MOST_SECONDS))
    if split is None:
        return None
    if has_tables:
        rival = min(split.seconds + costs.repeated_seconds(split), seconds, goal.most_seconds)
        if costs.brief_tables.seconds >= rival:  # a long search for an order would be repeated by the subquestions
            rival = split.seconds
        if rival > BRIEF_DP_SECONDS and (tables := costs.tables(rival)).seconds < rival:
            return _by_tables(tables, takes)
    return Decision("split", f"{takes}, but {split.reason}", split=split)


def _by_tables(tables: Tables, rival: str) -> Decision:
    """Decide on dynamic programming. `rival` says how long another engine would take."""
    return Decision("decompose", f"dynamic programming would take {duration(tables.seconds)}, and {rival}", tables)


def _weigh_against_tables(goal: Goal, costs: Costs, searching: Decision, seconds: float) -> Decision:
    """Decide between dynamic programming, another engine that takes so many seconds, and a refusal."""
    takes = searching.reason
    tables = None
    if "decompose" in goal.engines and not goal.dp_failure:
        tables = costs.tables(min(seconds, goal.most_seconds))
    if seconds <= min(tables.seconds if tables else math.inf, goal.most_seconds):
        verdict = _dp_verdict(tables) if tables else goal.dp_failure or NO_TABLES
        return searching._replace(reason=f"{takes}, and {verdict}", tables=tables)
    # The probes do not know how far the search prunes by size, so it gets a share of the tables' time to show that.
    trial = min(TRIAL_SHARE * (tables.seconds if tables else math.inf), LONGEST_TRIAL_SECONDS)
    is_doubtful = searching.watched_seconds and (goal.query.min_size > SHORT_TREE_SIZE or not costs.probes_are_complete)
    if is_doubtful and trial > QUICK_SECONDS and costs.search_ends_within(trial):
        return Decision("search", "a longer trial finishes it", tables)
    if tables and tables.seconds <= goal.most_seconds:
        return _by_tables(tables, takes)
    obstacle = costs.obstacle(tables) if tables else goal.dp_failure or NO_TABLES
    return Decision("none", f"{obstacle}, and {takes}", tables)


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
    if not goal.may_take_shortcut or goal.dp_failure or "decompose" not in goal.engines:
        return None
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
    """Decide on a listing. Where the search finds little at first, or a diagram may follow, local search helps."""
    decision = _search_or_diagram(goal, costs)
    may_starve = goal.is_lazy and (is_selective(goal.query) or goal.query.min_size > EASY_MIN_SIZE)
    if decision.engine != "search" or not may_starve or costs.trial_finishes:
        return decision
    return (
        decision._replace(steps=(WITH_WITNESSES,))
        if decision.is_provisional or not costs.trial_is_fruitful
        else decision
    )


def _search_or_diagram(goal: Goal, costs: Costs) -> Decision:
    """Decide between the search and a decision diagram, which pays where the search rejects nearly every tree."""
    if goal.method == "search" or "decompose" not in goal.engines:
        return Decision("search", "the method names it" if goal.method == "search" else NO_TABLES)
    if not is_selective(goal.query):
        return Decision("search", "the query keeps many of the trees that it visits")
    if costs.trial_finishes:
        return TRIAL
    # Even then, the search may long meet none. The probes speak of the whole, and not of its beginning.
    keeps_many = costs.probes_are_complete and DIAGRAM_TREE_VISITS * costs.wanted_trees > costs.visited_trees
    is_endless = costs.wanted_trees > ENDLESS_TREES
    is_fruitful = goal.search_is_fruitful or costs.trial_is_fruitful
    if keeps_many and (is_fruitful or not is_endless):
        return Decision("search", f"the query keeps more than one in {DIAGRAM_TREE_VISITS} of the trees that it visits")
    seconds = _search_seconds(goal, costs) / costs.threads(costs.search_seconds)
    takes = f"the search would take {duration(seconds)}"
    may_overrun = goal.most_delay < math.inf and not is_fruitful
    if _is_quick(seconds, costs.relevant_vertices):
        return Decision("search", f"{takes}, too little to look for an elimination order", is_provisional=may_overrun)
    if goal.dp_failure:
        return Decision("search", f"{goal.dp_failure}, and {takes}")
    starts_well = is_endless and is_fruitful
    time_budget = min(seconds, FIRST_DELAY_SECONDS if starts_well else goal.most_delay)
    has_time = time_budget > DIAGRAM_VERTEX_SECONDS * costs.relevant_vertices
    tables = costs.tables(time_budget) if has_time else None
    if tables and tables.seconds < time_budget:
        return Decision("decompose", f"the query rejects nearly every tree for long, and {takes}", tables)
    if starts_well:
        return Decision("search", "the listing is too long to end, and the search gives its first trees sooner", tables)
    if time_budget == seconds:
        return Decision(
            "search",
            f"{takes}, and {_dp_verdict(tables) if tables else 'a diagram longer'}",
            tables,
            is_provisional=may_overrun,
        )
    return DIAGRAM_PUT_OFF._replace(tables=tables)


def choose_ranking(goal: Goal, costs: Costs) -> Decision:
    """Decide how to give a listing's sets in order of weight. A diagram's one step says how long it may take."""
    if goal.method == "decompose":
        return Decision("decompose", "the method names it", steps=(Step("diagram"),))
    if not goal.query.shape and costs.trial_finishes:
        return TRIAL
    seconds = RANKING_VISIT_FACTOR * (costs.search_seconds if goal.query.shape else _search_seconds(goal, costs))
    takes = f"a pass of the search would take {duration(seconds)}"
    time_budget = min(seconds, LONGEST_RANKING_SECONDS)
    if goal.method == "auto" and "decompose" in goal.engines and not goal.dp_failure and time_budget > QUICK_SECONDS:
        tables = costs.tables(time_budget)
        if tables.seconds < time_budget:
            reason = f"a diagram would take {duration(tables.seconds)}, and {takes}"
            return Decision("decompose", reason, tables, (Step("diagram", seconds=time_budget),))
    if seconds < LONGEST_RANKING_SECONDS:
        return Decision("search", takes)
    return Decision("optimiser", f"{takes}, so each set is proven by itself")
