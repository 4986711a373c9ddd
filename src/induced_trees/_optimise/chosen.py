"""A set of vertices under local search."""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import F64, I32, I64, U64, Array, ints
from induced_trees._jit import helper
from induced_trees._jit.randomness import generator, random_bits
from induced_trees._optimise.growth import guiding_weights
from induced_trees._optimise.instance import Instance

SIZE, STEPS_TAKEN, BEST_SIZE, NEXT_LOOK, STAMP, PARTS, LOGGED = range(7)
VALUE, BEST_VALUE = range(2)


class Chosen(NamedTuple):
    n: int
    min_size: int
    max_size: int
    max_degree: int
    start: I32
    neighbours: I32
    weights: F64
    touch: I32  # by vertex: its chosen neighbours
    place: I32  # by vertex: where it stands in `members`, or -1
    members: I32
    best: I32  # the members when the value was highest
    seen: I64
    registers: I64
    values: F64
    random: U64


def make_chosen(instance: Instance, seed: int) -> Chosen:
    n, limits = instance.n, (instance.min_size, instance.max_size, instance.max_degree)
    arrays = ints(n), ints(n, -1), ints(n), ints(n), np.zeros(n, np.int64), np.zeros(7, np.int64)
    weights = guiding_weights(instance) / instance.unit
    return Chosen(n, *limits, *instance.adjacency, weights, *arrays, np.array([0, -np.inf]), generator(seed))


def clear(c: Chosen) -> None:
    c.touch[:], c.place[:], c.values[:] = 0, -1, (0, -np.inf)
    c.registers[[SIZE, BEST_SIZE, PARTS, LOGGED]] = 0


def best_of(c: Chosen) -> Array:
    return c.best[: c.registers[BEST_SIZE]]


@helper
def below(c: Chosen, limit: int) -> int:
    """A random number."""
    return random_bits(c.random, 31) * limit >> 31


@helper
def toggle(c: Chosen, v: int) -> None:
    r, change = c.registers, 1 if c.place[v] < 0 else -1
    if change > 0:
        c.members[r[SIZE]], c.place[v] = v, r[SIZE]
    else:
        last = c.members[c.place[v]] = c.members[r[SIZE] - 1]
        c.place[last] = c.place[v]
        c.place[v] = -1
    r[SIZE] += change
    c.values[VALUE] += change * c.weights[v]
    r[STEPS_TAKEN] += 2 + c.start[v + 1] - c.start[v]
    for e in range(c.start[v], c.start[v + 1]):
        c.touch[c.neighbours[e]] += change


@helper
def note_if_best(c: Chosen) -> None:
    """A copy costs the size, so in a large tree it cannot follow every move."""
    r = c.registers
    if c.values[VALUE] > c.values[BEST_VALUE] + 1e-9 and r[SIZE] >= c.min_size and r[STEPS_TAKEN] >= r[NEXT_LOOK]:
        for i in range(r[SIZE]):
            c.best[i] = c.members[i]
        c.values[BEST_VALUE], r[BEST_SIZE], r[NEXT_LOOK] = c.values[VALUE], r[SIZE], r[STEPS_TAKEN] + r[SIZE] - 1000
