"""The schedules of estimates and optima: named steps with their shares of time. Nothing here does any of the work.

For an optimum, dynamic programming gives no set until it ends, and its time is only predicted. So unless it is brief,
the heuristics come first; and each of its phases gets only a share of the time that is left.
"""

import math

from induced_trees._engines.embedding.tuning import MOST_MARKS
from induced_trees._engines.treewidth.tuning import MEASURED_TIMES
from induced_trees._plan import tuning
from induced_trees._plan.goal import CENSUS, Costs, Decision, Goal, Step

EXACT_CENSUS = Step("exact census", tuning.EXACT_SHARE)
EXACT_TABLES = Step("exact dynamic programming", tuning.EXACT_SHARE)
EXACT_SPLIT = Step("exact count by splitting", tuning.EXACT_SHARE)
SAMPLED_TABLES = Step("sampled dynamic programming")
PROBES = Step("sequential Monte Carlo")
GROWTH = Step("guided growth")

REDUCTIONS = Step("reductions", tuning.REDUCTION_SHARE)
FIRST_SET = Step("first set")
BRIEF_BRANCHING = Step("brief branch and bound")
BRIEF_TABLES = Step("brief dynamic programming", tuning.ORDER_SHARE, tuning.BRIEF_DP_SECONDS)
SPLIT = Step("splitting", tuning.SPLIT_SHARE)
ORDER = Step("elimination order", tuning.ORDER_SHARE)
BETTER_ORDER = Step("better order", tuning.ORDER_SHARE)
TABLES = Step("dynamic programming", tuning.DP_SHARE)
ONLY_TABLES = Step("dynamic programming alone")
PORTFOLIO = Step("portfolio")

WITH_WITNESSES = Step("search beside local search")


def cheap_seconds(goal: Goal) -> float:
    """Return the predicted time below which an estimate gives way to an exact count."""
    return tuning.CHEAP_SHARE * goal.seconds if goal.seconds < math.inf else goal.estimator.exact_seconds * goal.effort


def _suits_growth(goal: Goal, costs: Costs) -> bool:
    """Tell whether guided growth is the best estimator: the trees are small, and its messages know every filter."""
    query = goal.query
    if "growth" not in goal.engines or query.maximal or len(query.containing) > MOST_MARKS:
        return False
    share, seconds = tuning.GROWTH_SETUP
    is_small = query.size_limit(costs.vertices) <= goal.estimator.growth_first_size
    return is_small and costs.growth_setup_seconds < min(share * goal.seconds, seconds)


def schedule_estimate(goal: Goal, costs: Costs, suits_census: bool) -> Decision:
    """Count exactly if that is cheap. Otherwise try the estimators, the likeliest first, until one can be trusted."""
    if goal.query.shape:
        return Decision("growth", "only it can estimate one shape", None, (GROWTH,))
    decision = _schedule_without_growth(goal, costs, suits_census)
    first, *others = decision.steps
    if first in (EXACT_CENSUS, EXACT_TABLES):
        return decision._replace(steps=(first, GROWTH, *others)) if _suits_growth(goal, costs) else decision
    if _suits_growth(goal, costs):
        reason = "an exact count is too costly, and the trees are small"
        decision = Decision("growth", reason, decision.tables, (GROWTH, *decision.steps))
    cheap = cheap_seconds(goal)
    if tuning.SPLIT_EDGE_SECONDS * costs.edges < cheap and (split := costs.split(cheap)):
        reason = f"an exact count may be cheap, since {split.reason}"
        return Decision("split", reason, decision.tables, (EXACT_SPLIT, *decision.steps), split)
    return decision


