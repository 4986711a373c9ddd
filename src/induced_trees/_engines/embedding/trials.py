"""Trials of many patterns, on threads. Each order has a seed of its own, so their number changes nothing."""

import contextlib
import math
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import Array
from induced_trees._engines.embedding import begins_at_arcs
from induced_trees._engines.embedding.growth import NODE, PARENT, PLACED, SUM, SURVIVORS, TABLE, Host, Trial, run_trials
from induced_trees._engines.embedding.messages import Messages
from induced_trees._engines.embedding.problem import ShapeProblem, branches_of
from induced_trees._engines.embedding.tuning import TASK_STEPS
from induced_trees._graph.patterns import LEAF, Pattern
from induced_trees._jit.random import generator


class Order(NamedTuple):
    """Some trials of one pattern, which is given by its number. Without `splits`, the trees are kept."""

    pattern: int
    trials: int
    seed: int
    splits: Array | None = None


class Outcome(NamedTuple):
    """What an order gave. `results` are as in `growth.py`, and the `trees` are rows of ranks."""

    order: Order
    results: Array
    trees: Array


def picks(log_bounds: Array, trials: int, rng: np.random.Generator) -> list[tuple[int, int]]:
    """Let each trial pick a place in proportion to its bound, and return the places picked with how often they were."""
    places = np.flatnonzero(log_bounds > -np.inf)
    weights = np.exp(log_bounds[places] - log_bounds.max())
    times = rng.multinomial(trials, weights / weights.sum())
    return list(zip(places[times > 0].tolist(), times[times > 0].tolist()))


def orders_of(
    pattern: int, trials: int, most: int, rng: np.random.Generator, splits: Array | None = None
) -> list[Order]:
    """Cut the trials of a pattern into orders of at `most` so many."""
    return [
        Order(pattern, min(most, trials - done), int(rng.integers(1 << 63)), splits) for done in range(0, trials, most)
    ]


def _nodes_of(pattern: Pattern, from_arc: bool) -> Array:
    """Describe a pattern's nodes to the kernel, but for their tables. From an arc, node 1 acts as the root's parent."""
    parents = pattern.parents
    children = [-from_arc] + [0] * (pattern.size - 1)
    nodes = []
    for branch, parent in zip(pattern.branches, parents):
        nodes += [parent, 0, children[parent] if branch == LEAF else -1, len(branch.children) + (parent >= 0)]
        children[parent] += parent >= 0
    nodes[PARENT] = 1 if from_arc else -1
    return np.array(nodes, np.int64)


class Grower:
    """Runs trials for the patterns of a problem. Only the calling thread calls `watch`, every few milliseconds."""

    def __init__(
        self, problem: ShapeProblem, memory_limit: int | None, workers: int, watch: Callable[[], None]
    ) -> None:
        self.problem = problem
        self.workers = workers
        self.watch = watch
        self.patterns = [pattern for patterns in problem.marked_shapes for pattern in patterns]
        self._by_arcs = begins_at_arcs(len(self.patterns), problem.arcs)
        self.order_steps = max(TASK_STEPS, 2 * (problem.arcs if self._by_arcs else problem.n))
        """The steps that an order should have."""
        self._messages = Messages(problem, len(branches_of(self.patterns)), memory_limit, lambda: self.watch())
        self._nodes: dict[int, Array] = {}

    @cached_property
    def _host(self) -> Host:
        """Describe the graph and the filters to the kernel."""
        problem = self.problem
        filters = len(problem.required), problem.query.maximal, problem.max_degree, problem.is_required
        return Host(problem.arcs, *filters, problem.reverse, self._messages.tables)

    def _first_weights(self, pattern: Pattern) -> tuple[Array, float]:
        """Return the weights of a trial's first choice, which is of an arc or a vertex, and the log of their unit."""
        return (self._messages.at_arcs if self._by_arcs and pattern.size > 1 else self._messages.at_roots)(pattern)

    @cached_property
    def log_bounds(self) -> Array:
        """Return for each pattern the logarithm of the trees that it would have, if no trial were rejected."""
        bounds = []
        patterns = iter(self.patterns)
        for number in self._messages.in_groups(self.patterns, self._by_arcs):
            for pattern in islice(patterns, number):
                self.watch()
                weights, log_unit = self._first_weights(pattern)
                bounds.append(math.log(total) + log_unit if (total := weights.sum()) else -math.inf)
        return np.array(bounds)

    def _carry_out(self, order: Order, look_up: Callable[[], None]) -> Outcome:
        """Make the trials of one order, and call `look_up` between the calls of the kernel."""
        look_up()
        problem = self.problem
        pattern = self.patterns[order.pattern]
        size = pattern.size
        if order.pattern not in self._nodes:
            self._nodes[order.pattern] = _nodes_of(pattern, self._by_arcs and size > 1)
        nodes = self._nodes[order.pattern].copy()
        nodes[TABLE::NODE] = self._messages.starts(pattern)
        weights = self._first_weights(pattern)[0]
        trial = Trial(
            size=size,
            nodes=nodes,
            choices=len(weights),
            running=weights.cumsum(out=weights),
            splits=np.ones(size) if order.splits is None else order.splits,
            placed=np.zeros(PLACED * size, np.int64),
            random=generator(order.seed),
            results=np.zeros(SURVIVORS + size),
        )
        keep = order.splits is None
        trees = np.empty(keep * order.trials * size, np.int32)
        done = 0
        while done < order.trials:
            look_up()
            out = trees[keep * size * int(trial.results[SUM]) :]
            done += run_trials(problem.adjacency, problem.matrix, self._host, trial, order.trials - done, keep, out)
        return Outcome(order, trial.results, trees[: keep * size * int(trial.results[SUM])].reshape(-1, size).copy())

    def _on_threads(self, orders: Iterator[Order]) -> Iterator[Outcome]:
        """Yield the outcomes in the order given, with a few orders in hand for each worker."""
        stop = threading.Event()

        def look_up() -> None:
            if stop.is_set():
                raise InterruptedError

        with ThreadPoolExecutor(self.workers, "induced-trees") as pool, contextlib.ExitStack() as cleaning:
            cleaning.callback(stop.set)
            waiting = deque[Future[Outcome]]()
            while True:
                waiting.extend(
                    pool.submit(self._carry_out, order, look_up)
                    for order in islice(orders, 8 * self.workers - len(waiting))
                )
                if not waiting:
                    return
                self.watch()
                if waiting[0].done() or wait([waiting[0]], 0.02).done:
                    yield waiting.popleft().result()

    def run(self, orders: list[Order]) -> Iterator[Outcome]:
        """Yield the outcome of each order in turn. Their patterns must have finite bounds."""
        _ = self.problem.matrix, self._host  # made here, and not by two threads at once
        left = iter(orders)
        for number in self._messages.in_groups((self.patterns[order.pattern] for order in orders), self._by_arcs):
            if self.workers > 1 and number > 1:
                yield from self._on_threads(islice(left, number))
            else:
                yield from (self._carry_out(order, self.watch) for order in islice(left, number))
