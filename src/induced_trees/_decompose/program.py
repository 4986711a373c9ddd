"""Running the joins of a schedule, with the values that flow through them left open."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import pairwise
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np

from induced_trees._arrays import Array
from induced_trees._decompose.join import Join
from induced_trees._decompose.links import Links, link
from induced_trees._decompose.memory import Budget, Growing
from induced_trees._decompose.rules import Step
from induced_trees._decompose.schedule import COST, FIELDS, FIGURES, NOTHING, PAIRS, Schedule
from induced_trees._decompose.states import OUTSIDE, Layout, States, single

V = TypeVar("V")
Column: TypeAlias = tuple[Any, int, float]
"""An array of a table's values: its type, its entries a row, and what they are at first."""

REMEMBERED = 256
"""A join of tables with up to this many pairs of rows is remembered: in long, narrow graphs most joins repeat."""
PART = 1 << 15
"""The pairs of rows that a thread takes at a time; in a large join, up to eight times as many."""
LARGE = 1 << 23
"""After so many pairs, a run is long enough to be worth compiling a quicker join."""


class Sizing(NamedTuple):
    """A row has a cell for each number of forgotten vertices in the set, up to `cap`. Larger ones are dropped, or if
    `lump` is set, added to the last cell. So `Sizing(0, True)` pays no heed to size."""

    cap: int
    lump: bool

    def length(self, a: int, b: int, forgets: bool) -> int:
        return min(a + b - 1 + forgets, self.cap + 1)


ANY_SIZE = Sizing(0, True)


class Algebra(ABC, Generic[V]):
    """In a join, `vertex` is the one forgotten, or -1."""

    keeps = False
    """Whether `finish` needs the gates."""

    @abstractmethod
    def leaf(self, vertex: int, rows: int) -> V:
        """The values of one vertex's table, whose first row has it in; or with -1, of a table that has no vertex in."""

    @abstractmethod
    def columns(self, a: V, b: V, vertex: int, terms: int) -> list[Column]:
        """Of the result, in which no row has more gates than `terms`."""

    @abstractmethod
    def flow(self, a: V, b: V, vertex: int, gates: Array, out: list[Array], columns: list[Column]) -> Iterator[None]:
        """Into some rows of the result, yielding every few milliseconds. Several threads may be at it."""

    @abstractmethod
    def finish(self, a: V, b: V, vertex: int, gates: list[Array], out: list[Array], columns: list[Column]) -> V: ...


class Instance(NamedTuple):
    """A query on the vertices that matter to it, ready to run."""

    layout: Layout
    schedule: Schedule
    status: Array  # by vertex, as in `states`
    crowded: Array  # by vertex: whether its degree passes `max_degree`. No other can pass it or be held back by it.


class Table(NamedTuple, Generic[V]):
    states: States
    values: V


class Part(NamedTuple):
    """Some groups of a join's result, with rows numbered from 0."""

    rows: int
    arrays: list[Array]  # the keys, and then the columns
    gates: list[Array]


class _AbandonedError(Exception):
    pass


