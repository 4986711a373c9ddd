"""Evaluating a join tree from its leaves up, in any semiring."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import pairwise
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from induced_trees._arrays import Array
from induced_trees._engines.treewidth.order.join_tree import (
    COST,
    FIELDS,
    FIGURES,
    PAIRS,
    JoinTree,
    vertex_of_leaf,
)
from induced_trees._engines.treewidth.semiring.base import Column, Semiring
from induced_trees._engines.treewidth.table.encoding import count_transitions, result_rows
from induced_trees._engines.treewidth.table.groups import CompatibleGroups, match_groups
from induced_trees._engines.treewidth.table.join import Join
from induced_trees._engines.treewidth.table.memory import GrowingArray, MemoryBudget
from induced_trees._engines.treewidth.table.states import OUTSIDE, KeyLayout, States, single
from induced_trees._engines.treewidth.table.transitions import JoinStep
from induced_trees._engines.treewidth.tuning import LARGE_RUN_PAIRS, MEMOISED_PAIRS, PART_PAIRS

V = TypeVar("V")


class DPInstance(NamedTuple):
    """A query on the vertices that matter to it, ready to evaluate."""

    layout: KeyLayout
    join_tree: JoinTree
    status: Array  # by vertex, as in `states`
    over_degree_cap: Array  # by vertex: whether its degree passes `max_degree`, which can matter to no other
    needed_degree: Array  # by vertex: the degree that it must have in the set, or -1


class Table(NamedTuple, Generic[V]):
    """The rows of a table, and their values."""

    states: States
    values: V


class TablePart(NamedTuple):
    """Some groups of a join's result, with rows numbered from 0."""

    rows: int
    arrays: list[Array]  # the keys, and then the columns
    transitions: list[Array]


class _AbandonedError(Exception):
    """Stops a thread whose evaluation has ended."""


def _grouped(scope: int, pairing: CompatibleGroups, made: Array, keys: Array, rows: int) -> States:
    """Return the states of a join's result, given the number of rows that were `made` up to each pair of groups."""
    ends_group = np.ones(len(made), bool)
    ends_group[:-1] = pairing.members[1:] != pairing.members[:-1]
    starts = np.concatenate([[0], made[ends_group]])
    filled = np.concatenate([[True], starts[1:] > starts[:-1]])
    return States(scope, pairing.members[ends_group][filled[1:]], starts[filled], keys, rows)


