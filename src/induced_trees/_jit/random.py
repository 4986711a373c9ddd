"""Random numbers inside kernels: Steele, Lea and Flood's SplitMix64, which is the same on every machine."""

import numpy as np

from induced_trees._arrays import Array
from induced_trees._jit import helper
from induced_trees._jit.intrinsics import signed


def generator(seed: int) -> Array:
    """Return the state that the helpers below advance."""
    return np.array([seed], np.uint64)


@helper
def scramble(word: np.uint64) -> np.uint64:
    """Mix a word so that each bit of the result depends on every bit of it. It is a bijection, and a good hash."""
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@helper
def random_bits(state: Array, count: int) -> int:
    """Draw from 1 to 63 random bits."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    return signed(scramble(state[0]) >> np.uint64(64 - count))


@helper
def random_fraction(state: Array) -> float:
    """Draw a number uniformly from [0, 1)."""
    return random_bits(state, 53) * 2.0**-53
