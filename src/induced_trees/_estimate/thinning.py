"""Estimates from tables with a budget.

Before a join that has too many pairs, rows are dropped at random, and those that stay are divided by their chance. The
two inputs are independent, so the result is unbiased, and it is exact if nothing is dropped. Tables below the first
thinning are the same in every run, and are made once.
"""

import math
from collections.abc import Callable

import numpy as np

from induced_trees._arrays import Array
from induced_trees._decompose.links import count_pairs
from induced_trees._decompose.memory import Budget
from induced_trees._decompose.prepared import Prepared
from induced_trees._decompose.program import Program, Table
from induced_trees._decompose.schedule import FIELDS, FIRST, SECOND
from induced_trees._estimate.floats import Weighing, Weights, plain
from induced_trees._estimate.guides import Guide, describe

EVEN = 0.05
"""The share of the chances that is spread evenly, in case a guide is wrong."""
FITTED = 64
"""A table of fewer rows gets no guide fitted."""
JOIN_STEPS = 2500
"""A step is a pair of rows, and a join costs this many besides."""


def _chances(shares: Array, number: int) -> Array:
    """In proportion to the shares as far as none passes 1, and adding up to about `number`."""
    shares, scale = shares + EVEN / len(shares), float(number)
    for _ in range(6):
        sure = shares * scale >= 1
        scale = max(scale, (number - np.count_nonzero(sure)) / (shares[~sure].sum() or 1))
    return np.minimum(shares * scale, 1)


class Thinning:
    """What runs have in common. Those that do not learn may run side by side."""

    def __init__(self, prepared: Prepared, watch: Callable[[], None]) -> None:
        self.prepared, self.watch = prepared, watch
        self.exact: dict[int, Table[Weights]] = {}
        self.guides: dict[int, Guide] = {}

    def run(self, pairs: float, seed: int, learning: bool = False) -> tuple[float, float, bool]:
        """With so many pairs a join. Returns the estimate's natural logarithm, the steps, and whether it is exact."""
        program = _Thinned(self, pairs, np.random.default_rng(seed), learning)
        last, row = program.run()
        logs, wanted = last.cells.logs, self.prepared.wanted(self.prepared.sizing, last.cells.length)
        log = float(np.logaddexp2.reduce(logs[row, wanted], initial=-np.inf)) if row >= 0 else -math.inf
        if learning and log > -math.inf and not last.exact:
            shares = np.zeros(logs.shape)
            shares[row, wanted] = np.exp2(logs[row, wanted] - log)
            program.learn(shares.ravel())
        return log * math.log(2), program.steps, last.exact


class _Thinned(Program[Weights]):
    def __init__(self, common: Thinning, pairs: float, rng: np.random.Generator, learning: bool) -> None:
        self._weighing = Weighing(common.prepared.sizing)
        super().__init__(common.prepared.instance, self._weighing, Budget(1 << 62), lambda _: common.watch())
        self._common, self._most, self._rng, self._learning, self.steps = common, pairs, rng, learning, 0.0
        self._inputs: dict[Weights, tuple[Guide, Table[Weights]]] = {}

    def known(self, join: int) -> Table[Weights] | None:
        return self._common.exact.get(join)

    def _guide(self, join: int, table: Table[Weights]) -> Guide:
        guides = self._common.guides
        return guides.get(join) or guides.setdefault(join, Guide(table.states.scope, table.values.cells.length))

    def _thinned(self, join: int, table: Table[Weights], number: int) -> Table[Weights]:
        """Systematic sampling, so each group keeps about its due. The few rows without members all stay."""
        states, values = table
        kinds = describe(self.instance.layout, states)
        chances = _chances(self._guide(join, table).shares(kinds, values.cells), number)
        chances[(states.masks == 0).repeat(np.diff(states.starts))] = 1
        rows = np.flatnonzero(np.diff((chances.cumsum() + self._rng.random()).astype(np.int64), prepend=0))
        gates = np.column_stack([rows, 2 * np.arange(len(rows)), np.arange(len(rows))]).astype(np.int32).ravel()
        self.steps += JOIN_STEPS + states.rows * (4 + values.cells.length / 2)
        return Table(states.chosen(rows), self.through(values, plain(1 / chances[rows], False), -1, gates, len(rows)))

    def join(self, join: int, a: Table[Weights], b: Table[Weights]) -> Table[Weights]:
        sources, tables = [self.instance.schedule.joins.item(FIELDS * join + side) for side in (FIRST, SECOND)], [a, b]
        weight = 1 + (a.values.cells.length * b.values.cells.length - 1) / 16
        most, self.algebra.keeps = max(64.0, self._most / weight), self._learning
        while (
            tables[0].states.rows * tables[1].states.rows > most
            and (pairs := count_pairs(*(t.states for t in tables))) > most
        ):
            side = int(tables[1].states.rows > tables[0].states.rows)
            rows, others = tables[side].states.rows, tables[1 - side].states.rows
            number = int(
                0.8 * max(rows * most / pairs, math.sqrt(rows * others * most / pairs) * (rows * most / pairs < others))
            )
            tables[side] = self._thinned(sources[side], tables[side], max(number, 2))
            if tables[side].states.rows == rows:
                break
        exact = tables[0].values.exact and tables[1].values.exact
        for source, whole, table in zip(sources, (a, b), tables):
            if not exact and source >= 0 and whole.values.exact:
                self._common.exact[source] = whole
            if not exact and self._learning and table.states.rows >= FITTED:
                self._inputs[table.values] = self._guide(source, table), table
        self.algebra.keeps, before = self._learning and not exact, self.pairs
        result = super().join(join, *tables)
        self.steps += JOIN_STEPS + weight * (self.pairs - before)
        return result

    def learn(self, shares: Array) -> None:
        for values, its_shares in self._weighing.trace_back(shares):
            if values in self._inputs:
                guide, table = self._inputs.pop(values)
                guide.fit(describe(self.instance.layout, table.states), values.cells, its_shares)
                self.steps += 3 * JOIN_STEPS + 8 * table.states.rows
            self.tick()
