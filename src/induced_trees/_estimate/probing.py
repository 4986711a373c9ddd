"""An estimate from independent runs of probes, for graphs that are too wide for tables."""

import math

import numpy as np

from induced_trees._arrays import Array
from induced_trees._estimate.effort import Effort
from induced_trees._estimate.intervals import Interval, interval_of
from induced_trees._probes.population import Enumerator
from induced_trees._search.problem import Problem

RUNS, REHEARSALS = 40, 4
STEPS = 1 << 27
"""A second or two."""
LONG_TREE = 100
"""Where probes meet trees of more vertices than this, they miss the richest branches, and all runs may miss alike."""


def _log_stars(problem: Problem) -> float:
    """The induced stars at the greatest hub. They are a lower bound that probes are known to fall short of."""
    start, neighbours = problem.adjacency
    if problem.query.maximal or len(problem.required) > 1:
        return -math.inf
    hub, blocked, leaves = 0 if len(problem.required) else int(problem.adjacency.degrees.argmax()), set[int](), 0
    for v in neighbours[start[hub] : start[hub + 1]][:10_000].tolist():
        if v not in blocked:
            leaves += 1
            blocked.update(neighbours[start[v] : start[v + 1]].tolist())
    most = min(problem.max_size - 1, leaves if problem.max_degree is None else min(leaves, problem.max_degree))
    chosen = max(min(most, leaves // 2), problem.min_size - 1)
    return math.log(math.comb(leaves, chosen)) if chosen <= most else -math.inf


def estimate_by_probes(problem: Problem, rng: np.random.Generator, effort: Effort) -> Interval:
    steps = STEPS * (min(max(effort.left / 4, 0.02), 8) if effort.timed else effort.times)

    def rehearse(surveying: bool) -> tuple[Enumerator, int, Array]:
        enumerator = Enumerator(problem, rng, effort.watch, surveying=surveying)
        _, population = enumerator.calibrate(int(steps / RUNS))
        return enumerator, population, np.array([enumerator.run(population).visits for _ in range(REHEARSALS)])

    enumerator, population, results = rehearse(surveying=False)
    if results.std() > 1 and not enumerator.by_size:
        # Both are unbiased, so the one whose logarithms are higher on average has the lower variance.
        enumerator, population, _ = max(
            (enumerator, population, results), rehearse(True), key=lambda way: way[2].mean()
        )
    seed = int(rng.integers(1 << 62))
    found = interval_of(effort.repeat(lambda number: enumerator.again(seed + number).run(population).wanted, RUNS))
    return found._replace(sound=found.sound and enumerator.longest <= LONG_TREE and found.high >= _log_stars(problem))
