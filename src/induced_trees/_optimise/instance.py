"""What is to be optimised, the check of an answer, and a bound that costs next to nothing."""

import math
from functools import cached_property

import numpy as np

from induced_trees._arrays import I8, I32, Array, ints
from induced_trees._family import CYCLE, FOREST
from induced_trees._graph.adjacency import Adjacency
from induced_trees._graph.graph import Graph
from induced_trees._graph.internals import adjacency_of
from induced_trees._jit import interpreted_if_short, kernel
from induced_trees._jit.intrinsics import raw
from induced_trees._optimise.cliques import clique_bound
from induced_trees._optimise.cycle_bound import ROUNDING, whole_cycle_bound
from induced_trees._optimise.forests import is_forest
from induced_trees._optimise.tuning import CLIQUE_BOUND_DEGREE, COARSE_STEP
from induced_trees._query import Query


@kernel
def _is_tree(
    graph: Adjacency,
    tree: I32,
    size: int,
    state: I8,
    max_degree: int,
    maximal: bool,
    cycles: int,
    queue: I32,
    degree: I32,
) -> bool:
    """Tell whether the `size` vertices of `tree` are connected, with so many `cycles` and within `max_degree`.

    If asked, they must also be `maximal`. `state` is 1 for those vertices and else 0. `queue` is scratch, and so is
    `degree`, which starts as zeros.
    """
    graph, tree, state, queue, degree = raw(graph), raw(tree), raw(state), raw(queue), raw(degree)
    queue[0] = tree[0]
    state[tree[0]] = 2
    head = 0
    tail = 1
    ends = 0
    while head < tail:
        u = queue[head]
        head += 1
        for e in range(graph.start[u], graph.start[u + 1]):
            v = graph.neighbours[e]
            degree[v] += 1
            ends += 1 if state[v] else 0
            if state[v] == 1:
                queue[tail] = v
                state[v] = 2
                tail += 1
    for i in range(size):
        if degree[tree[i]] > max_degree:
            return False
        if maximal and degree[tree[i]] < max_degree:
            for e in range(graph.start[tree[i]], graph.start[tree[i] + 1]):
                if state[graph.neighbours[e]] == 0 and degree[graph.neighbours[e]] == 1:
                    return False
    return tail == size and ends == 2 * (size - 1 + cycles)


class Instance:
    """A query that excludes nothing, and a weight for each vertex."""

    def __init__(self, graph: Graph, query: Query, weights: Array) -> None:
        self.graph = graph
        self.query = query
        self.weights = weights
        self.adjacency = adjacency_of(graph)
        self.n = n = len(graph)
        self.min_size = min(query.min_size, n + 1)
        self.max_size = query.size_limit(n)
        self._query_degree = n if query.max_degree is None else min(n, query.max_degree)
        self.max_degree = 2 if query.is_route else self._query_degree
        self.limited = query.is_route or self.max_degree < int(self.adjacency.degrees.max(initial=0))
        """Whether `max_degree` can matter."""
        self.paths = self.limited and query.is_ordered
        """Whether no vertex can have more than two neighbours."""
        self.required = np.array(query.containing, np.int32)
        self.unit = float(np.median(np.abs(weights[weights != 0]))) if weights.any() else 1.0
        """A typical weight."""

    @property
    def is_kernel(self) -> bool:
        """Tell whether this is a presolved problem of feedback vertex sets: it has no filter but `containing`."""
        return self.query == Query(min_size=0, containing=self.query.containing, family=FOREST)

    def scaled_like(self, whole: "Instance") -> "Instance":
        """Make this instance compare values as the one does that it was derived from, and return it."""
        self.unit = whole.unit
        self.objective_step = whole.objective_step
        self.tolerance = whole.tolerance
        return self

    @cached_property
    def objective_step(self) -> float:
        """Return the number that all weights are whole multiples of, if that is a short decimal, and else 0."""
        for digits in range(7):
            scaled = self.weights * 10**digits
            whole = np.rint(scaled)
            if (
                np.abs(whole).sum() <= 2.0 ** (40 if digits else 53)
                and (np.abs(scaled - whole) <= 2 * digits * ROUNDING * np.abs(whole)).all()
            ):
                return max(1, int(np.gcd.reduce(whole.astype(np.int64)))) / 10**digits
        return 0.0

    @property
    def is_coarse(self) -> bool:
        """Tell whether values differ in steps that are so large that a rough solution of the relaxation will do."""
        return self.objective_step >= COARSE_STEP * self.unit

    @cached_property
    def tolerance(self) -> float:
        """Return the distance within which values count as equal. Whole numbers compare exactly."""
        return self.objective_step / 2 or 1e-10 * float(np.abs(self.weights).sum())

    @cached_property
    def components(self) -> Array:
        """Return for each vertex the smallest vertex of its component."""
        return self.adjacency.components()

    def rounded_down(self, bound: float) -> float:
        """Round a bound down to a value that a tree can have."""
        if not (self.objective_step and math.isfinite(bound)):
            return bound
        steps = bound / self.objective_step
        return math.floor(steps + 4 * ROUNDING * abs(steps) * (self.objective_step != 1)) * self.objective_step

    def value(self, tree: Array) -> float:
        """Return the weight of a tree."""
        return float(self.weights[tree].sum())

    def accepts(self, tree: Array) -> bool:
        """Tell whether these vertices satisfy the query."""
        state = np.zeros(self.n, np.int8)
        state[tree] = 1
        if not (self.min_size <= len(tree) <= self.max_size and state[self.required].all()):
            return False
        if not self.query.connected:
            return is_forest(self.adjacency, tree, self.max_degree, self.query.maximal)
        check = interpreted_if_short(_is_tree, 2 * self.adjacency.size)
        query = self.query
        degree = ints(self.n)
        cycles = int(query.family == CYCLE)
        if not check(
            self.adjacency, tree, len(tree), state, self._query_degree, query.maximal, cycles, ints(self.n), degree
        ):
            return False
        return bool(degree[tree].max() <= self.max_degree and (degree[list(query.ends)] == 1).all())

    def plain_bound(self) -> float:
        """Bound the value by the heaviest vertices that there is room for, and by the cycles."""
        weights = self.weights

        room = min(self.max_size, self.max_degree + 1 if self.max_degree < 2 and self.query.connected else self.n)
        if room < self.min_size:
            return -math.inf
        best = np.partition(weights, self.n - room)[self.n - room :]
        bound = float(best[best > 0].sum()) if best.max() > 0 else float(best.max())
        cycles = len(self.adjacency.neighbours) // 2 - self.n + (self.query.family != CYCLE)  # a cycle keeps one
        degrees = self.adjacency.degrees
        if not self.query.connected:  # a required vertex breaks no cycle
            degrees[self.required] = 1
        bound = min(bound, whole_cycle_bound(weights, degrees, cycles))
        if not self.query.connected and len(self.adjacency.neighbours) > CLIQUE_BOUND_DEGREE * self.n:
            bound = min(bound, clique_bound(self.adjacency, weights))
        slack = (
            0.0
            if self.objective_step >= 1 and self.objective_step.is_integer()
            else 64 * ROUNDING * float(np.abs(weights).sum())
        )
        return self.rounded_down(bound + slack)
