"""Spending an estimate's effort on sampled dynamic programming. Pilot runs fit the proposals for the rest."""

import contextlib
import math

import numpy as np

from induced_trees._engines.treewidth.plan import DPPlan
from induced_trees._estimate.effort import Effort
from induced_trees._estimate.intervals import Interval, doubtful, interval_of
from induced_trees._estimate.sampled_dp import SampledDP
from induced_trees._estimate.tuning import (
    DP_PILOT_RUNS,
    DP_RUNS,
    FIRST_RUN_SHARE,
    MOST_DP_OVERRUN,
    MOST_EXTRA_EFFORT,
    MOST_PAIRS,
    PAIR_BYTES,
    TARGET_LOG_SPREAD,
)
from induced_trees._system.deadline import DeadlineError
from induced_trees._system.resources import available_memory


class _Runs:
    """The runs of one estimate, and the size and the cost of the last pilot run."""

    def __init__(self, plan: DPPlan, rng: np.random.Generator, effort: Effort) -> None:
        self._dp = SampledDP(plan, effort.watch)
        self._rng = rng
        self._effort = effort
        self._room = available_memory() / PAIR_BYTES
        """The pairs that the joins of all runs together have memory for."""
        # Without a time limit the seed fixes the result, so the size of a run must not depend on the machine.
        self._most_pairs = min(MOST_PAIRS, self._room / effort.workers) if effort.timed else MOST_PAIRS
        self.pilot_logs = list[float]()
        self.exact = False
        self.pairs = 0.0
        self.steps = 0.0
        self.seconds = 0.0

    def pilot(self, pairs: float, learning: bool) -> None:
        """Make one run with so many pairs per join, and note its cost."""
        start = self._effort.spent
        self.pairs = min(pairs, self._most_pairs)
        log, self.steps, self.exact = self._dp.run(self.pairs, int(self._rng.integers(1 << 63)), learning)
        self.pilot_logs.append(log)
        self.seconds = max(self._effort.spent - start, 1e-6)

    def repeat(self, scale: float, runs: int, is_pilot: bool = False) -> list[float]:
        """Return the logarithms from runs of `scale` times the size of the last pilot run."""
        seed = int(self._rng.integers(1 << 62))
        pairs = min(self._most_pairs, max(self._effort.settings.fitting_pairs[0], self.pairs * scale))
        at_once = max(1, round(self._room / pairs))
        return self._effort.repeat(
            lambda number: self._dp.run(pairs, seed + number)[0],
            runs,
            lambda logs: interval_of(logs).sound,
            at_once,
            is_pilot,
        )

    def from_pilots(self) -> Interval:
        """Return what the pilot runs alone can say."""
        if self.exact:
            log = self.pilot_logs[-1]
            return Interval(log, log, log, True)
        return doubtful(interval_of(self.pilot_logs).value)


def _in_time(runs: _Runs, effort: Effort) -> list[float]:
    """Return the logarithms from runs that fill the time that is left."""
    room = effort.left * effort.workers / (DP_RUNS + 5 * effort.workers) / runs.seconds
    if room <= 3:
        return runs.repeat(room, DP_RUNS)
    runs.pilot(runs.pairs * room / 2, learning=True)
    return runs.repeat(2, DP_RUNS)


def _in_steps(runs: _Runs, effort: Effort) -> list[float]:
    """Return the logarithms from runs of the usual steps, or of more if their variance is high."""
    scale = effort.settings.dp_steps * effort.times / DP_RUNS / runs.steps
    logs = runs.repeat(scale / 2, DP_PILOT_RUNS, is_pilot=True)
    variance = float(np.var(logs, ddof=1)) / 2 if min(logs) > -math.inf else math.inf
    return runs.repeat(scale * min(MOST_EXTRA_EFFORT, max(1.0, variance / TARGET_LOG_SPREAD**2)), DP_RUNS)


def _fit_and_repeat(runs: _Runs, effort: Effort) -> list[float]:
    """Fit the proposals further, and return the logarithms from the runs proper. There may be none."""
    usual_steps = math.inf if effort.timed else effort.settings.dp_steps * effort.times
    for pairs in effort.settings.fitting_pairs[1:]:
        runs.pilot(pairs, learning=True)
        if runs.exact or runs.steps > MOST_DP_OVERRUN * usual_steps:
            return []
        if runs.steps > usual_steps or effort.left < DP_RUNS / effort.workers * runs.seconds:
            break
    runs.pilot(runs.pairs, learning=False)
    return _in_time(runs, effort) if effort.timed else _in_steps(runs, effort)


def estimate_by_dp(plan: DPPlan, rng: np.random.Generator, effort: Effort) -> Interval:
    """Return the interval of independent runs, each with as many pairs per join as the effort allows."""
    runs = _Runs(plan, rng, effort)
    with effort.share(FIRST_RUN_SHARE):
        # This run also makes the exact tables, so its cost says little.
        runs.pilot(effort.settings.fitting_pairs[0], learning=True)
    if runs.pilot_logs and not runs.exact:
        with contextlib.suppress(DeadlineError):
            if logs := _fit_and_repeat(runs, effort):
                return interval_of(logs)
    return runs.from_pilots()
