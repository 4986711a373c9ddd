"""The incumbent and the dual bound, which all methods and threads share."""

import math
import threading

import numpy as np

from induced_trees._arrays import Array, ints
from induced_trees._optimise.cycle_bound import ROUNDING
from induced_trees._optimise.instance import Instance


class Incumbent:
    """The best tree so far, and the least bound."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self._lock = threading.Lock()
        self.tree = ints(0)
        self.value = -math.inf
        self._bound = instance.plain_bound()
        lightest = np.sort(instance.weights)[: max(instance.min_size, np.count_nonzero(instance.weights < 0))]
        self._floor = float(lightest.sum()) - 2 * instance.tolerance
        """Every tree beats this."""
        self._mine = threading.local()
        self.lp_solution: Array | None = None
        """For each vertex, its value in the latest solution of the relaxation."""

    def offer(self, tree: Array) -> bool:
        """Take the tree if it is better and satisfies the query, and tell whether it was taken."""
        if not len(tree) or (value := self.instance.value(tree)) <= self.value + self.instance.tolerance / 1000:
            return False
        if not self.instance.accepts(tree):
            return False
        with self._lock:
            if value > self.value:
                self.tree = tree.copy()
                self.value = value
                self._mine.gains = self.gains + 1
        return True

    @property
    def gains(self) -> int:
        """Return how often this thread has improved the tree."""
        return getattr(self._mine, "gains", 0)

    def update_bound(self, bound: float) -> None:
        """Note that no tree which beats the best one is heavier than this."""
        with self._lock:
            self._bound = min(self._bound, self.instance.rounded_down(bound))

    def is_beaten(self, bound: float) -> bool:
        """Tell whether nothing under this bound can be better than the best tree."""
        return (
            bound == -math.inf
            or self.instance.rounded_down(bound) <= max(self.value, self._floor) + self.instance.tolerance
        )

    def hopeful(self) -> Array:
        """Return which vertices lie in a component that is heavy enough to hold a better tree."""
        components = self.instance.components
        totals = np.bincount(components, np.maximum(self.instance.weights, 0)) * (1 + ROUNDING * len(components))
        return (totals >= self.value)[components] | (
            len(self.instance.required) > 0 or not self.instance.query.connected
        )

    @property
    def cutoff(self) -> float:
        """Return the value that a bound must reach to be of any interest."""
        return max(self.value, self._floor) + (self.instance.objective_step or self.instance.tolerance)

    @property
    def bound(self) -> float:
        """Return the least proven bound."""
        return max(self._bound, self.value)

    @property
    def proven(self) -> bool:
        """Tell whether the best tree is optimal, or it is proven that there is none."""
        return self.is_beaten(self._bound)
