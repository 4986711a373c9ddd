"""A set of vertices under local search."""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import F64, I32, I64, U64, Array, ints
from induced_trees._jit import helper
from induced_trees._jit.random import generator, random_bits
from induced_trees._optimise.heuristics.greedy import guiding_weights
from induced_trees._optimise.instance import Instance

SET_SIZE, MOVE_STEPS, BEST_SIZE, NEXT_LOOK, MOVE_STAMP, COMPONENTS, LOGGED = range(7)
VALUE, BEST_VALUE = range(2)


class LocalState(NamedTuple):
    """The current set, each vertex's neighbours in it, and the best set so far."""

    n: int
    min_size: int
    max_size: int
    max_degree: int
    connected: bool
    start: I32
    neighbours: I32
    weights: F64
    tree_degree: I32  # by vertex: its chosen neighbours
    place: I32  # by vertex: where it stands in `members`, or -1
    members: I32
    best: I32  # the members when the value was highest
    seen: I64
    registers: I64
    values: F64
    random: U64


def make_local_state(instance: Instance, seed: int) -> LocalState:
    """Return the empty set, with weights in units of a typical one."""
    n = instance.n
    return LocalState(
        n=n,
        min_size=instance.min_size,
        max_size=instance.max_size,
        max_degree=instance.max_degree,
        connected=instance.query.family.connected,
        start=instance.adjacency.start,
        neighbours=instance.adjacency.neighbours,
        weights=guiding_weights(instance) / instance.unit,
        tree_degree=ints(n),
        place=ints(n, -1),
        members=ints(n),
        best=ints(n),
        seen=np.zeros(n, np.int64),
        registers=np.zeros(7, np.int64),
        values=np.array([0, -np.inf]),
        random=generator(seed),
    )


def clear(state: LocalState) -> None:
    """Empty the set, and forget the best one."""
    state.tree_degree[:] = 0
    state.place[:] = -1
    state.values[:] = (0, -np.inf)
    state.registers[[SET_SIZE, BEST_SIZE, COMPONENTS, LOGGED]] = 0


def best_of(state: LocalState) -> Array:
    """Return the best set so far."""
    return state.best[: state.registers[BEST_SIZE]]


@helper
def random_below(state: LocalState, limit: int) -> int:
    """Draw a random number from `range(limit)`."""
    return random_bits(state.random, 31) * limit >> 31


@helper
def toggle(state: LocalState, v: int) -> None:
    """Put v into the set, or take it out."""
    registers = state.registers
    change = 1 if state.place[v] < 0 else -1
    if change > 0:
        state.members[registers[SET_SIZE]] = v
        state.place[v] = registers[SET_SIZE]
    else:
        last = state.members[state.place[v]] = state.members[registers[SET_SIZE] - 1]
        state.place[last] = state.place[v]
        state.place[v] = -1
    registers[SET_SIZE] += change
    state.values[VALUE] += change * state.weights[v]
    registers[MOVE_STEPS] += 2 + state.start[v + 1] - state.start[v]
    for e in range(state.start[v], state.start[v + 1]):
        state.tree_degree[state.neighbours[e]] += change


@helper
def note_if_best(state: LocalState) -> None:
    """Copy the set if it is the best so far. A copy costs the size, so in a large tree it cannot follow every move."""
    registers = state.registers
    if (
        state.values[VALUE] > state.values[BEST_VALUE] + 1e-9
        and registers[SET_SIZE] >= state.min_size
        and registers[MOVE_STEPS] >= registers[NEXT_LOOK]
    ):
        for i in range(registers[SET_SIZE]):
            state.best[i] = state.members[i]
        state.values[BEST_VALUE] = state.values[VALUE]
        registers[BEST_SIZE] = registers[SET_SIZE]
        registers[NEXT_LOOK] = registers[MOVE_STEPS] + registers[SET_SIZE] - 1000
