"""The proposal for sampling rows: a guess at what a row adds to the answer, its value times the ways to complete it.

The ways are modelled as a product of factors: one for each scope vertex's role in the state, one for the number of
components, and one for the size. They are fitted to the shares of a pilot run by iterative proportional fitting (Deming
and Stephan, 1940). A poor proposal costs precision, but brings no bias.
"""

import numpy as np

from induced_trees._arrays import U8, U64, Array
from induced_trees._engines.treewidth.table.groups import Groups, groups_of
from induced_trees._engines.treewidth.table.states import KeyLayout, States, component, get_counter
from induced_trees._estimate.floats import Floats
from induced_trees._estimate.tuning import COMPONENT_LOG_FACTOR, FITTING_SWEEPS
from induced_trees._jit import kernel
from induced_trees._jit.intrinsics import ONE, lowest_bit, popcount, raw

KINDS = 32


@kernel
def _describe(layout: KeyLayout, groups: Groups, keys: U64, kinds: U8) -> None:
    """Write the features of the rows with these `groups` and `keys` to `kinds`.

    There is a run of rows for each scope vertex, and a last for the number of components, or KINDS - 1 if complete.
    """
    layout, groups, keys, kinds = raw(layout), raw(groups), raw(keys), raw(kinds)
    rows = groups.starts[groups.number]
    for group in range(groups.number):
        members = np.uint64(groups.masks[group])
        for row in range(groups.starts[group], groups.starts[group + 1]):
            rest = members
            alone = members
            components = 0
            at = row
            while rest:
                joined = component(layout, layout.label_words, keys, row * layout.words, lowest_bit(rest), rest)
                rest ^= joined
                alone = alone ^ joined * np.uint64(popcount(joined) > 1)
                components += 1
            rest = np.uint64(groups.scope)
            while rest:
                slot = np.uint64(lowest_bit(rest))
                counter = get_counter(layout, keys, row * layout.words, lowest_bit(rest)) if layout.counter_bits else 0
                kinds[at] = np.int64((members >> slot & ONE) + (alone >> slot & ONE)) + 3 * min(counter, 9)
                rest = rest & (rest - ONE)
                at += rows
            kinds[at] = KINDS - 1 if not members and keys[row * layout.words] & ONE else min(components, KINDS - 2)


def describe(layout: KeyLayout, states: States) -> Array:
    """Return the features of a table's rows, as an array by feature and row."""
    kinds = np.empty((states.scope.bit_count() + 1) * states.rows, np.uint8)
    _describe(layout, groups_of(states), states.keys, kinds)
    return kinds.reshape(-1, states.rows)


def _correction(seen: Array, guessed: Array, noise: float) -> Array:
    """Return the factors that move a guess towards what was seen, as far as chance cannot explain the difference.

    About 1 / `noise` rows carry the shares.
    """
    doubt = np.sqrt(noise * np.maximum(seen * (1 - seen), noise))
    return (guessed.clip(seen - doubt, seen + doubt) + 1e-6) / (guessed + 1e-6)


class Proposal:
    """The proposal for one table. Factors are held as logarithms to base 2."""

    def __init__(self, scope: int, length: int, connected: bool) -> None:
        self._factors = np.zeros((scope.bit_count() + 1, KINDS), np.float32)
        self._by_size = np.zeros(length)
        if connected:
            self._factors[-1, 1:-1] = COMPONENT_LOG_FACTOR * np.arange(KINDS - 2)

    def _guess(self, kinds: Array, cells: Floats) -> Array:
        """Guess the shares by row and size. They add up to 1, unless all are 0."""
        ways = np.zeros(kinds.shape[1], np.float32)
        for factors, kind in zip(self._factors, kinds):
            ways += factors.take(kind)
        logs = cells.logs + self._by_size + ways[:, None]
        guess = np.exp2(logs - max(logs.max(), -1e300))
        return guess / (guess.sum() or 1)

    def shares(self, kinds: Array, cells: Floats) -> Array:
        """Guess each row's share of the answer."""
        return self._guess(kinds, cells).sum(axis=1)

    def fit(self, kinds: Array, cells: Floats, shares: Array) -> None:
        """Adjust the factors to the shares that a backward pass found."""
        shares = shares.reshape(-1, cells.length)
        seen = shares.sum(axis=1)
        noise = float(seen @ seen)
        wanted = [np.bincount(kind, seen, KINDS) for kind in kinds]
        for _ in range(FITTING_SWEEPS):
            if cells.length > 1:
                self._by_size += np.log2(_correction(shares.sum(axis=0), self._guess(kinds, cells).sum(axis=0), noise))
            guess = self.shares(kinds, cells)
            for factors, kind, target in zip(self._factors, kinds, wanted):
                ratio = _correction(target, np.bincount(kind, guess, KINDS) / (guess.sum() or 1), noise)
                factors += np.log2(ratio)
                guess *= ratio.take(kind)
