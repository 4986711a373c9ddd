"""Carrying out the schedule of an optimum, on the optimiser's portfolio and by dynamic programming."""

import contextlib
import math
from collections.abc import Callable
from itertools import count

import numpy as np

from induced_trees._engines.treewidth.plan import DPPlan
from induced_trees._engines.treewidth.run.limits import ResourceLimits
from induced_trees._engines.treewidth.solver import TreewidthDP
from induced_trees._errors import LimitError, TablesTooLargeError
from induced_trees._graph.graph import Graph
from induced_trees._jit import precompile
from induced_trees._optimise.incumbent import Incumbent
from induced_trees._optimise.instance import Instance
from induced_trees._optimise.objective import Objective
from induced_trees._optimise.portfolio import FinishedError, Portfolio
from induced_trees._optimise.presolve import Presolve
from induced_trees._optimise.tuning import LARGE_INSTANCE
from induced_trees._options import Options
from induced_trees._plan import kernels, schedules
from induced_trees._plan.advice import refusal
from induced_trees._plan.choose import choose
from induced_trees._plan.costs import Predictor, resource_limits
from induced_trees._plan.goal import Step, announce, make_goal
from induced_trees._plan.monitor import Monitor, Outcome
from induced_trees._plan.subquestions import subquestions_of
from induced_trees._plan.tuning import (
    BEFORE_SPLIT_SECONDS,
    BRIEFLY_BOUNDED_SIZE,
    FIRST_ORDER_SECONDS,
    FIRST_SPLIT_SECONDS,
    FIRST_SUBQUESTION_SECONDS,
    MOST_OPTIMISER_THREADS,
    OPTIMISER_VERTEX_BYTES,
    PROMISING_SECONDS,
    SECOND_ORDER_SECONDS,
    SPLIT_MOST_SECONDS,
)
from induced_trees._proofs import DYNAMIC_PROGRAMMING, PLAIN_BOUND, SPLITTING
from induced_trees._reduce.answers import Split
from induced_trees._system.deadline import Deadline, DeadlineError, counted_deadline
from induced_trees._system.log import log
from induced_trees._system.progress import YEAR, Meter
from induced_trees._system.resources import available_cores, available_memory


class _Run:
    """Carries out the steps of one schedule. `FinishedError` ends it."""

    def __init__(self, portfolio: Portfolio, costs: Predictor) -> None:
        self._portfolio = portfolio
        self._costs = costs
        self._options = costs.options
        self._split: Split | None = None
        self._instance = portfolio.incumbent.instance
        self._deadline = portfolio.deadline
        self._plan: DPPlan | None = None
        self._predicted = math.inf
        """The seconds of dynamic programming by that plan."""

    def follow(self, steps: tuple[Step, ...]) -> None:
        """Carry out these steps, and any that a search for an order adds."""
        portfolio = self._portfolio
        for step in steps:
            if step == schedules.FIRST_SET:
                portfolio.first_tree()
            elif step == schedules.BRIEF_BRANCHING:
                if portfolio.suits_branch_and_bound and self._instance.adjacency.size < BRIEFLY_BOUNDED_SIZE:
                    portfolio.watch()
                    portfolio.branch_and_bound_briefly()
            elif step == schedules.BRIEF_TABLES:
                self._try_brief_tables(step)
            elif step == schedules.SPLIT:
                self._seek_split(step)
            elif step == schedules.PORTFOLIO and self._split and not self._deadline.is_finite:
                for seconds in (FIRST_SPLIT_SECONDS * 2**doublings for doublings in count()):
                    portfolio.work(seconds)
                    self._try_split(counted_deadline(4 * seconds))
            elif step in (schedules.ORDER, schedules.BETTER_ORDER):
                self._seek_order(step)
                self.follow(schedules.after_order(step, self._predicted, self._deadline.left, self._deadline.seconds))
            elif step == schedules.TABLES:
                self._try_tables(step)
            elif step == schedules.ONLY_TABLES:
                self._insist_on_tables()
            else:
                portfolio.work(step.seconds)

    def _watch_for(self, step: Step) -> Callable[[], None]:
        """Return the portfolio's `watch`, which also raises `DeadlineError` after the step's share of the time."""
        share = self._deadline.share(step.share)

        def watch() -> None:
            self._portfolio.watch()
            share.check()

        return watch

    def _limits(self, step: Step) -> ResourceLimits:
        """Return what dynamic programming may use in this step, beside the portfolio."""
        beside = self._options._replace(memory_limit=self._portfolio.spare_memory, progress=False)
        most_seconds = YEAR if step == schedules.ONLY_TABLES else min(self._deadline.left, PROMISING_SECONDS)
        return resource_limits(beside, most_seconds)._replace(watch=self._watch_for(step))

    def _seek_split(self, step: Step) -> None:
        """Split the question if a rule applies, and give the subquestions their first turn."""
        self._portfolio.watch()
        self._split = self._costs.split(min(SPLIT_MOST_SECONDS, step.share * self._deadline.left / 2))
        if self._split:
            self._portfolio.work(BEFORE_SPLIT_SECONDS)
            seconds = FIRST_SPLIT_SECONDS + FIRST_SUBQUESTION_SECONDS * len(subquestions_of(self._split))
            self._try_split(self._deadline.share(step.share) if self._deadline.is_finite else counted_deadline(seconds))

    def _try_split(self, deadline: Deadline) -> None:
        """Prove the optimum from those of the subquestions, if there are any. What they prove in time is kept."""
        if self._split is None:
            return
        log.info("step: splitting, since %s", self._split.reason)
        changes = {"progress": lambda *_: self._portfolio.watch(), "memory_limit": self._portfolio.spare_memory}
        with contextlib.suppress(DeadlineError):
            with self._costs.subquestions.evaluating(self._split, 1, **changes) as evaluation:
                best = evaluation.heaviest(self._instance.weights, deadline)
            if best is None or len(best):  # the optimiser has no use for the empty forest
                self._portfolio.accept_proof(best, SPLITTING)
            self._split = None

    def _seek_order(self, step: Step) -> None:
        """Seek an order, and keep it if it is the cheapest so far."""
        effort = FIRST_ORDER_SECONDS if step == schedules.ORDER else min(self._deadline.left, SECOND_ORDER_SECONDS)
        plan = DPPlan(self._instance.reduced, False, effort, self._watch_for(step))
        with contextlib.suppress(DeadlineError):
            if (seconds := TreewidthDP(plan, self._limits(step)).seconds(keep=True)) <= self._predicted:
                self._plan = plan
                self._predicted = seconds

    def _fill_tables(self, plan: DPPlan, limits: ResourceLimits) -> None:
        """Solve the instance by dynamic programming, which ends the work."""
        log.info("step: dynamic programming at width %s", plan.width)
        tree = TreewidthDP(plan, limits).largest(self._instance.weights)
        self._portfolio.accept_proof(None if tree is None else np.array(tree, np.int32), DYNAMIC_PROGRAMMING)

    def _try_tables(self, step: Step) -> None:
        """Fill the tables if they promise to end in time, and give up if they do not."""
        if self._plan is not None and schedules.has_time_for(self._predicted, self._deadline.left):
            with contextlib.suppress(TablesTooLargeError, DeadlineError):
                self._fill_tables(self._plan, self._limits(step))

    def _try_brief_tables(self, step: Step) -> None:
        """Fill the tables if a brief look finds an order that fits the step's seconds and its share of the time."""
        most_seconds = min(step.seconds, step.share * self._deadline.left)
        plan = DPPlan(self._instance.reduced, False, most_seconds, self._watch_for(step), is_strict=True)
        with contextlib.suppress(TablesTooLargeError, DeadlineError):
            if TreewidthDP(plan, self._limits(step)).seconds(keep=True) < most_seconds:
                self._fill_tables(plan, self._limits(step))

    def _insist_on_tables(self) -> None:
        """Give all the time to dynamic programming."""
        watch = self._portfolio.watch
        shown = self._options.progress is True
        watch()
        plan = DPPlan(self._instance.reduced, False, self._deadline.seconds, watch, shown)
        try:
            self._fill_tables(plan, self._limits(schedules.ONLY_TABLES)._replace(progress=shown, watch=watch))
        except TablesTooLargeError as error:
            raise LimitError(refusal(str(error), "optimum", self._instance.query, self._options)) from None


