"""The schedule that the annealing of trees and of paths share."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from induced_trees._arrays import Array
from induced_trees._optimise.chosen import best_of, clear, make_chosen
from induced_trees._optimise.growth import complete, fresh_start, grow
from induced_trees._optimise.record import Record

STEPS = 1 << 20
COLD = 0.15
"""Temperatures are in units of a typical weight."""
MOST_SWEEPS = 100_000


class Annealer(ABC):
    hot: float
    step_seconds: float
    first_sweeps: int
    """The length of the first cooling, in passes over the graph."""

    def __init__(self, record: Record, rng: np.random.Generator) -> None:
        self._record, self._rng = record, rng
        self._chosen = make_chosen(record.instance, int(rng.integers(1 << 63)))

    @abstractmethod
    def _plant(self, tree: Array) -> Iterator[float]: ...

    @abstractmethod
    def _anneal(self, steps: int, temperature: float) -> None: ...

    def run(self) -> Iterator[float]:
        """Cools again and again, each time more slowly: twice from the best tree, then from a new one. Yields costs."""
        record, rng, sweep = self._record, self._rng, self._record.instance.adjacency.size
        length, cycle = self.first_sweeps * sweep + 1e5, 0
        while True:
            start = [record.tree]
            if not len(start[0]) or cycle % 3 == 2:
                yield from grow(record, *fresh_start(record.instance, rng), start)
            clear(self._chosen)
            yield from self._plant(start[0])
            stages, hot = max(20, int(length / STEPS)), self.hot * (rng.choice([0.6, 1, 2]) if cycle else 0.6)
            between_offers = 4 + 6 * sweep // STEPS  # an offer is checked, which takes a pass
            for stage in range(stages):
                self._anneal(int(length / stages), hot * (COLD / hot) ** (stage / (stages - 1)))
                if (stages - 1 - stage) % between_offers == 0:
                    yield from complete(record, best_of(self._chosen))
                yield self.step_seconds * length / stages
            length, cycle = min(1.5 * length, MOST_SWEEPS * sweep), cycle + 1