def _schedule_without_growth(goal: Goal, costs: Costs, suits_census: bool) -> Decision:
    """Schedule an exact count if it is cheap, and the two estimators for trees of any size."""
    settings = goal.estimator
    cheap = cheap_seconds(goal)
    n = costs.relevant_vertices
    short_size = settings.smc_first_size * (1 if costs.largest_degree > tuning.HUBLESS_DEGREE else tuning.HUBLESS_SIZES)
    trees_are_short = goal.query.size_limit(n) <= short_size
    joins_are_few = n <= settings.sampled_dp_vertices and n * MEASURED_TIMES.join < tuning.JOIN_OVERRUN * goal.seconds
    estimators: tuple[Step, ...] = (PROBES,)
    if "decompose" in goal.engines and joins_are_few:
        estimators = (PROBES, SAMPLED_TABLES) if trees_are_short else (SAMPLED_TABLES, PROBES)
    if suits_census and costs.census_seconds < cheap:
        return CENSUS._replace(steps=(EXACT_CENSUS, *estimators))
    if SAMPLED_TABLES not in estimators or (trees_are_short and n > tuning.ORDERED_VERTICES):
        return Decision("search", "an exact count is too costly", None, estimators)
    tables = costs.tables(order_budget(goal))
    width = tables.dp.plan.width
    if cheap > 0 and tables.seconds < cheap + tuning.CHEAP_SECONDS_PER_VERTEX * n:
        return Decision("decompose", f"an exact count is cheap at width {width}", tables, (EXACT_TABLES, *estimators))
    if not is_narrow_enough(goal, width):
        return Decision("search", "the treewidth is too large even to sample the tables", tables, (PROBES,))
    reason = f"an exact count is too costly at width {width}"
    return Decision("search" if trees_are_short else "decompose", reason, tables, estimators)


def order_budget(goal: Goal) -> float:
    """Return the seconds of dynamic programming that the order for an estimate is to be worth."""
    return goal.seconds if goal.seconds < math.inf else tuning.ESTIMATE_ORDER_SECONDS * goal.effort


def is_narrow_enough(goal: Goal, width: int | None) -> bool:
    """Tell whether tables of this width can be sampled."""
    return bool(width and width <= goal.estimator.sampled_dp_width)


def _brief(seconds_left: float) -> float:
    """Return the seconds of a dynamic program that need not wait for the heuristics."""
    return min(tuning.DP_FIRST_SECONDS, tuning.DP_FIRST_SHARE * seconds_left)


def has_time_for(predicted: float, seconds_left: float) -> bool:
    """Tell whether a dynamic program of so many `predicted` seconds is likely to end in time."""
    return predicted < tuning.DP_PREDICTED_SHARE * seconds_left


def schedule_optimum(goal: Goal, costs: Costs) -> Decision:
    """Run the methods from the cheapest on. Each search for an order is followed by the steps of `after_order`."""
    if goal.query.shape:
        return Decision("search", "it embeds the one shape, and prunes by weight")
    if goal.method == "decompose":
        return Decision("decompose", "the method names it", None, (FIRST_SET, ONLY_TABLES))
    steps = [FIRST_SET, BRIEF_BRANCHING]
    least_seconds = costs.vertices * MEASURED_TIMES.join
    may_use_tables = goal.method == "auto" and "decompose" in goal.engines and has_time_for(least_seconds, goal.seconds)
    if may_use_tables and least_seconds < BRIEF_TABLES.seconds:
        steps.append(BRIEF_TABLES)
    if goal.method == "auto" and has_time_for(
        tuning.SPLIT_EDGE_SECONDS * costs.edges, tuning.SPLIT_SHARE * goal.seconds
    ):
        steps.append(SPLIT)
    if may_use_tables:
        if least_seconds > _brief(goal.seconds):  # this starts the other threads, which then keep at the heuristics
            steps.append(PORTFOLIO._replace(seconds=tuning.INTERLUDE_SHARE * least_seconds))
        steps.append(ORDER)
    return Decision(
        "optimiser", "heuristics and bounds come first, and may prove the optimum", None, (*steps, PORTFOLIO)
    )


def after_order(step: Step, predicted: float, seconds_left: float, time_limit: float) -> tuple[Step, ...]:
    """Return the steps that follow a search for an order, given the `predicted` seconds of the best one so far."""
    if step == BETTER_ORDER:
        interlude = min(tuning.LAST_INTERLUDE_SHARE * predicted, tuning.INTERLUDE_SHARE * seconds_left)
        return PORTFOLIO._replace(seconds=interlude), TABLES
    if predicted > min(tuning.PROMISING_SECONDS, tuning.ORDER_GAIN * seconds_left):
        return ()
    if predicted <= _brief(seconds_left):
        return (TABLES,)
    interlude = min(predicted, tuning.HEURISTICS_FIRST_SECONDS, tuning.HEURISTICS_FIRST_SHARE * time_limit)
    return PORTFOLIO._replace(seconds=interlude), BETTER_ORDER