class Program(Generic[V]):
    """`tick` hears the predicted pairs done so far, every few milliseconds. Subclasses may spare or alter joins."""

    def __init__(
        self, instance: Instance, algebra: Algebra[V], budget: Budget, tick: Callable[[float], None], workers: int = 1
    ) -> None:
        self.instance, self.algebra, self.budget, self._tick, self._workers = instance, algebra, budget, tick, workers
        self._singles: dict[tuple[int, int], States] = {}
        self._alike: dict[object, States] = {}
        self._remembered: dict[object, tuple[States, Array]] = {}
        self._pool: ThreadPoolExecutor | None = None
        self._abandoned = False
        self.done = self._share = 0.0
        self.pairs = 0
        """Those really tried."""

    def tick(self) -> None:
        self._tick(self.done)

    def known(self, join: int) -> Table[V] | None:
        """The result of this join, if it can be had without running those below it."""
        return None

    def _leaf(self, vertex: int) -> Table[V]:
        f, schedule, status, _ = self.instance
        kind = (schedule.slot.item(vertex), status.item(vertex)) if vertex >= 0 else (-1, OUTSIDE)
        states = self._singles.get(kind) or self._singles.setdefault(kind, single(f, *kind))
        return Table(states, self.algebra.leaf(-1 if kind[1] == OUTSIDE else vertex, states.rows))

    def _step(self, a: States, b: States, bag: int, vertex: int) -> Step:
        f, s, _, crowded = self.instance
        entries = slice(s.start.item(bag), s.start.item(bag + 1))
        slots, adjacent = s.slot[s.members[entries]], np.zeros(f.slots, np.uint64)
        adjacent[slots] = s.adjacent[entries]
        limited = sum(1 << slot for slot in slots[crowded[s.members[entries]]].tolist()) if f.counter_bits else 0
        return Step(a.scope, b.scope, s.slot.item(vertex) if vertex >= 0 else -1, limited, adjacent)

    def fresh(self, columns: list[Column], rows: int, old: list[Array] | None = None) -> list[Array]:
        """Arrays for so many rows, which start with the `old` ones."""
        arrays = [self.budget.zeros(rows * entries, dtype) for dtype, entries, _ in columns]
        for i, (array, (_, _, fill)) in enumerate(zip(arrays, columns)):
            if fill:
                array[:] = fill
            if old:
                array[: len(old[i])] = old[i]
        return arrays

    def _parts(self, make: Callable[[range], Part], spans: list[range]) -> Iterator[Part]:
        """In order. Few are made ahead."""
        if self._workers == 1 or len(spans) < 3:
            yield from map(make, spans)
            return
        self._pool = self._pool or ThreadPoolExecutor(self._workers, "induced-trees")
        ahead, todo = deque[Future[Part]](), deque(spans)
        while todo or ahead:
            while todo and len(ahead) < 3 * self._workers:
                ahead.append(self._pool.submit(make, todo.popleft()))
            try:
                ahead[0].exception(0.05)
            except TimeoutError:
                self.tick()
            else:
                yield ahead.popleft().result()

    @staticmethod
    def _spans(links: Links, block: int) -> list[range]:
        if links.pairs.item(-1) <= block:
            return [range(len(links.a))]
        firsts = np.flatnonzero(np.diff(links.members, prepend=-1))
        cuts = firsts[np.diff(links.pairs[firsts] // (3 * block // 4), prepend=-1) > 0].tolist()
        return [range(*ends) for ends in pairwise([*cuts, len(links.a)])]

    def _work_out(self, a: Table[V], b: Table[V], step: Step, vertex: int, keep: bool) -> tuple[Table[V], list[Array]]:
        f, algebra, budget = self.instance.layout, self.algebra, self.budget
        scope = (step.left | step.right) & ~(1 << step.forget if vertex >= 0 else 0)
        links = link(a.states, b.states, scope, budget)
        pairs, made = links.pairs.item(-1), np.empty(len(links.a), np.int64)
        columns = algebra.columns(
            a.values, b.values, vertex, 2 * int(np.diff(links.pairs).max()) if pairs > PART else pairs
        )
        layouts: list[Column] = [(np.uint64, f.words, 0), *columns]
        row_bytes = 24 + sum(8 * entries for _, entries, _ in layouts)
        block = min(8 * PART, max(PART, pairs // (8 * self._workers)))
        block = max(64, min(block, budget.limit // (40 * self._workers * row_bytes), (1 << 24) // row_bytes))
        spans, before = self._spans(links, block), self.done
        alone = self._workers == 1 or len(spans) < 3
        self.pairs += pairs

        def make(span: range) -> Part:
            join, room, gates = Join(f, step, a.states, b.states, links, made, span), 0, []
            out = [] if span else self.fresh(columns, 0)
            for some in join.blocks(block, budget, self.pairs > LARGE):
                if join.rows > room or not out:
                    room = join.capacity if out else join.rows
                    out = self.fresh(columns, room, out)
                for _ in algebra.flow(a.values, b.values, vertex, some, out, columns):
                    if self._abandoned:
                        raise _AbandonedError
                    if alone:
                        self.tick()
                if keep and len(some):
                    gates.append(budget.kept(some))
            arrays = [array[: join.rows * entries] for array, (_, entries, _) in zip([join.keys, *out], layouts)]
            return Part(join.rows, arrays, gates)

        if len(spans) == 1:
            rows, arrays, gates = make(spans[0])
        else:
            guess, rows, gates = min(pairs, 8 * a.states.rows), 0, []
            growing = [Growing(budget, dtype, guess * entries) for dtype, entries, _ in layouts]
            for span, part in zip(spans, self._parts(make, spans)):
                for whole, array in zip(growing, part.arrays):
                    whole.extend(array)
                for some in part.gates:
                    some[2::3] += rows
                made[span.start : span.stop] += rows
                rows, self.done = rows + part.rows, before + self._share * links.pairs.item(span.stop) / pairs
                gates += part.gates
                budget.check_rows(rows)
                self.tick()
            arrays, self.done = [whole.finished() for whole in growing], before
        last = np.ones(len(made), bool)
        last[:-1] = links.members[1:] != links.members[:-1]
        ends = np.concatenate([[0], made[last]])
        filled = np.concatenate([[True], ends[1:] > ends[:-1]])
        states = States(scope, links.members[last][filled[1:]], ends[filled], arrays[0], rows)
        return Table(states, algebra.finish(a.values, b.values, vertex, gates, arrays[1:], columns)), gates

    def through(self, a: V, b: V, vertex: int, gates: Array, rows: int) -> V:
        """The values that these gates give."""
        columns = self.algebra.columns(a, b, vertex, len(gates) // 3)
        out = self.fresh(columns, rows)
        for _ in self.algebra.flow(a, b, vertex, gates, out, columns):
            self.tick()
        return self.algebra.finish(a, b, vertex, [gates], out, columns)

    def join(self, join: int, a: Table[V], b: Table[V]) -> Table[V]:
        _, _, bag, vertex, *_ = self.instance.schedule.joins[FIELDS * join : FIELDS * (join + 1)].tolist()
        a, b = (b, a) if a.states.rows < b.states.rows else (a, b)
        step = self._step(a.states, b.states, bag, vertex)
        if a.states.rows * b.states.rows > REMEMBERED or len(self._remembered) > 1 << 14:
            return self._work_out(a, b, step, vertex, self.algebra.keeps)[0]
        signature = a.states, b.states, step.forget, step.limited, step.adjacent.tobytes()
        if signature in self._remembered:
            states, gates = self._remembered[signature]
            return Table(states, self.through(a.values, b.values, vertex, gates, states.rows))
        (states, values), blocks = self._work_out(a, b, step, vertex, True)
        content = states.scope, states.masks.tobytes(), states.starts.tobytes(), states.keys.tobytes()
        states = self._alike.setdefault(content, states)
        self._remembered[signature] = states, np.concatenate([np.zeros(0, np.int32), *blocks])
        if not self.algebra.keeps:
            self.budget.release(sum(block.nbytes + 200 for block in blocks))
        return Table(states, values)

    def run(self) -> tuple[V, int]:
        """The last table's values, and its row for complete trees or -1."""
        schedule, tables = self.instance.schedule, list[Table[V]]()
        todo = [(len(schedule.joins) // FIELDS - 1, False)]
        try:
            while todo:
                join, ready = todo.pop()
                if ready:
                    self._share = schedule.figures.item(FIGURES * join + PAIRS)
                    tables[-2:] = [self.join(join, *tables[-2:])]
                    self.done += self._share
                elif join < 0:
                    tables.append(self._leaf(-1 if join == NOTHING else -2 - join))
                elif known := self.known(join):
                    tables.append(known)
                    self.done += schedule.figures.item(FIGURES * join + COST)
                    del known
                else:
                    first, second = schedule.joins[FIELDS * join : FIELDS * join + 2].tolist()
                    todo += [(join, True), (second, False), (first, False)]
        finally:
            self._abandoned = True
            if self._pool:
                self._pool.shutdown(cancel_futures=True)
        return tables[0].values, tables[0].states.complete
