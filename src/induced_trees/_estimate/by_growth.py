"""Estimates by guided growth, for one group of patterns or for thousands, each with an interval of its own.

A group's first trials only measure how many survive each node. From that its splitting is fixed, and the trials that
count begin. They come in rounds, and each round goes to the groups whose relative error is largest.
"""

import contextlib
import math
from collections.abc import Callable, Iterator
from itertools import groupby
from statistics import NormalDist

import numpy as np

from induced_trees._arrays import Array
from induced_trees._engines.embedding.growth import MOST_TREES, SQUARES, STEPS, SUM, SURVIVORS
from induced_trees._engines.embedding.trials import Grower, Order, Outcome, orders_of, picks
from induced_trees._engines.embedding.tuning import STEP_SECONDS
from induced_trees._errors import warn
from induced_trees._estimate import tuning
from induced_trees._estimate.effort import Effort
from induced_trees._estimate.intervals import NOTHING, Interval
from induced_trees._system.deadline import DeadlineError
from induced_trees._system.progress import duration

ROUNDING = 1e-8
"""What the logarithm of a bound may be too low by. Where no trial is rejected, the bound is the count."""
_Z = NormalDist().inv_cdf(0.975)


def _gamma_quantile(mean: float, variance: float, z: float) -> float:
    """Return the quantile of a gamma distribution at this normal deviate, by Wilson and Hilferty's cube."""
    spread = variance / mean**2
    return mean * max(1 - spread / 9 + z * math.sqrt(spread) / 3, 0) ** 3


class Sums:
    """Sums over independent trials, each of which estimates the share of the bound that is trees."""

    def __init__(self) -> None:
        self.trials = 0
        self.steps = self.total = self.squares = self.largest = 0.0

    def add(self, trials: int, results: list[float], weight: float) -> None:
        """Add the kernel's results for trials in which each tree has this weight."""
        self.trials += trials
        self.steps += results[STEPS]
        self.total += weight * results[SUM]
        self.squares += weight**2 * results[SQUARES]
        self.largest = max(self.largest, weight * results[MOST_TREES])

    def interval(self) -> tuple[float, float, float]:
        """Return the mean and its 95% interval. Some trial must have met a tree.

        The values are skewed, and the large ones are rare. So this is the gamma interval of Fay and Feuer (1997), whose
        upper end allows for one more trial as large as the largest.
        """
        mean = self.total / self.trials
        one_more = self.largest / self.trials
        variance = max(self.squares - self.total * mean, 0) / self.trials**2 + one_more**2
        return mean, _gamma_quantile(mean, variance, -_Z), _gamma_quantile(mean + one_more, variance, _Z)


