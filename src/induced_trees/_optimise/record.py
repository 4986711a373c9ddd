"""The best tree and the least bound so far, which all methods and threads share."""

import math
import threading

import numpy as np

from induced_trees._arrays import Array, ints
from induced_trees._optimise.instance import ROUNDING, Instance


class Record:
    def __init__(self, instance: Instance) -> None:
        self.instance, self._lock = instance, threading.Lock()
        self.tree, self.value = ints(0), -math.inf
        self._bound = instance.plain_bound()
        lightest = np.sort(instance.weights)[: max(instance.min_size, np.count_nonzero(instance.weights < 0))]
        self._floor = float(lightest.sum()) - 2 * instance.tolerance
        """Every tree beats this."""
        self._mine = threading.local()
        self.hint: Array | None = None
        """For each vertex, how far the relaxation wants it in the tree."""

    def offer(self, tree: Array) -> bool:
        """Take the tree if it is better and satisfies the query."""
        if not len(tree) or (value := self.instance.value(tree)) <= self.value + self.instance.tolerance / 1000:
            return False
        if not self.instance.accepts(tree):
            return False
        with self._lock:
            if value > self.value:
                self.tree, self.value = tree.copy(), value
                self._mine.gains = self.gains + 1
        return True

    @property
    def gains(self) -> int:
        """How often this thread has bettered the tree."""
        return getattr(self._mine, "gains", 0)

    def limit(self, bound: float) -> None:
        """Note that no tree which beats the best one is heavier than this."""
        with self._lock:
            self._bound = min(self._bound, self.instance.rounded_down(bound))

    def is_beaten(self, bound: float) -> bool:
        """Whether nothing under this bound can be better than the best tree."""
        return (
            bound == -math.inf
            or self.instance.rounded_down(bound) <= max(self.value, self._floor) + self.instance.tolerance
        )

    def hopeful(self) -> Array:
        """Which vertices lie in a component that is heavy enough to hold a better tree."""
        components = self.instance.components
        totals = np.bincount(components, np.maximum(self.instance.weights, 0)) * (1 + ROUNDING * len(components))
        return (totals >= self.value)[components] | (len(self.instance.required) > 0)

    @property
    def cutoff(self) -> float:
        """A bound that is clearly below this is beaten."""
        return max(self.value, self._floor) + (self.instance.granule or self.instance.tolerance)

    @property
    def bound(self) -> float:
        return max(self._bound, self.value)

    @property
    def proven(self) -> bool:
        return self.is_beaten(self._bound)
