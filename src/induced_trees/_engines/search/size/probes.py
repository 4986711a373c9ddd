"""Probes, which are random walks down the search, and what the probers of all families share."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import F64, I32, U8, Array, ints
from induced_trees._engines.search.problem import Problem, Span
from induced_trees._jit.random import generator

HEAVIEST = 1e280
"""A probe stops at this weight, short of overflow, and can be continued after rescaling."""


class Probes(NamedTuple):
    """Probes that can be stopped, copied and continued. Each starts below a root of its own, or below the span."""

    roots: I32  # -1 for the path of the span entered
    decisions: I32  # how many were made; -1 once the probe has ended
    row: int
    taken: U8  # `row` bytes a probe: whether each decision took the candidate; a longer walk cannot be continued
    weight: F64
    size: I32
    live: I32  # the number of candidates
    visits: F64  # the weighted sums of all trees met,
    wanted: F64  # and of those that satisfy the query


def make_probes(roots: Array, row: int) -> Probes:
    """Return a new probe below each root, with room to record `row` decisions."""
    n = len(roots)
    sums = np.zeros(n), np.zeros(n)
    return Probes(
        roots.astype(np.int32), ints(n), row, np.zeros(n * row, np.uint8), np.ones(n), ints(n), ints(n), *sums
    )


def log_factorial(x: Array) -> Array:
    """Approximate log(x!) up to a constant, by Stirling's formula."""
    return (x + 0.5) * np.log(x + 1) - x


class Prober(ABC):
    """Sends probes into a problem's search."""

    most_decisions: int
    """That one probe can make."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self.problem = problem
        self._random = generator(seed)
        self.steps = 0
        """The elementary steps taken so far."""

    def skip_last_level(self) -> None:  # noqa: B027
        """Leave out the largest sets, if a count gets those without visiting them."""

    @abstractmethod
    def _enter(self, span: Span) -> None:
        """Move to the start of a span."""

    @abstractmethod
    def advance(self, probes: Probes, first: int, size_goal: int, settled_goal: int, budget: int) -> int:
        """Walk the probes from `first` on until `budget` steps are spent, and return the next one to walk.

        Each stops once it has `size_goal` vertices, or has taken or ruled out `settled_goal` of them.
        """

    @abstractmethod
    def children(self, span: Span) -> list[int] | range:
        """Return the vertices that the span's topmost branches add, in ascending order."""

    @abstractmethod
    def promise(self, probes: Probes, by_size: bool) -> Array:
        """Guess the logarithm of what lies below each probe, up to a common term.

        The probes have stopped at equal size if `by_size`, and else at equally many settled vertices.
        """

    def size(self, span: Span, number: int) -> float:
        """Estimate the trees that the search of the span visits, from up to `number` probes: fewer if they are long."""
        width = span.high - span.low
        if span.path:
            roots = ints(number, -1)
        elif width > 0 and self.problem.max_size:
            number = number if width >= number else number - number % width
            roots = span.low + (2 * np.arange(number) + 1) * width // (2 * number)
            roots = np.concatenate(
                [roots[start::4] for start in range(4)]
            )  # so that the first few are still spread out
        else:
            return 0.0
        self._enter(span)
        probes = make_probes(roots, 0)
        endless = 2 * self.problem.n + 2
        done = self.advance(probes, 0, endless, endless, number << 13)
        mean = min(HEAVIEST, float(probes.visits[:done].cumsum()[-1]) / done)
        return mean + (span.low == 0) if span.path else mean * width