class Group:
    """Some patterns whose trees are estimated together. A trial first picks one, in proportion to its bound."""

    def __init__(self, grower: Grower, patterns: range) -> None:
        self.patterns = patterns
        logs = grower.log_bounds[patterns.start : patterns.stop]
        self.log_bound = float(np.logaddexp.reduce(logs, initial=-np.inf))
        self._logs = logs
        size = grower.patterns[patterns[-1]].size if patterns else 1
        self.splits = np.ones(size)
        self.steps_per_trial = self.steps_per_plain_trial = (size + 1) / 2
        self._draws = np.zeros(size)
        self._survivors = np.zeros(size)
        self.pilot = Sums()
        self.main = Sums()
        self.pilot_trees = 0.0
        self.is_piloted = False

    @property
    def sums(self) -> Sums:
        """Return the trials that the estimate rests on: those of the pilot only while the others have met no tree."""
        return self.main if self.main.total else self.pilot

    @property
    def acceptance(self) -> float:
        """Return the estimated share of trials without splitting that would give a tree."""
        return self.sums.total / max(self.sums.trials, 1)

    @property
    def trees(self) -> float:
        """Return the estimated number of trees, as far as a float holds it."""
        return math.exp(min(self.interval().value, 700))

    @property
    def error(self) -> float:
        """Return the larger of the relative distances from the estimate to the ends of its interval."""
        if not self.main.total:
            return math.inf
        mean, low, high = self.main.interval()
        return max(high / mean - 1, 1 - low / mean)

    def interval(self) -> Interval:
        """Return the logarithms of the number of trees and of its interval, which is sound if any tree was met."""
        if self.log_bound == -math.inf:
            return Interval(-math.inf, -math.inf, -math.inf, True)
        if not self.sums.total:
            return NOTHING
        mean, low, high = self.sums.interval()
        value = self.log_bound + math.log(mean)
        least = min(0.0, value)  # a tree was met
        low = max(self.log_bound + math.log(low), least) if low else least
        return Interval(value, low, self.log_bound + math.log(max(min(high, 1), mean)) + ROUNDING, True)

    def orders(self, steps: float, steps_per_order: int, rng: np.random.Generator) -> Iterator[Order]:
        """Yield orders for trials of about so many steps in all."""
        trials = math.ceil(steps / self.steps_per_trial)
        shares = [(0, trials)]
        if len(self.patterns) > 1:
            shares = picks(self._logs, trials, rng)
        for place, number in shares:
            yield from orders_of(
                self.patterns[place], number, math.ceil(steps_per_order / self.steps_per_trial), rng, self.splits
            )

    def add(self, outcome: Outcome) -> None:
        """Take in the outcome of one of its orders."""
        results = outcome.results.tolist()
        size = len(results) - SURVIVORS
        sums = self.main if self.is_piloted else self.pilot
        sums.add(outcome.order.trials, results, 1 / math.prod(self.splits[:size].tolist()))
        if not self.is_piloted:
            survivors = outcome.results[SURVIVORS:]
            self.pilot_trees += results[SUM]
            self._survivors[:size] += survivors
            self._draws[0] += outcome.order.trials
            self._draws[1:size] += survivors[:-1] * self.splits[1:size]

    def fit_splits(self) -> None:
        """Make up for most of the losses at each node by splitting at the next, and predict the cost of a trial."""
        rates = np.minimum((self._survivors + 0.5) / (self._draws + 0.5), 1)
        logs = -tuning.SPLITTING_POWER * np.log(rates[:-1])
        self.splits = np.exp(np.append(0, logs * min(1, math.log(tuning.MOST_SPLITTING) / (logs.sum() + 1e-9))))
        reached = np.append(1, rates[:-1]).cumprod() * (self.pilot.steps / self._draws.sum())
        self.steps_per_trial = float(reached @ self.splits.cumprod())
        self.steps_per_plain_trial = float(reached.sum())


