"""An unbiased estimate of the number of trees, by stochastic enumeration.

A single probe's weight drifts over a long walk until a few probes carry everything. So a whole population walks a short
way, is resampled in proportion to what each member promises, and walks on (sequential Monte Carlo). A first run finds
which roots matter and how large a population the budget allows. The runs after it are independent and unbiased.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import Array
from induced_trees._probes.walks import HEAVIEST, Prober, Probes, make_probes
from induced_trees._search.base import STEPS
from induced_trees._search.problem import Problem

BRANCHING = 2.5
"""A guess at the candidates that a new vertex brings."""


class Run(NamedTuple):
    """Logarithms of sums."""

    wanted: float
    visits: float
    visits_by_root: Array


def _log(values: Array) -> Array:
    return np.log(values, out=np.full(len(values), -np.inf), where=values > 0)


def _log_factorial(x: Array) -> Array:
    return (x + 0.5) * np.log(x + 1) - x


def _spread(chances: Array, number: int, rng: np.random.Generator) -> Array:
    """Systematic sampling: each index is drawn `number * chances[i]` times on average, and they come in order."""
    edges = np.cumsum(chances)
    return np.searchsorted(edges[:-1], (np.arange(number) + rng.random()) * (edges[-1] / number), side="right")


class Enumerator:
    def __init__(
        self,
        problem: Problem,
        rng: np.random.Generator,
        tick: Callable[[], None],
        counting: bool = False,
        surveying: bool = False,
    ) -> None:
        self._problem, self._rng, self._tick = problem, rng, tick
        # Probes compare fairly at equal size if the size limit is what ends them, else at equal vertices used up.
        self.by_size = 2 * problem.max_size < problem.n
        self.prober = Prober(problem, int(rng.integers(1 << 63)), counting, surveying)
        ranks = np.arange(problem.whole.high) + 1.0
        self.root_chances = _blend(np.ones(len(ranks)), ranks**-1.5)
        self._kind, self.longest = (counting, surveying), 0

    def again(self, seed: int) -> "Enumerator":
        """With what this one has learned, but a state and random numbers of its own."""
        other = Enumerator(self._problem, np.random.default_rng(seed), self._tick, *self._kind)
        other.root_chances = self.root_chances
        return other

    def _goals(self) -> Iterator[int]:
        goal = 1
        while True:  # a probe is replayed from its root at every stage, so stages lengthen
            goal += max(3, goal // 10)
            yield goal

    def _promise(self, probes: Probes) -> Array:
        """The logarithm of a guess at the trees below each probe, up to a common term."""
        live = probes.live + 1.0
        if not self.by_size:
            return np.log(live) + probes.worth
        room = self._problem.max_size - probes.size
        return (
            np.log(live) + _log_factorial(BRANCHING * room + live - 1) - _log_factorial((BRANCHING - 1) * room + live)
        )

    def run(self, population: int) -> Run:
        n = self._problem.n
        row = min(n, self._problem.max_size * self._problem.largest_degree)
        probes = make_probes(_spread(self.root_chances, population, self._rng), row)
        log_weight = -np.log(population * self.root_chances[probes.roots])
        wanted, by_root = -np.inf, np.full(len(self.root_chances), -np.inf)
        for goal in self._goals():
            goals, done = ((goal, 2 * n) if self.by_size else (2 * n, goal)), 0
            while done < population:
                done = self.prober.advance(probes, done, *goals, STEPS)
                self._tick()
            wanted = np.logaddexp(wanted, np.logaddexp.reduce(log_weight + _log(probes.wanted)))
            np.logaddexp.at(by_root, probes.roots, log_weight + _log(probes.visits))
            alive, self.longest = probes.decisions >= 0, max(self.longest, int(probes.size.max()))
            if not alive.any():
                break
            log_weight += np.log(probes.weight)
            score = np.where(
                alive, log_weight + np.log(self.root_chances[probes.roots]) + self._promise(probes), -np.inf
            )
            chances = np.exp(score - score.max())
            chosen = np.flatnonzero(chances)[_spread(chances[chances > 0], population, self._rng)]
            log_weight = log_weight[chosen] - np.log(population * chances[chosen] / chances.sum())
            probes = make_probes(probes.roots[chosen], 0)._replace(
                decisions=probes.decisions[chosen],
                row=row,
                taken=probes.taken.reshape(population, row)[chosen].ravel(),
                size=probes.size[chosen],
            )
        return Run(float(wanted), float(np.logaddexp.reduce(by_root)), by_root)

    def calibrate(self, budget: int) -> tuple[Run, int]:
        """Learn which roots matter within about `budget` steps. Returns the last run and the population it affords."""
        prior, population, start = self.root_chances, 8, self.prober.steps
        while True:
            before = self.prober.steps
            run = self.run(population)
            cost = (self.prober.steps - before) / population + 100
            most = int(max(8, min(budget / cost, (1 << 26) / self._problem.n if not self.by_size else 1 << 16)))
            if self.prober.steps - start > budget / 2 or population >= most:
                break
            population = min(most, 8 * population)
        if population >= 2 * len(prior) or not self.by_size:
            self.root_chances = _blend(prior, np.exp(run.visits_by_root - run.visits))
        return run, most


def _blend(*parts: Array) -> Array:
    return sum((part / part.sum() for part in parts), np.zeros(1)) / len(parts)


def survey(problem: Problem, budget: int, counting: bool = False) -> tuple[float, float]:
    """Roughly how many trees the whole search visits, and how many of them are wanted, up to HEAVIEST.

    `counting` is as for `Prober`.
    """
    if not (problem.n and problem.max_size):
        return 0.0, 0.0
    run, _ = Enumerator(problem, np.random.default_rng(0), lambda: None, counting).calibrate(budget)
    excess = max(0.0, run.visits - math.log(HEAVIEST))
    return math.exp(run.visits - excess), math.exp(run.wanted - excess)


def visits(problem: Problem, budget: int, counting: bool = False) -> float:
    return survey(problem, budget, counting)[0]