class JoinTreeEvaluator(Generic[V]):
    """Runs the joins. `tick(pairs)` gets the predicted pairs done, every few milliseconds. Subclasses may skip or alter
    joins.
    """

    def __init__(
        self,
        instance: DPInstance,
        semiring: Semiring[V],
        budget: MemoryBudget,
        tick: Callable[[float], None],
        workers: int = 1,
    ) -> None:
        self.instance = instance
        self.semiring = semiring
        self.budget = budget
        self._tick = tick
        self._workers = workers
        self._singles: dict[tuple[int, int], States] = {}
        self._interned: dict[object, States] = {}
        self._memo: dict[object, tuple[States, Array]] = {}
        self._pool: ThreadPoolExecutor | None = None
        self._abandoned = False
        self.done = self._share = 0.0
        self.pairs = 0
        """The pairs of rows that were really tried."""

    def tick(self) -> None:
        """Report the progress, which may raise to stop the evaluation."""
        self._tick(self.done)

    def known(self, join: int) -> Table[V] | None:
        """Return the result of this join if it can be had without running those below it, and else None."""
        return None

    def _leaf(self, vertex: int) -> Table[V]:
        """Return the table of one vertex or, with -1, of nothing."""
        layout, join_tree, status, *_ = self.instance
        kind = (join_tree.slot.item(vertex), status.item(vertex)) if vertex >= 0 else (-1, OUTSIDE)
        states = self._singles.get(kind) or self._singles.setdefault(kind, single(layout, *kind))
        return Table(states, self.semiring.leaf(-1 if kind[1] == OUTSIDE else vertex, states.rows))

    def _step(self, a: States, b: States, bag: int, vertex: int) -> JoinStep:
        """Gather what a join of these states in this bag needs to know of the graph."""
        layout, join_tree, _, over_degree_cap, needed_degree = self.instance
        entries = slice(join_tree.start.item(bag), join_tree.start.item(bag + 1))
        slots = join_tree.slot[join_tree.members[entries]]
        adjacent = np.zeros(layout.slots, np.uint64)
        adjacent[slots] = join_tree.adjacent[entries]
        limited = (
            sum(1 << slot for slot in slots[over_degree_cap[join_tree.members[entries]]].tolist())
            if layout.counter_bits
            else 0
        )
        return JoinStep(
            a.scope,
            b.scope,
            join_tree.slot.item(vertex) if vertex >= 0 else -1,
            needed_degree.item(vertex),
            limited,
            adjacent,
        )

    def new_arrays(self, columns: list[Column], rows: int, old: list[Array] | None = None) -> list[Array]:
        """Return arrays for so many rows, which start with the `old` ones."""
        arrays = [self.budget.zeros(rows * entries, dtype) for dtype, entries, _ in columns]
        for i, (array, (_, _, fill)) in enumerate(zip(arrays, columns)):
            if fill:
                array[:] = fill
            if old:
                array[: len(old[i])] = old[i]
        return arrays

    def _parts(self, make: Callable[[range], TablePart], spans: list[range]) -> Iterator[TablePart]:
        """Make the parts of a join on the threads, only a few ahead, and yield them in order."""
        if self._workers == 1 or len(spans) < 3:
            yield from map(make, spans)
            return
        self._pool = self._pool or ThreadPoolExecutor(self._workers, "induced-trees")
        ahead = deque[Future[TablePart]]()
        todo = deque(spans)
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
    def _spans(pairing: CompatibleGroups, block: int) -> list[range]:
        """Cut a join's pairs of groups into runs of about `block` pairs of rows, between groups of the result."""
        if pairing.pairs.item(-1) <= block:
            return [range(len(pairing.a))]
        firsts = np.flatnonzero(np.diff(pairing.members, prepend=-1))
        cuts = firsts[np.diff(pairing.pairs[firsts] // (3 * block // 4), prepend=-1) > 0].tolist()
        return [range(*ends) for ends in pairwise([*cuts, len(pairing.a)])]

    def _compute(
        self, a: Table[V], b: Table[V], step: JoinStep, vertex: int, keep: bool
    ) -> tuple[Table[V], list[Array]]:
        """Join two tables. Returns the result and, if they are to `keep`, its blocks of transitions."""
        layout = self.instance.layout
        semiring = self.semiring
        budget = self.budget
        scope = (step.left | step.right) & ~(1 << step.forget if vertex >= 0 else 0)
        pairing = match_groups(a.states, b.states, scope, budget)
        pairs = pairing.pairs.item(-1)
        made = np.empty(len(pairing.a), np.int64)
        columns = semiring.columns(
            a.values, b.values, vertex, 2 * int(np.diff(pairing.pairs).max()) if pairs > PART_PAIRS else pairs
        )
        layouts: list[Column] = [(np.uint64, layout.words, 0), *columns]
        row_bytes = 24 + sum(8 * entries for _, entries, _ in layouts)
        block = min(8 * PART_PAIRS, max(PART_PAIRS, pairs // (8 * self._workers)))
        block = max(64, min(block, budget.limit // (40 * self._workers * row_bytes), (1 << 24) // row_bytes))
        spans = self._spans(pairing, block)
        before = self.done
        alone = self._workers == 1 or len(spans) < 3
        self.pairs += pairs

        def make(span: range) -> TablePart:
            join = Join(layout, step, a.states, b.states, pairing, made, span)
            room = 0
            transitions = []
            out = [] if span else self.new_arrays(columns, 0)
            for some in join.blocks(block, budget, self.pairs > LARGE_RUN_PAIRS):
                if join.rows > room or not out:
                    room = join.capacity if out else join.rows
                    out = self.new_arrays(columns, room, out)
                for _ in semiring.accumulate(a.values, b.values, vertex, some, out, columns):
                    if self._abandoned:
                        raise _AbandonedError
                    if alone:
                        self.tick()
                if keep and len(some):
                    transitions.append(budget.kept(some))
            arrays = [array[: join.rows * entries] for array, (_, entries, _) in zip([join.keys, *out], layouts)]
            return TablePart(join.rows, arrays, transitions)

        if len(spans) == 1:
            rows, arrays, transitions = make(spans[0])
        else:
            guess = min(pairs, 8 * a.states.rows)
            rows = 0
            transitions = []
            growing = [GrowingArray(budget, dtype, guess * entries) for dtype, entries, _ in layouts]
            for span, part in zip(spans, self._parts(make, spans)):
                for whole, array in zip(growing, part.arrays):
                    whole.extend(array)
                for some in part.transitions:
                    result_rows(some)[:] += rows
                made[span.start : span.stop] += rows
                rows = rows + part.rows
                self.done = before + self._share * pairing.pairs.item(span.stop) / pairs
                transitions += part.transitions
                budget.check_rows(rows)
                self.tick()
            arrays = [whole.finished() for whole in growing]
            self.done = before
        states = _grouped(scope, pairing, made, arrays[0], rows)
        return Table(states, semiring.finish(a.values, b.values, vertex, transitions, arrays[1:], columns)), transitions

    def apply_transitions(self, a: V, b: V, vertex: int, transitions: Array, rows: int) -> V:
        """Return the values that known transitions give, in a table of so many rows."""
        columns = self.semiring.columns(a, b, vertex, count_transitions(transitions))
        out = self.new_arrays(columns, rows)
        for _ in self.semiring.accumulate(a, b, vertex, transitions, out, columns):
            self.tick()
        return self.semiring.finish(a, b, vertex, [transitions], out, columns)

    def join(self, join: int, a: Table[V], b: Table[V]) -> Table[V]:
        """Run the join of this number. A small one reuses the transitions of an earlier one with the same states."""
        _, _, bag, vertex, *_ = self.instance.join_tree.joins[FIELDS * join : FIELDS * (join + 1)].tolist()
        if a.states.rows < b.states.rows:
            a, b = b, a
        step = self._step(a.states, b.states, bag, vertex)
        if a.states.rows * b.states.rows > MEMOISED_PAIRS or len(self._memo) > 1 << 14:
            return self._compute(a, b, step, vertex, self.semiring.keeps)[0]
        signature = a.states, b.states, step.forget, step.needed, step.limited, step.adjacent.tobytes()
        if signature in self._memo:
            states, transitions = self._memo[signature]
            return Table(states, self.apply_transitions(a.values, b.values, vertex, transitions, states.rows))
        (states, values), blocks = self._compute(a, b, step, vertex, True)
        content = states.scope, states.masks.tobytes(), states.starts.tobytes(), states.keys.tobytes()
        states = self._interned.setdefault(content, states)
        self._memo[signature] = states, np.concatenate([np.zeros(0, np.int32), *blocks])
        if not self.semiring.keeps:
            self.budget.release(sum(block.nbytes + 200 for block in blocks))
        return Table(states, values)

    def run(self) -> tuple[V, int]:
        """Evaluate the whole tree. Returns the last table's values, and its row of wanted sets or -1."""
        join_tree = self.instance.join_tree
        tables = list[Table[V]]()
        todo = [(len(join_tree.joins) // FIELDS - 1, False)]
        try:
            while todo:
                join, ready = todo.pop()
                if ready:
                    self._share = join_tree.figures.item(FIGURES * join + PAIRS)
                    tables[-2:] = [self.join(join, *tables[-2:])]
                    self.done += self._share
                elif join < 0:
                    tables.append(self._leaf(vertex_of_leaf(join)))
                elif known := self.known(join):
                    tables.append(known)
                    self.done += join_tree.figures.item(FIGURES * join + COST)
                    del known
                else:
                    first, second = join_tree.joins[FIELDS * join : FIELDS * join + 2].tolist()
                    todo += [(join, True), (second, False), (first, False)]
        finally:
            self._abandoned = True
            if self._pool:
                self._pool.shutdown(cancel_futures=True)
        return tables[0].values, tables[0].states.answer_row(self.instance.layout)
