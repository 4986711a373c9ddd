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
    lean = 0.0
    """How far every other cooling follows the relaxation, in units of a typical weight."""

    def __init__(self, record: Record, rng: np.random.Generator) -> None:
        self._record, self._rng = record, rng
        self._chosen = make_chosen(record.instance, int(rng.integers(1 << 63)))

    @abstractmethod
    def _plant(self, tree: Array) -> Iterator[float]: ...

    @abstractmethod
    def _anneal(self, steps: int, temperature: float) -> None: ...

    def _cool(self, tree: Array, length: float, hot: float) -> Iterator[float]:
        clear(self._chosen)
        yield from self._plant(tree)
        stages = max(20, int(length / STEPS))
        between_offers = (
            4 + 6 * self._record.instance.adjacency.size // STEPS
        )  # an offer is checked, which takes a pass
        for stage in range(stages):
            self._anneal(int(length / stages), hot * (COLD / hot) ** (stage / (stages - 1)))
            if (stages - 1 - stage) % between_offers == 0:
                yield from complete(self._record, best_of(self._chosen))
            yield self.step_seconds * length / stages

    def _follow_hint(self, tree: Array, hint: Array, length: float) -> Iterator[float]:
        """Cool under weights that lean to the relaxation's solution, and then briefly under the true ones."""
        weights = self._chosen.weights
        self._chosen = self._chosen._replace(weights=weights + self.lean * (hint - hint[tree].mean()))
        yield from self._cool(tree, 0.7 * length, self.hot)
        self._chosen, found = self._chosen._replace(weights=weights), best_of(self._chosen).copy()
        yield from self._cool(found if len(found) else tree, 0.3 * length, 0.4 * self.hot)

    def run(self) -> Iterator[float]:
        """Cools again and again, each time more slowly: twice from the best tree, then from a new one. Yields costs."""
        record, rng, sweep = self._record, self._rng, self._record.instance.adjacency.size
        length, cycle = self.first_sweeps * sweep + 1e5, 0
        while True:
            start = [record.tree]
            if not len(start[0]) or cycle % 3 == 2:
                yield from grow(record, *fresh_start(record.instance, rng), start)
            if self.lean and record.hint is not None and len(start[0]) and cycle % 2:
                yield from self._follow_hint(start[0], record.hint, length)
            else:
                yield from self._cool(start[0], length, self.hot * (rng.choice([0.6, 1, 2]) if cycle else 0.6))
            length, cycle = min(1.5 * length, MOST_SWEEPS * sweep), cycle + 1
