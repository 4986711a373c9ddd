"""Carrying out the planner's decision, and deciding again if the tables turn out not to fit."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from induced_trees._engines.base import Workload
from induced_trees._engines.census.work import CensusWork
from induced_trees._engines.search.work import SearchWork
from induced_trees._errors import LimitError, TablesTooLargeError
from induced_trees._options import Options
from induced_trees._plan.choose import SHORTCUT_REASON, choose
from induced_trees._plan.costs import Predictor
from induced_trees._plan.goal import Engine, announce
from induced_trees._plan.small import finished
from induced_trees._run.job import Job
from induced_trees._system.resources import available_cores

if TYPE_CHECKING:
    from induced_trees._engines.treewidth.solver import TreewidthDP

T = TypeVar("T")

INSTEAD = "try estimate, a maximum size, or a higher memory limit"
COUNTING_ADVICE = "Try estimate or a maximum size, or keep the work safe with a checkpoint and share it out in shards."


def carry_out(costs: Predictor, by_dp: Callable[["TreewidthDP"], T], by_searching: Callable[[Engine], T]) -> T:
    """Decide, and answer with the engine chosen. `by_searching` is told which it is, if not the tables."""
    goal = costs.goal
    decision = announce(choose(goal, costs))
    while decision.engine == "decompose":
        try:
            return by_dp(decision.tables.dp if decision.tables else costs.plan_dp())
        except TablesTooLargeError as error:
            failure = None if decision.reason == SHORTCUT_REASON else str(error)
            goal = goal._replace(may_take_shortcut=False, dp_failure=failure)
            decision = announce(choose(goal, costs))
    if decision.engine == "none":
        other_method = ""
        if goal.method == "decompose":
            other_method = ", or the method auto"
        elif goal.task == "listing":
            other_method = ", or the method search"
        raise LimitError(f"{decision.reason}: {INSTEAD}{other_method}")
    return by_searching(decision.engine)


def tally_by_searching(costs: Predictor, engine: Engine, options: Options, job: Job | None = None) -> Any:
    """Count by the search or the census, and return a Counter by size or shape, or an array by vertex or orbit."""
    tries_briefly = engine == "search" and not options.need_pieces and (options.method == "auto" or not options.workers)
    if tries_briefly and costs.trial_tally is not None:
        return finished(options, costs.trial_tally)
    job = job or Job(costs.graph, costs.query, options, costs.tally, COUNTING_ADVICE)
    work: Workload
    if engine == "census":
        work = CensusWork(costs.reduced, costs.census_graph, options, costs.cells or 0)
    elif costs.query.shape:
        return job.tally(costs.shape_work, options.workers or available_cores(), costs.cells)
    else:
        work = SearchWork(costs.reduced, options, costs.tally, None if job.engine else costs.problem)
    workers = options.workers or available_cores()
    if workers > 1 and not options.workers and not options.checkpoint:  # only then is the prediction needed
        workers = costs.threads(costs.census_seconds if engine == "census" else costs.search_seconds)
    return job.tally(work, workers, costs.cells)