class GrowthEstimator:
    """Shares out trials among groups of consecutive patterns."""

    def __init__(self, grower: Grower, groups: list[range], rng: np.random.Generator) -> None:
        self._grower = grower
        self._rng = rng
        self.groups = []
        for patterns in groups:
            grower.watch()
            self.groups.append(Group(grower, patterns))
        self.steps = 0.0
        self._has_warned = False

    def _pilots(self, patience: float) -> list[tuple[Group, float]]:
        """Return the groups whose pilots go on, with their steps. Those that have met no tree share the `patience`."""
        groups = [group for group in self.groups if not group.is_piloted and group.log_bound > -math.inf]
        each = min(max(patience / max(len(groups), 1), tuning.PILOT_PATIENCE[0]), tuning.PILOT_PATIENCE[1])
        for group in groups:
            is_spent = group.pilot.steps >= each
            group.is_piloted = group.pilot_trees >= (1 if is_spent else tuning.PILOT_TREES)
        going_on = [group for group in groups if not group.is_piloted and group.pilot.steps < each]
        return [(group, max(tuning.FIRST_STEPS, group.pilot.steps)) for group in going_on]

    def _refinements(self, error: float, budget: float, is_bounded: bool) -> list[tuple[Group, float]]:
        """Return the groups whose error is above a level, with the steps that should bring it down to that.

        The level is the `error`, or as low as the round's `budget` of steps allows. If the whole work `is_bounded`, so
        is each group's share.
        """
        groups = [group for group in self.groups if group.is_piloted]
        spent = np.array([group.main.steps for group in groups])
        errors = np.array([group.error for group in groups])
        least = np.maximum(tuning.LEAST_GROWTH * spent, tuning.FIRST_STEPS)
        most = np.where(
            errors < tuning.KNOWN_ERROR, np.inf, np.maximum(tuning.MOST_GROWTH * spent, tuning.FIRST_MAIN_STEPS)
        )
        if is_bounded:  # a few hopeless groups must not starve all others
            fair = tuning.MOST_SHARES * (self.steps + budget) / len(self.groups)
            most = np.maximum(np.minimum(most, fair - spent), 0)

        def steps_for(level: float) -> Array:
            needed = np.maximum(spent, least) * (1.1 * (errors / level) ** 2 - 1)
            return np.where(errors > level, np.minimum(np.maximum(needed, least), most), 0)

        level = max(error, 1e-6)
        while level < 1 and steps_for(level).sum() > budget and steps_for(1.03 * level).any():
            level *= 1.03
        return [(group, steps) for group, steps in zip(groups, steps_for(level).tolist()) if steps]

    def rounds(self, error: float, steps_left: Callable[[], float]) -> Iterator[Group]:
        """Make trials until all intervals are within the `error` or no steps are left. Yields groups as they change.

        A group that meets no tree is given up in the end.
        """
        while (left := steps_left()) > 0:
            is_bounded = left < math.inf
            budget = min(left, tuning.MOST_GROWTH * self.steps)
            work = self._pilots((self.steps + left) / 4 if is_bounded else tuning.ALL_PILOTS_PATIENCE)
            work += self._refinements(error, budget, is_bounded)
            if not work:
                return
            if not is_bounded:
                self._warn_if_long(error)
            yield from self._round(work)

    def _round(self, work: list[tuple[Group, float]]) -> Iterator[Group]:
        """Give each of these groups its steps, and yield it then."""
        group_of = {}
        orders: list[Order] = []
        for group, steps in sorted(work, key=lambda item: item[0].patterns.start):
            self._grower.watch()
            for order in group.orders(steps, self._grower.order_steps, self._rng):
                orders.append(order)
                group_of[order.pattern] = group
        for group, outcomes in groupby(self._grower.run(orders), lambda outcome: group_of[outcome.order.pattern]):
            # Orders go pattern by pattern, so only all of a group's together are a fair sample.
            for outcome in list(outcomes):
                group.add(outcome)
                self.steps += outcome.results[STEPS]
            if not group.is_piloted:
                group.fit_splits()
            yield group

    def within(self, effort: Effort) -> Iterator[Group]:
        """Do as `rounds`, to the effort's error or its deadline."""
        start = effort.spent

        def steps_left() -> float:
            if effort.timed:
                rate = self.steps / (effort.spent - start) if self.steps else 1 / STEP_SECONDS
                return tuning.ROUND_SHARE * effort.left * rate
            return math.inf if effort.error else tuning.USUAL_GROWTH_STEPS * effort.times - self.steps

        with contextlib.suppress(DeadlineError):
            yield from self.rounds(effort.error or (0 if effort.timed else tuning.USUAL_ERROR), steps_left)

    def _warn_if_long(self, error: float) -> None:
        """Warn, once, if the intervals so far will take very long to come within the error."""
        steps = sum(group.main.steps * (group.error / error) ** 2 for group in self.groups if group.main.total)
        seconds = (steps - self.steps) * STEP_SECONDS / self._grower.workers
        if seconds > tuning.LONG_SECONDS and self.steps > tuning.USUAL_GROWTH_STEPS and not self._has_warned:
            self._has_warned = True
            warn(
                f"an error of {error:g} will take {duration(seconds)}: give a time limit, or a larger error",
                RuntimeWarning,
            )
