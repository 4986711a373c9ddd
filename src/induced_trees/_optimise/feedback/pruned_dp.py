"""Dynamic programming that drops every row whose forests cannot reach a target, by the bound of `cycle_bound`.

Where that bound is nearly tight, as in grids, few rows are left, and a far larger treewidth comes within reach. A run
either finds the heaviest forest or shows that none reaches the target. It proves the 14x14 grid in 2 s, which the other
methods leave open after 10 s, and gives the proof of two of PACE 2016's 100 public instances.
"""

import contextlib
import math
from collections.abc import Callable, Iterator

import numpy as np

from induced_trees._arrays import I32, U64, Array, ints
from induced_trees._engines.treewidth.order.join_tree import FIELDS
from induced_trees._engines.treewidth.plan import DPPlan
from induced_trees._engines.treewidth.semiring.base import ANY_SIZE
from induced_trees._engines.treewidth.semiring.max_plus import MaxPlus, Value, demand_for_cell
from induced_trees._engines.treewidth.table.evaluate import JoinTreeEvaluator
from induced_trees._engines.treewidth.table.groups import Groups, count_pairs, groups_of
from induced_trees._engines.treewidth.table.joiner import Table
from induced_trees._engines.treewidth.table.memory import MemoryBudget
from induced_trees._engines.treewidth.table.states import KeyLayout, component
from induced_trees._engines.treewidth.tuning import MEASURED_TIMES
from induced_trees._errors import TablesTooLargeError
from induced_trees._jit import kernel
from induced_trees._jit.intrinsics import lowest_bit, raw
from induced_trees._optimise.incumbent import Incumbent
from induced_trees._optimise.instance import Instance
from induced_trees._optimise.objective import ROUNDING
from induced_trees._optimise.tuning import (
    FIRST_PRUNED_PAIRS,
    MOST_PRUNED_WIDTH,
    PRUNED_DP_PAUSE,
    PRUNED_ORDER_SECONDS,
    PRUNED_PAIR_COST,
)
from induced_trees._proofs import PRUNED_DYNAMIC_PROGRAMMING
from induced_trees._settings import OptimiserSettings


class _TooManyPairsError(Exception):
    """Stops a run that has used up its allowance."""


class _RefutedError(Exception):
    """Stops a run in which some table has no row left."""


@kernel
def _count_components(layout: KeyLayout, groups: Groups, keys: U64, out: I32) -> None:
    """Add to `out` the number of components of each row with these `groups` and `keys`."""
    layout, groups, keys, out = raw(layout), raw(groups), raw(keys), raw(out)
    for group in range(groups.number):
        for row in range(groups.starts[group], groups.starts[group + 1]):
            rest = np.uint64(groups.masks[group])
            while rest:
                rest ^= component(layout, layout.label_words, keys, row * layout.words, lowest_bit(rest), rest)
                out[row] += 1


