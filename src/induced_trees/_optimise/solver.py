"""All the methods at work on one instance, in turns and on threads.

A method is a generator that yields the cost of each stretch of work: seconds as reckoned from counted steps, so one
thread with one seed always takes the same turns. The next turn goes to the method that has had least for its share.
"""

import contextlib
import math
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from induced_trees._arrays import Array
from induced_trees._errors import warn
from induced_trees._optimise.growth import fresh_start, grow
from induced_trees._optimise.record import Record
from induced_trees._system.progress import Meter

if TYPE_CHECKING:
    from induced_trees._optimise.branching import Tree

SIMPLEX_COLUMNS = 4000
"""Beyond this, the first-order method gives the better bound for the time."""
MOST_EDGES = 1_000_000
"""Beyond this, the relaxation gains too little on the plain bound to be worth its memory."""
KERNELS = [f"_optimise.{name}" for name in ("exhaust", "descent", "regions", "rows", "cuts")]


class FinishedError(Exception):
    """The proof is complete, or the time is up."""


@dataclass
class Method:
    work: Iterator[float]
    share: float
    tires: bool
    """Whether its share falls while it finds no better tree."""
    spent: float = 0.0
    last_gain: float = 0.0
    turn: float = 0.0

    def advance(self, record: Record) -> float:
        gains, cost = record.gains, next(self.work)
        self.spent += cost
        self.last_gain = self.spent if record.gains > gains else self.last_gain
        vigour = (0.5 + self.last_gain) / max(self.spent - self.last_gain, 1e-9) if self.tires else 1
        self.turn += cost / (self.share * min(1.0, max(0.1, vigour)))
        return cost


class Solver(contextlib.AbstractContextManager["Solver"]):
    """Leaving it stops its threads. Whatever works raises `FinishedError` when there is no more to do."""

    def __init__(self, record: Record, seed: int, workers: int, start: float, limit: float, meter: Meter) -> None:
        self.record, self._seed, self._workers, self._meter = record, seed, workers, meter
        self._start, self.limit = start, limit
        self._stop, self._threads, self._errors = threading.Event(), list[threading.Thread](), list[BaseException]()
        self._methods: list[Method] = []
        self._exhausting = self._exhaust()

    @property
    def left(self) -> float:
        return self.limit - (time.monotonic() - self._start)

    def _check(self) -> None:
        if self.record.proven or self._stop.is_set() or self.left < 0:
            raise FinishedError

    def watch(self) -> None:
        """For the calling thread, which also shows the progress."""
        if self._errors:
            raise self._errors[0]
        value, bound = self.record.value, self.record.bound
        gap = f", gap {(bound - value) / max(abs(bound), abs(value), 1e-300):.2%}" if math.isfinite(value) else ""
        best = f"best {value:.10g}" if gap else "no tree yet"
        self._meter.update(time.monotonic() - self._start, f"{best}, bound {bound:.10g}{gap}")
        self._check()

    def first_tree(self) -> None:
        """It may overrun the time limit, but only until there is a tree."""
        for _ in grow(self.record, *fresh_start(self.record.instance, np.random.default_rng(self._seed)), []):
            if len(self.record.tree):
                self.watch()

    def _exhaust(self) -> Iterator[float]:
        from induced_trees._optimise.exhaust import exhaust

        yield from exhaust(self.record)

    def exhaust_briefly(self) -> None:
        next(self._exhausting)

    @property
    def suits_exhausting(self) -> bool:
        instance = self.record.instance
        dense = len(instance.adjacency.neighbours) > instance.n**2 / 5
        return instance.n <= 64 or dense or instance.max_size <= 12 or instance.max_degree < 2

    def _exhaust_while_useful(self) -> Iterator[float]:
        while True:
            useful = self.suits_exhausting or self.record.instance.n <= 150 or not len(self.record.tree)
            yield next(self._exhausting) if useful else 0.1

    def _branch(self, tree: "Tree", rng: np.random.Generator) -> Iterator[float]:
        from induced_trees._optimise.branching import Worker
        from induced_trees._optimise.descent import Descent
        from induced_trees._optimise.simplex import Simplex

        instance, arcs = self.record.instance, len(self.record.instance.adjacency.neighbours)
        # Without a granule, only an exact solution can close the last of a gap.
        exact = 2 * instance.n + arcs / (1 + instance.paths) <= SIMPLEX_COLUMNS * (1 if instance.granule else 3)
        try:
            programme = Simplex(self.record) if exact else Descent(self.record)
        except ImportError as error:
            warn(f"proofs will be slower, since HiGHS cannot be loaded ({error}): pip install highspy", RuntimeWarning)
            programme = Descent(self.record)
        yield 1e-7 * programme.lp.width
        yield from Worker(tree, programme, rng).run()

    def _methods_of(self, worker: int, tree: "Tree") -> list[Method]:
        """The first worker leans to the proof, and the others to better trees."""
        from induced_trees._optimise.forests import TreeAnnealer
        from induced_trees._optimise.regions import improve_regions
        from induced_trees._optimise.snakes import PathAnnealer

        record, instance, rng = self.record, self.record.instance, np.random.default_rng([self._seed, worker + 1])
        edges, large = len(instance.adjacency.neighbours) // 2, instance.n > 20_000
        methods = [Method((PathAnnealer if instance.paths else TreeAnnealer)(record, rng).run(), 1, True)]
        if instance.max_size > instance.n / 4 and edges <= MOST_EDGES:
            methods.append(Method(improve_regions(record, rng, self._check), 0.1 if large else 1, True))
        if edges <= min(MOST_EDGES, self.limit * 30_000 + 20_000) and not (large and worker):
            methods.append(Method(self._branch(tree, rng), 4 if self._workers > 1 and not worker else 1, False))
        if not worker:
            methods.append(Method(self._exhaust_while_useful(), 4 if self.suits_exhausting else 0.3, False))
        return methods

    def _take_turns(self, methods: list[Method], cost: float, watch: Callable[[], None]) -> None:
        while cost > 0:
            watch()
            cost -= min(methods, key=lambda method: method.turn).advance(self.record)

    def _assist(self, worker: int, tree: "Tree") -> None:
        try:
            self._take_turns(self._methods_of(worker, tree), math.inf, self._check)
        except FinishedError:
            pass
        except BaseException as error:
            self._errors.append(error)

    def work(self, cost: float) -> None:
        """The other threads go on afterwards."""
        self.watch()
        if not self._methods:
            from induced_trees._optimise.branching import Tree

            self._methods = self._methods_of(0, tree := Tree(self.record))
            with contextlib.suppress(RuntimeError):  # the system gives no more threads
                for worker in range(1, self._workers):
                    thread = threading.Thread(
                        target=self._assist, args=(worker, tree), name=f"induced-trees-{worker}", daemon=True
                    )
                    thread.start()
                    self._threads.append(thread)
        self._take_turns(self._methods, cost, self.watch)

    def settle(self, tree: Array | None) -> None:
        """Take another engine's proven answer."""
        if tree is not None:
            self.record.offer(tree)
        self.record.limit(-math.inf)
        raise FinishedError

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        for thread in self._threads:
            thread.join()
