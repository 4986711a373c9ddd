"""Choosing an elimination order: try many, with effort in proportion to the predicted cost, and keep the cheapest."""

import math
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import F64, I32, Array, ints
from induced_trees._decompose.elimination import MAX_WIDTH, Elimination, Eliminator, Rule
from induced_trees._graph.adjacency import Adjacency
from induced_trees._jit import kernel
from induced_trees._jit.machine import raw
from induced_trees._system.progress import Meter, Progress

PAIR_SECONDS = 1e-7
"""About what a pair of states costs,"""
JOIN_SECONDS = 6e-5
"""a join apart from its pairs,"""
STEP_SECONDS = 8e-9
"""and a step of an elimination."""
EFFORT = 0.1
"""The share of the predicted time that goes into looking for a better order,"""
LONGEST_LOOK = 30.0
"""up to this many seconds."""


class Plan(NamedTuple):
    elimination: Elimination
    pairs: Array
    """The predicted pairs of states, for each vertex in order."""
    states: float
    """The predicted size of the largest table."""

    @property
    def seconds(self) -> float:
        return float(self.pairs.sum()) * PAIR_SECONDS + len(self.pairs) * JOIN_SECONDS


@kernel
def _predict(
    graph: Adjacency, e: Elimination, rank: I32, n: int, scale: float, below: F64, pairs: F64, bag: I32
) -> float:
    """Fill `pairs`, and return the largest table's states.

    A bag vertex doubles a table by being in or out, and multiplies it further by how it may be connected. Edges inside
    the bag rule states out; the figures are fitted to measured tables. Connections are only as varied as the children's
    tables allow, and in a join they multiply. `below` holds three figures a vertex about its children's connections:
    their bits in all, the most bits of one, and the sum of 2 ** bits.
    """
    graph, e, rank, below, pairs, bag = raw(graph), raw(e), raw(rank), raw(below), raw(pairs), raw(bag)
    largest = 1.0
    for i in range(n):
        size, parent = 1 + e.scope_start[i + 1] - e.scope_start[i], n
        bag[0] = e.order[i]
        for j in range(1, size):
            bag[j] = e.scopes[e.scope_start[i] + j - 1]
            parent = min(parent, rank[bag[j]])
        presence = connections = 0.0
        for j in range(size):
            inner = 0
            for k in range(size):
                low, high = graph.start[bag[j]], graph.start[bag[j] + 1]
                while low < high and graph.neighbours[low] != bag[k]:
                    middle = (low + high) >> 1
                    if graph.neighbours[middle] < bag[k]:
                        low = middle + 1
                    elif middle > low and graph.neighbours[middle] == bag[k]:
                        low = middle
                    else:
                        high = middle
                inner += low < high
            bits = scale * 1.75 / (1 + 0.19 * inner)
            presence, connections = presence + min(1.0, bits), connections + max(0.0, bits - 1)
        connections = min(connections, below[3 * i] + 0.7 * scale)
        states = 2.0 ** (presence + connections)
        pairs[i], largest = states * (1 + max(0.0, below[3 * i + 2] - 2.0 ** below[3 * i + 1])), max(largest, states)
        connections *= (size - 1) / size
        below[3 * parent] += connections
        below[3 * parent + 1] = max(below[3 * parent + 1], connections)
        below[3 * parent + 2] += 2.0**connections * (parent < n)
    return largest


def _sweep(graph: Adjacency, rng: np.random.Generator) -> Array:
    """Priorities that pass a narrow front over the graph: by the distances from two landmarks on its rim.

    On a grid the landmarks are corners, and the difference of the distances from two neighbouring ones gives its rows.
    """
    distances = [graph.distances(int(rng.integers(graph.n)))]
    nearest = distances[0]
    for _ in range(4):
        distances.append(graph.distances(int(np.argmax(nearest + rng.random(graph.n)))))
        nearest = np.min(distances[1:], axis=0)
    one, other = (distances[1 + i] for i in rng.permutation(4)[:2])
    lean = 1.0 if rng.random() < 0.7 else rng.random()
    return one - lean * other + (one + rng.random(graph.n)) / (one.max() + 2.0) + graph.n