class _CycleBound:
    """The bound on an instance's forests at one price per cycle, which is the best for the whole graph."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._tails = instance.adjacency.tails
        breaks = instance.adjacency.degrees - 1.0
        breaks[instance.required] = 0
        cycles = len(self._tails) // 2 - instance.n + 1
        deletable = np.flatnonzero(breaks > 0)
        prices = instance.weights[deletable] / breaks[deletable]
        cheapest_first = prices.argsort()
        critical = np.searchsorted(breaks[deletable[cheapest_first]].cumsum()[:-1], cycles)
        self.price = float(prices[cheapest_first[critical]])
        self._worth = np.maximum(instance.weights, self.price * breaks)
        """By vertex: what it adds to the bound, whether it stays or goes."""
        self.whole = float(self._worth.sum()) - self.price * cycles
        self.rounding = (instance.n + 64) * ROUNDING * (float(self._worth.sum()) + self.price * len(self._tails))
        """The most that rounding can take from any of its bounds."""

    def beyond(self, forgotten: Array, scope: Array) -> tuple[float, Array]:
        """Bound what the vertices outside a table can add, and return what each scope vertex adds if it stays.

        Each component of a row adds `price` more. With those contracted, the cycles left are edges - vertices + 1.
        """
        instance = self._instance
        outside = ~forgotten
        outside[scope] = False
        degrees = np.bincount(self._tails, outside[instance.adjacency.neighbours], instance.n)
        cycles = degrees[outside].sum() / 2 - np.count_nonzero(outside) + 1
        return self._worth[outside].sum() - self.price * cycles, instance.weights[scope] - self.price * degrees[scope]


class _PruningEvaluator(JoinTreeEvaluator[Value]):
    """Finds the heaviest forest if that reaches the `target`, within `most_pairs`. It prunes from `least_rows` on."""

    def __init__(
        self,
        plan: DPPlan,
        semiring: MaxPlus,
        bound: _CycleBound,
        target: float,
        most_pairs: float,
        least_rows: int,
        budget: MemoryBudget,
        watch: Callable[[], None],
    ) -> None:
        super().__init__(plan.instance, semiring, budget, lambda _: watch())
        self._n = plan.n
        self._bound = bound
        self._target = target
        self._most_pairs = most_pairs
        self._least_rows = least_rows
        self._forgotten: dict[int, list[int]] = {}
        """By join that is not yet an input: the vertices forgotten in and below it."""

    def _hopeful_rows(self, table: Table[Value], join: int, forgotten: list[int]) -> Array:
        """Return the rows whose bound reaches the target."""
        states, (best, _) = table
        join_tree = self.instance.join_tree
        scope = join_tree.scope_vertices(join)
        rest, gains = self._bound.beyond(np.bincount(forgotten, minlength=self._n) > 0, scope)
        by_group = np.full(len(states.masks), rest)
        for slot, gain in zip(join_tree.slot[scope].tolist(), gains.tolist()):
            by_group += gain * (states.masks >> slot & 1)
        components = ints(states.rows)
        _count_components(self.instance.layout, groups_of(states), states.keys, components)
        # Without a component, all else may be deleted too, and then there is one cycle fewer to break.
        bounds = best.weights + by_group.repeat(np.diff(states.starts)) + self._bound.price * np.maximum(components, 1)
        return np.flatnonzero(bounds >= self._target - self._bound.rounding)

    def join(self, join: int, a: Table[Value], b: Table[Value]) -> Table[Value]:
        first, second, _, vertex, *_ = self.instance.join_tree.joins[FIELDS * join : FIELDS * (join + 1)].tolist()
        if self.pairs + count_pairs(a.states, b.states) > self._most_pairs:
            raise _TooManyPairsError
        table = super().join(join, a, b)
        forgotten = self._forgotten.pop(first, []) + self._forgotten.pop(second, [])
        self._forgotten[join] = forgotten = [*forgotten, vertex] if vertex >= 0 else forgotten
        if table.states.rows < self._least_rows:
            return table
        rows = self._hopeful_rows(table, join, forgotten)
        if not len(rows):
            raise _RefutedError
        return self.only_rows(table, rows)


def _try_target(incumbent: Incumbent, evaluator: _PruningEvaluator, semiring: MaxPlus, target: float) -> None:
    """Run the evaluator. Offer what it finds, and note that no other forest reaches the target."""
    with contextlib.suppress(_RefutedError):
        _, row = evaluator.run()
        if row >= 0:
            incumbent.offer_valid(np.array(semiring.trace([demand_for_cell(row, 0)], [])[0], np.int32))
    incumbent.update_bound(math.nextafter(target, -math.inf), PRUNED_DYNAMIC_PROGRAMMING)


def pruned_dynamic_programming(
    incumbent: Incumbent, settings: OptimiserSettings, memory: int, watch: Callable[[], None]
) -> Iterator[float]:
    """Lower the bound step by step, with tables of up to `memory` bytes, and yield the costs. No filter may bind."""
    instance = incumbent.instance
    bound = _CycleBound(instance)
    plan = None
    most_pairs = FIRST_PRUNED_PAIRS
    while True:
        yield PRUNED_DP_PAUSE  # the other methods may settle it first
        target = max(incumbent.cutoff, instance.rounded_down(incumbent.bound - bound.price) + instance.objective_step)
        if bound.whole - target > settings.most_slack * bound.price or not most_pairs:
            continue
        if plan is None:
            plan = DPPlan(instance.reduced, False, PRUNED_ORDER_SECONDS, watch)
            yield MEASURED_TIMES.order_effort * PRUNED_ORDER_SECONDS
        if plan.width is None or plan.width > MOST_PRUNED_WIDTH:
            continue
        budget = MemoryBudget(memory)
        semiring = MaxPlus(ANY_SIZE, budget, instance.weights)
        evaluator = _PruningEvaluator(
            plan, semiring, bound, target, most_pairs, settings.least_pruned_rows, budget, watch
        )
        try:
            _try_target(incumbent, evaluator, semiring, target)
        except _TooManyPairsError:
            most_pairs *= 4
        except TablesTooLargeError:
            most_pairs = 0
        yield PRUNED_PAIR_COST * evaluator.pairs + MEASURED_TIMES.join * 4 * instance.n