def _default_workers(graph: Graph) -> int:
    """Return the threads to use. On a large graph, further threads would only repeat the same work."""
    if len(graph) < LARGE_INSTANCE:
        return min(available_cores(), MOST_OPTIMISER_THREADS)
    if available_cores() > 1 and available_memory() > OPTIMISER_VERTEX_BYTES * len(graph):
        return 2
    return 1


def optimise(incumbent: Incumbent, options: Options, deadline: Deadline, seed: int, show: Callable[[], None]) -> None:
    """Improve the incumbent and its bound until they meet or the time is up. `show` reports the progress."""
    instance = incumbent.instance
    goal = make_goal("optimum", instance.query, options)._replace(seconds=deadline.left)
    decision = announce(choose(goal, costs := Predictor(instance.graph, goal, options, watch=deadline.check)))
    threaded = options._replace(workers=options.workers or _default_workers(instance.graph))
    portfolio = Portfolio(incumbent, seed, threaded, deadline, show)
    with contextlib.suppress(FinishedError), portfolio:
        _Run(portfolio, costs).follow(decision.steps)
    if not (len(incumbent.tree) or incumbent.proven) and instance.adjacency.size < BRIEFLY_BOUNDED_SIZE:
        portfolio.branch_and_bound_briefly()


def _standing(incumbent: Incumbent, objective: Objective) -> str:
    """Describe the best value and the bound."""
    value = objective.original(incumbent.value)
    bound = objective.original(incumbent.bound)
    if not math.isfinite(value):
        return f"no {incumbent.instance.query.family.name} yet, bound {bound:.10g}"
    return f"best {value:.10g}, bound {bound:.10g}, gap {(bound - value) / max(abs(bound), abs(value), 1e-300):.2%}"


def solve_whole(
    whole: Instance, objective: Objective, options: Options, deadline: Deadline, seed: int, monitor: Monitor
) -> Outcome:
    """Give what presolve leaves of an instance to one portfolio."""
    precompile.expect(whole.methods.kernels, kernels.DP_OPTIMISING)
    presolve = Presolve(whole)
    incumbent = Incumbent(presolve.instance)
    if presolve.instance is not whole:
        incumbent.update_bound(whole.plain_bound(), PLAIN_BOUND)
    incumbent.offer(presolve.projected(monitor.start))

    def outcome() -> Outcome:
        tree, bound = incumbent.snapshot()
        return Outcome(presolve.lifted(tree), bound)

    interrupted = False
    with Meter(options.progress, "optimising", lambda: deadline.seconds) as meter:

        def show() -> None:
            meter.update(deadline.spent, _standing(incumbent, objective))
            monitor.look((incumbent.value, incumbent.bound), whole.n, outcome)
            monitor.check()

        try:
            optimise(incumbent, options, deadline, seed, show)
        except KeyboardInterrupt:
            if not len(incumbent.tree):
                raise
            interrupted = True
            meter.progress = False
    return outcome()._replace(interrupted=interrupted)
