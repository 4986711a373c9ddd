"""Counts modulo primes, with the size polynomial evaluated at points.

A *lane* is a prime and a point. Where lists by size are long, a lane costs one product a transition, while the lists
cost one for each pair of sizes. Lanes are independent, so they can be run a few at a time in little memory. On 450
vertices of the network 662bus that is 1.5 times as fast. On narrow strips it can be 1.8 times as slow.
"""

import math
from collections.abc import Iterator
from functools import cache
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I32, U64, Array
from induced_trees._engines.treewidth.semiring.base import Column, StorableSemiring, ValueWords, run_over
from induced_trees._engines.treewidth.table.encoding import transition_at
from induced_trees._engines.treewidth.tuning import PRODUCTS_PER_CALL
from induced_trees._jit import helper, kernel
from induced_trees._jit.intrinsics import high_product, raw

PRIME_BITS = 61
"""Each prime lies between 2^PRIME_BITS and twice that."""


class Lanes(NamedTuple):
    """Numbers are kept times 2^64, after Montgomery, so that a product is reduced without a division."""

    number: int
    prime: U64
    inverse: U64  # of the prime, modulo 2^64
    point: U64


def _is_prime(number: int) -> bool:
    """Apply Miller and Rabin's test to a number that is 3 modulo 4. These bases make it certain below 2^64."""
    return all(
        pow(base, number // 2, number) in (1, number - 1) for base in (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37)
    )


@cache
def primes_for(bits: int) -> list[int]:
    """Return primes whose product has more than so many bits."""
    return list(islice(filter(_is_prime, count((2 << PRIME_BITS) - 1, -4)), bits // PRIME_BITS + 1))


@helper
def times(x: np.uint64, y: np.uint64, prime: np.uint64, inverse: np.uint64) -> np.uint64:
    """Multiply modulo a prime, in Montgomery's form (1985)."""
    difference = high_product(x, y) - high_product(x * y * inverse, prime)
    return min(difference, difference + prime)


@kernel
def _multiply_add(
    transitions: I32, first: int, end: int, a: U64, b: U64, out: U64, lanes: Lanes, a_ones: bool, b_ones: bool
) -> int:
    """Add `a * b` to `out` in all `lanes`, along the `transitions` from `first` on, and return the next before `end`.

    `a_ones` and `b_ones` say that an input is a leaf, whose values are all 1.
    """
    transitions, a, b, out, lanes = raw(transitions), raw(a), raw(b), raw(out), raw(lanes)
    end = min(end, first + 1 + PRODUCTS_PER_CALL // (2 * lanes.number))
    for transition in range(first, end):
        row_a, row_b, taken, row = transition_at(transitions, transition)
        at_a = 0 if a_ones else row_a * lanes.number
        at_b = row_b * lanes.number
        at = row * lanes.number
        for lane in range(lanes.number):
            prime = lanes.prime[lane]
            inverse = lanes.inverse[lane]
            term = a[at_a + lane]
            if not b_ones:
                term = times(term, b[at_b + lane], prime, inverse)
            if taken:
                term = times(term, lanes.point[lane], prime, inverse)
            term += out[at + lane]
            out[at + lane] = min(term, term - prime)
    return end


class Residues(StorableSemiring[Array]):
    """The semiring of counts modulo primes, for these pairs of a prime and a point."""

    def __init__(self, lanes: list[tuple[int, int]], _budget: object = None) -> None:
        self._primes = [prime for prime, _ in lanes]
        inverse = {prime: pow(prime, -1, 1 << 64) for prime in set(self._primes)}
        rows = [(prime, inverse[prime], (point << 64) % prime, (1 << 64) % prime) for prime, point in lanes]
        primes, inverses, points, self._ones = np.array(rows, np.uint64).T.copy()
        self._lanes = Lanes(len(lanes), primes, inverses, points)

    def leaf(self, vertex: int, rows: int) -> Array:
        return self._ones

    def columns(self, a: Array, b: Array, vertex: int, terms: int) -> list[Column]:
        return [(np.uint64, self._lanes.number, 0)]

    def accumulate(
        self, a: Array, b: Array, vertex: int, transitions: Array, out: list[Array], columns: list[Column]
    ) -> Iterator[None]:
        return run_over(_multiply_add, transitions, a, b, out[0], self._lanes, a is self._ones, b is self._ones)

    def finish(
        self, a: Array, b: Array, vertex: int, transitions: list[Array], out: list[Array], columns: list[Column]
    ) -> Array:
        return out[0]

    def as_words(self, values: Array, rows: int) -> ValueWords:
        return ValueWords(values.reshape(-1, self._lanes.number, 1), 1)

    def from_words(self, array: Array) -> Array:
        return array.ravel()

    def read(self, values: Array, row: int) -> list[int]:
        """Return the residue of one row in each lane."""
        scale = {prime: pow(1 << 64, -1, prime) for prime in set(self._primes)}
        kept = values.reshape(-1, len(self._primes))[row].tolist() if row >= 0 else [0] * len(self._primes)
        return [value * scale[prime] % prime for value, prime in zip(kept, self._primes)]


def recover(primes: list[int], residues: list[int]) -> list[int]:
    """Interpolate a polynomial from its values at 1, 2, 3 and so on, given for each point modulo each prime."""
    modulus = math.prod(primes)
    units = np.array([modulus // prime * pow(modulus // prime, -1, prime) for prime in primes], object)
    values = np.array(residues, object).reshape(-1, len(primes)) @ units % modulus
    leading = []
    factorial = 1
    while len(values):  # Newton's forward differences, after the Chinese remainder theorem
        leading.append(values[0] * pow(factorial, -1, modulus) % modulus)
        values = values[1:] - values[:-1]
        factorial = factorial * len(leading) % modulus
    polynomial = np.zeros(0, object)
    for point in range(len(leading), 0, -1):
        polynomial = (
            np.append(np.array(leading[point - 1], object), polynomial) - point * np.append(polynomial, 0)
        ) % modulus
    return polynomial.tolist()