def _rules(graph: Adjacency, rng: np.random.Generator) -> Iterator[Rule | None]:
    """None asks for a variation on the best so far."""
    n = graph.n
    yield Rule(1.0, 0.01, 0, rng.random(n) * 0.01)
    while True:
        yield Rule(0.0, 0.0, 1, _sweep(graph, rng))
        yield Rule(1.0, rng.choice([-1.0, -0.5, 0.0, 0.5]), 0, rng.random(n) * rng.choice([0.5, 2.0, 4.0]))
        yield Rule(0.0, 0.0, int(rng.integers(1, 6)), _sweep(graph, rng))
        yield None
        yield Rule(0.0, 1.0, 1, _sweep(graph, rng) * rng.choice([0.02, 0.5, 2.0]))
        yield from [None] * 3


def _varied(rule: Rule, best: Plan, rng: np.random.Generator) -> Rule:
    """The best order again, but for some vertices of a costly bag, which go sooner or later."""
    order, start, scopes = best.elimination
    n = len(order)
    if rule.by_fill and rng.random() < 0.5:
        return rule._replace(priority=rule.priority + rng.normal(0, 2, n) * (rng.random(n) < 0.1))
    priority = np.empty(n)
    priority[order] = np.arange(n)
    costly = int(np.searchsorted(np.cumsum(best.pairs), rng.random() * best.pairs.sum()).clip(max=n - 1))
    bag = np.append(scopes[start[costly] : start[costly + 1]], order[costly])
    for v in rng.choice(bag, rng.integers(1, 3)):
        priority[v] = rng.choice([rng.uniform(0, n), costly + rng.normal(0, 8), n + rng.random()])
    return Rule(0.0, 0.0, 1, priority)


def find_plan(
    graph: Adjacency, scale: float, rival_seconds: float, watch: Callable[[], None], progress: Progress
) -> Plan | None:
    """The cheapest order found, or None if none is narrow enough.

    `scale` is how many more bits a state needs under the query than without one. No more effort is spent than an
    alternative that takes `rival_seconds` is worth. Effort is counted in steps, so the result is always the same.
    """
    start = time.monotonic()
    with Meter(
        progress, "seeking an order", lambda: LONGEST_LOOK if callable(progress) else math.inf, last_phase=False
    ) as meter:

        def tick(best: Plan | None) -> None:
            watch()
            meter.update(time.monotonic() - start, f"width {best.elimination.width}" if best else "")

        return _cheapest(graph, scale, rival_seconds, tick)


def _cheapest(graph: Adjacency, scale: float, rival_seconds: float, tick: Callable[[Plan | None], None]) -> Plan | None:
    best: Plan | None = None
    n, rng, eliminator = graph.n, np.random.default_rng(0), Eliminator(graph, lambda: tick(best))
    best_rule = None
    for attempt, rule in enumerate(_rules(graph, rng)):
        seconds = min(rival_seconds, best.seconds - n * JOIN_SECONDS if best else math.inf)
        hopeless = best is None or best.states > 1e11
        spent = eliminator.steps * STEP_SECONDS
        another_rule_may_help = hopeless and best is not None and attempt <= 7 and spent <= LONGEST_LOOK
        if attempt and spent > min(EFFORT * seconds, 0.2 if hopeless else LONGEST_LOOK) and not another_rule_may_help:
            break
        if rule is None:
            if best is None or best_rule is None:
                continue
            rule = _varied(best_rule, best, rng)
        else:
            eliminator.steps += 4 * len(graph.neighbours) + 20_000
        elimination = eliminator.run(rule, min(MAX_WIDTH, best.elimination.width + 3) if best else MAX_WIDTH)
        if elimination is not None:
            rank, pairs = ints(n), np.zeros(n)
            rank[elimination.order] = np.arange(n)
            states = _predict(graph, elimination, rank, n, scale, np.zeros(3 * n + 3), pairs, ints(MAX_WIDTH + 1))
            plan = Plan(elimination, pairs, states)
            if best is None or plan.seconds <= best.seconds:
                best, best_rule = plan, rule
    return best
