"""Dynamic programming on a sample of the rows, with Horvitz and Thompson's weights (1952).

Before a join that has too many pairs, rows are dropped at random, and those that stay are divided by their chance. The
two inputs are independent, so the result is unbiased, and it is exact if nothing is dropped. Tables below the first
sampling are the same in every run, and are made once.
"""

import math
from collections.abc import Callable

import numpy as np

from induced_trees._arrays import Array
from induced_trees._engines.treewidth.order.join_tree import FIELDS, FIRST, SECOND
from induced_trees._engines.treewidth.plan import DPPlan
from induced_trees._engines.treewidth.table.encoding import pack
from induced_trees._engines.treewidth.table.evaluate import JoinTreeEvaluator
from induced_trees._engines.treewidth.table.groups import count_pairs
from induced_trees._engines.treewidth.table.joiner import Table
from induced_trees._engines.treewidth.table.memory import MemoryBudget
from induced_trees._estimate.floats import FloatTable, ScaledFloatSemiring, float_table
from induced_trees._estimate.proposal import Proposal, describe
from induced_trees._estimate.tuning import DEFENSIVE_SHARE, JOIN_STEPS, LEAST_FITTED_ROWS


def _chances(shares: Array, number: int) -> Array:
    """Return chances in proportion to the shares, as far as none passes 1, that add up to about `number`."""
    shares = shares + DEFENSIVE_SHARE / len(shares)
    scale = float(number)
    for _ in range(6):
        sure = shares * scale >= 1
        scale = max(scale, (number - np.count_nonzero(sure)) / (shares[~sure].sum() or 1))
    return np.minimum(shares * scale, 1)


class SampledDP:
    """What the runs have in common. Those that do not learn may run side by side."""

    def __init__(self, plan: DPPlan, watch: Callable[[], None]) -> None:
        self.plan = plan
        self.watch = watch
        self.exact: dict[int, Table[FloatTable]] = {}
        self.proposals: dict[int, Proposal] = {}

    def run(self, pairs: float, seed: int, learning: bool = False) -> tuple[float, float, bool]:
        """Make a run with so many pairs per join.

        Returns the estimate's natural logarithm, the steps taken, and whether it is exact.
        """
        evaluator = _SampledEvaluator(self, pairs, np.random.default_rng(seed), learning)
        last, row = evaluator.run()
        logs = last.cells.logs
        wanted = self.plan.wanted(self.plan.truncation, last.cells.length)
        log = float(np.logaddexp2.reduce(logs[row, wanted], initial=-np.inf)) if row >= 0 else -math.inf
        if learning and log > -math.inf and not last.exact:
            shares = np.zeros(logs.shape)
            shares[row, wanted] = np.exp2(logs[row, wanted] - log)
            evaluator.learn(shares.ravel())
        return log * math.log(2), evaluator.steps, last.exact


class _SampledEvaluator(JoinTreeEvaluator[FloatTable]):
    """Evaluates the join tree once, sampling the inputs of each join that has over `pairs` pairs."""

    def __init__(self, common: SampledDP, pairs: float, rng: np.random.Generator, learning: bool) -> None:
        self._floats = ScaledFloatSemiring(common.plan.truncation)
        super().__init__(common.plan.instance, self._floats, MemoryBudget(1 << 62), lambda _: common.watch())
        self._common = common
        self._most = pairs
        self._rng = rng
        self._learning = learning
        self.steps = 0.0
        self._inputs: dict[FloatTable, tuple[Proposal, Table[FloatTable]]] = {}

    def known(self, join: int) -> Table[FloatTable] | None:
        return self._common.exact.get(join)

    def _proposal(self, join: int, table: Table[FloatTable]) -> Proposal:
        """Return the proposal for the result of a join."""
        proposals = self._common.proposals
        return proposals.get(join) or proposals.setdefault(
            join, Proposal(table.states.scope, table.values.cells.length, self.instance.layout.connected)
        )

    def _sampled(self, join: int, table: Table[FloatTable], number: int) -> Table[FloatTable]:
        """Keep about `number` rows, by systematic sampling. The few rows without members all stay."""
        states, values = table
        kinds = describe(self.instance.layout, states)
        chances = _chances(self._proposal(join, table).shares(kinds, values.cells), number)
        chances[(states.masks == 0).repeat(np.diff(states.starts))] = 1
        rows = np.flatnonzero(np.diff((chances.cumsum() + self._rng.random()).astype(np.int64), prepend=0))
        transitions = pack(rows, np.arange(len(rows)), np.arange(len(rows)))
        self.steps += JOIN_STEPS + states.rows * (4 + values.cells.length / 2)
        return Table(
            states.chosen(rows),
            self.apply_transitions(values, float_table(1 / chances[rows], False), -1, transitions, len(rows)),
        )

    def join(self, join: int, a: Table[FloatTable], b: Table[FloatTable]) -> Table[FloatTable]:
        sources = [self.instance.join_tree.joins.item(FIELDS * join + side) for side in (FIRST, SECOND)]
        tables = [a, b]
        weight = 1 + (a.values.cells.length * b.values.cells.length - 1) / 16
        most = max(64.0, self._most / weight)
        self.semiring.keeps = self._learning
        while (
            tables[0].states.rows * tables[1].states.rows > most
            and (pairs := count_pairs(*(t.states for t in tables))) > most
        ):
            side = int(tables[1].states.rows > tables[0].states.rows)
            rows = tables[side].states.rows
            others = tables[1 - side].states.rows
            number = int(
                0.8 * max(rows * most / pairs, math.sqrt(rows * others * most / pairs) * (rows * most / pairs < others))
            )
            tables[side] = self._sampled(sources[side], tables[side], max(number, 2))
            if tables[side].states.rows == rows:
                break
        exact = tables[0].values.exact and tables[1].values.exact
        for source, whole, table in zip(sources, (a, b), tables):
            if not exact and source >= 0 and whole.values.exact:
                self._common.exact[source] = whole
            if not exact and self._learning and table.states.rows >= LEAST_FITTED_ROWS:
                self._inputs[table.values] = self._proposal(source, table), table
        self.semiring.keeps = self._learning and not exact
        before = self.pairs
        result = super().join(join, *tables)
        self.steps += JOIN_STEPS + weight * (self.pairs - before)
        return result

    def learn(self, shares: Array) -> None:
        """Fit the proposals by a backward pass from the shares of the last table."""
        for values, its_shares in self._floats.trace_back(shares):
            if values in self._inputs:
                proposal, table = self._inputs.pop(values)
                proposal.fit(describe(self.instance.layout, table.states), values.cells, its_shares)
                self.steps += 3 * JOIN_STEPS + 8 * table.states.rows
            self.tick()
