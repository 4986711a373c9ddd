"""Choosing an elimination order: try many, with effort in proportion to the predicted cost, and keep the cheapest."""

import math
import random
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import Array
from induced_trees._decompose.costs import total
from induced_trees._decompose.elimination import MAX_WIDTH, Elimination, Eliminator, Rule
from induced_trees._decompose.schedule import ROWS, Schedule, make_schedule
from induced_trees._graph.adjacency import Adjacency
from induced_trees._system.progress import Meter, Progress

STEP_SECONDS, ROTATION_STEPS = 8e-9, 20
"""About what a step of an elimination costs, and a rotation in such steps."""
EFFORT = 0.15
"""The share of the predicted time that goes into looking for a better order,"""
LONGEST_LOOK = 30.0
"""up to this many seconds."""
ANNEALED = 0.7
"""Orders that promise to take more seconds are annealed."""
HOPELESS = 1e12
"""Rows."""


class Plan(NamedTuple):
    elimination: Elimination
    schedule: Schedule
    seconds: float
    """Predicted, apart from what any order costs."""


class Planner(NamedTuple):
    graph: Adjacency
    scale: float  # as for `make_schedule`
    price: Callable[[Schedule], Array]  # the seconds of each join

    def plan(self, elimination: Elimination) -> Plan:
        schedule = make_schedule(self.graph, elimination, self.scale)
        return Plan(elimination, schedule, total(self.price(schedule)))


def _fractions(rng: random.Random, n: int) -> Array:
    """Unlike NumPy's generators, these are the same in every version."""
    return np.frombuffer(rng.randbytes(4 * n), "<u4") / 2.0**32


def _sweep(graph: Adjacency, rng: random.Random) -> Array:
    """Priorities that pass a narrow front over the graph: by the distances from two landmarks on its rim.

    On a grid the landmarks are corners, and the difference of the distances from two neighbouring ones gives its rows.
    """
    distances = [graph.distances(rng.randrange(graph.n))]
    nearest = distances[0]
    for _ in range(4):
        distances.append(graph.distances(int(np.argmax(nearest + _fractions(rng, graph.n)))))
        nearest = np.min(distances[1:], axis=0)
    one, other = rng.sample(distances[1:], 2)
    lean = 1.0 if rng.random() < 0.7 else rng.random()
    return one - lean * other + (one + _fractions(rng, graph.n)) / (one.max() + 2.0) + graph.n


def _rules(graph: Adjacency, rng: random.Random) -> Iterator[Rule | None]:
    """None asks for a round of annealing."""
    n = graph.n
    yield Rule(1.0, 0.01, 0, _fractions(rng, n) * 0.01)
    while True:
        for _ in range(2):
            yield Rule(0.0, 0.0, 1, _sweep(graph, rng))
            yield Rule(1.0, rng.choice([-1.0, -0.5, 0.0, 0.5]), 0, _fractions(rng, n) * rng.choice([0.5, 2.0, 4.0]))
            yield Rule(0.0, 0.0, rng.randrange(1, 6), _sweep(graph, rng))
        yield Rule(0.0, 1.0, 1, _sweep(graph, rng) * rng.choice([0.02, 0.5, 2.0]))
        yield None


def find_plan(planner: Planner, rival_seconds: float, watch: Callable[[], None], progress: Progress) -> Plan | None:
    """The cheapest order found, or None if none is narrow enough.

    No more effort is spent than an alternative that takes `rival_seconds` is worth. Effort is counted in steps, so the
    result is always the same.
    """
    start = time.monotonic()
    with Meter(
        progress, "seeking an order", lambda: LONGEST_LOOK if callable(progress) else math.inf, last_phase=False
    ) as meter:

        def tick(best: Plan | None) -> None:
            watch()
            meter.update(time.monotonic() - start, f"width {best.elimination.width}" if best else "")

        return _cheapest(planner, rival_seconds, tick)


def _annealed(graph: Adjacency, best: Plan, steps: float, rng: random.Random, watch: Callable[[], None]) -> Rule | None:
    from induced_trees._decompose.rotations import ROOM, Annealer

    if best.elimination.width >= ROOM - 1 or steps < 1000 * graph.n:
        return None
    annealer = Annealer(graph, best.elimination)
    if annealer.leaves < 3:
        return None
    sweeps = int(steps / ROTATION_STEPS / annealer.leaves / 16)
    return Rule(0.0, 0.0, 0, annealer.priorities(sweeps, rng.choice([2, 3, 4, 6]), rng.getrandbits(63), watch))


def _cheapest(planner: Planner, rival_seconds: float, tick: Callable[[Plan | None], None]) -> Plan | None:
    best: Plan | None = None
    graph, rng = planner.graph, random.Random(0)
    eliminator = Eliminator(graph, lambda: tick(best))
    lost = 0  # rounds of annealing that came nowhere near. If the first few all do, the graph is like a grid.
    for attempt, rule in enumerate(_rules(graph, rng)):
        hopeless = best is None or best.schedule.figure(ROWS).max() > HOPELESS
        allowed = min(
            EFFORT * min(rival_seconds, best.seconds if best else math.inf),
            0.2 if best is None else 1.0 if hopeless else LONGEST_LOOK,
        )
        spent = eliminator.steps * STEP_SECONDS
        another_rule_may_help = hopeless and best is not None and attempt <= 7 and spent <= LONGEST_LOOK
        if lost == 3 or (attempt and spent > allowed and not another_rule_may_help):
            break
        steps, annealing = 4 * len(graph.neighbours) + 100 * graph.n + 40_000, rule is None
        if annealing and best and min(best.seconds, rival_seconds) > ANNEALED:
            steps = int(min(max(spent / 2, 0.05), allowed - spent, allowed / 6) / STEP_SECONDS)
            rule = _annealed(graph, best, steps, rng, lambda: tick(best))  # noqa: B023
        if rule is None:
            continue
        eliminator.steps += steps
        if elimination := eliminator.run(rule, min(MAX_WIDTH, best.elimination.width + 3) if best else MAX_WIDTH):
            plan = planner.plan(elimination)
            best = plan if best is None or plan.seconds <= best.seconds else best
        if annealing and best:
            lost = lost + 1 if lost >= 0 and (not elimination or plan.seconds > 1.3 * best.seconds) else -1
    return best
