"""Guessing how much a row of a table will add to the answer: its value, times the ways to complete it.

The ways are modelled as a product of factors: one for each scope vertex's part in the state, one for the number of
components, and one for the size. They are fitted to the shares of a trial run by iterative proportional fitting. A poor
guide costs precision, but brings no bias.
"""

import numpy as np

from induced_trees._arrays import U8, U64, Array
from induced_trees._decompose.links import Groups, groups_of
from induced_trees._decompose.states import Layout, States, component, get_counter
from induced_trees._estimate.floats import Floats
from induced_trees._jit import kernel
from induced_trees._jit.machine import ONE, lowest_bit, popcount, raw

KINDS = 32
APART = -1.3
"""Before any fit, the logarithm of the factor for each further component, which must yet be connected."""
SWEEPS = 3


@kernel
def _describe(f: Layout, groups: Groups, keys: U64, kinds: U8) -> None:
    """A run of rows for each scope vertex, and a last for the number of components, or KINDS - 1 if complete."""
    f, groups, keys, kinds = raw(f), raw(groups), raw(keys), raw(kinds)
    rows = groups.starts[groups.number]
    for group in range(groups.number):
        members = np.uint64(groups.masks[group])
        for row in range(groups.starts[group], groups.starts[group + 1]):
            rest, alone, parts, at = members, members, 0, row
            while rest:
                part = component(f, f.label_words, keys, row * f.words, lowest_bit(rest), rest)
                rest, alone, parts = rest ^ part, alone ^ part * np.uint64(popcount(part) > 1), parts + 1
            rest = np.uint64(groups.scope)
            while rest:
                slot = np.uint64(lowest_bit(rest))
                counter = get_counter(f, keys, row * f.words, lowest_bit(rest)) if f.counter_bits else 0
                kinds[at] = np.int64((members >> slot & ONE) + (alone >> slot & ONE)) + 3 * min(counter, 9)
                rest, at = rest & (rest - ONE), at + rows
            kinds[at] = KINDS - 1 if not members and keys[row * f.words] & ONE else min(parts, KINDS - 2)


def describe(f: Layout, states: States) -> Array:
    kinds = np.empty((states.scope.bit_count() + 1) * states.rows, np.uint8)
    _describe(f, groups_of(states), states.keys, kinds)
    return kinds.reshape(-1, states.rows)


def _correction(seen: Array, guessed: Array, noise: float) -> Array:
    """Only as far as chance cannot explain what was seen. About 1 / `noise` rows carry the shares."""
    doubt = np.sqrt(noise * np.maximum(seen * (1 - seen), noise))
    return (guessed.clip(seen - doubt, seen + doubt) + 1e-6) / (guessed + 1e-6)


class Guide:
    """For one table. Factors are held as logarithms to base 2."""

    def __init__(self, scope: int, length: int) -> None:
        self._factors, self._by_size = np.zeros((scope.bit_count() + 1, KINDS), np.float32), np.zeros(length)
        self._factors[-1, 1:-1] = APART * np.arange(KINDS - 2)

    def _guess(self, kinds: Array, cells: Floats) -> Array:
        """By row and size, adding up to 1 unless all is 0."""
        ways = np.zeros(kinds.shape[1], np.float32)
        for factors, kind in zip(self._factors, kinds):
            ways += factors.take(kind)
        logs = cells.logs + self._by_size + ways[:, None]
        guess = np.exp2(logs - max(logs.max(), -1e300))
        return guess / (guess.sum() or 1)

    def shares(self, kinds: Array, cells: Floats) -> Array:
        return self._guess(kinds, cells).sum(axis=1)

    def fit(self, kinds: Array, cells: Floats, shares: Array) -> None:
        shares = shares.reshape(-1, cells.length)
        seen = shares.sum(axis=1)
        noise, wanted = float(seen @ seen), [np.bincount(kind, seen, KINDS) for kind in kinds]
        for _ in range(SWEEPS):
            if cells.length > 1:
                self._by_size += np.log2(_correction(shares.sum(axis=0), self._guess(kinds, cells).sum(axis=0), noise))
            guess = self.shares(kinds, cells)
            for factors, kind, target in zip(self._factors, kinds, wanted):
                ratio = _correction(target, np.bincount(kind, guess, KINDS) / (guess.sum() or 1), noise)
                factors += np.log2(ratio)
                guess *= ratio.take(kind)
