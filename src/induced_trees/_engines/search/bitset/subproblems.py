"""Subproblems: subtrees of the search that are small enough for bit sets.

A subproblem is a tree, its *base*, and the few vertices that still matter below it, renumbered as bits. It stands for
all the trees that the search would reach from the base. Three sets encode the paper's S, CAND and X:

|          | next to the tree            | not next to it |
|----------|-----------------------------|----------------|
| may join | `available` and `adjacent`  | `available`    |
| skipped  | `skipped` and `adjacent`    | `skipped`      |

So CAND is `available & adjacent`. The tree S is in `adjacent` alone, and a vertex with two tree neighbours is in no
set. Skipped vertices are kept only under `maximal`.

In a large graph most trees lie low in the search, where little is in reach. There the kernels for any graph open
subproblems of one word. Every available vertex yields a tree, which pays for its renumbering, and failed attempts are
followed by exponential backoff.
"""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I8, I32, I64, U64, Array, ints
from induced_trees._engines.search.tuning import (
    FIRST_DELAY,
    LONGEST_DELAY,
    MOST_OPENING_STEPS,
    MOST_PLACES,
    MOST_SUBPROBLEMS,
    WORTHWHILE_BITS,
)
from induced_trees._graph.records import WORD
from induced_trees._jit import helper, shared_helper
from induced_trees._jit.intrinsics import ONE, ZERO

AVAILABLE = 1
ADJACENT = 2
SKIPPED = 4
REQUIRED = 8
"""A vertex's roles. A subproblem's sets are stored in this order."""
SUBPROBLEM_COUNT, PLACES_USED, BITS_USED, WAIT, DELAY = range(5)
"""The registers. WAIT counts down the trees until the next attempt to open one, and DELAY is the last such wait."""


class Subproblems(NamedTuple):
    """Subproblems that wait to be searched. Their vertices have consecutive *places*."""

    first: I32  # by subproblem: the place of its bit 0
    sets: U64  # by subproblem
    keep: I32  # these three are the bases, as deltas
    offsets: I32
    added: I32
    rows: U64  # by place: the neighbours in the subproblem
    vertex: I32  # by place: the position in `Graph.labels`
    rank: I32  # by bit of the subproblem being opened
    roles: I8  # likewise
    bit: I8  # by rank; it counts only if `rank` agrees
    registers: I64  # by the names above


def make_subproblems(n: int, max_size: int) -> Subproblems:
    """Return room for subproblems, for a kernel to fill."""
    return Subproblems(
        first=ints(MOST_SUBPROBLEMS),
        sets=np.empty(4 * MOST_SUBPROBLEMS, np.uint64),
        keep=ints(MOST_SUBPROBLEMS),
        offsets=ints(MOST_SUBPROBLEMS + 1),
        added=np.empty(MOST_PLACES + 2 * max_size, np.int32),
        rows=np.empty(MOST_PLACES + WORD, np.uint64),
        vertex=np.empty(MOST_PLACES + WORD, np.int32),
        rank=ints(WORD),
        roles=np.zeros(WORD, np.int8),
        bit=np.zeros(n, np.int8),
        registers=np.array([0, 0, 0, FIRST_DELAY, 0], np.int64),
    )


@helper
def is_due(subproblems: Subproblems) -> bool:
    """Tell whether to try a subproblem at this tree, and begin an empty one."""
    subproblems.registers[WAIT] -= 1
    subproblems.registers[BITS_USED] = 0
    return subproblems.registers[WAIT] < 0


@helper
def is_full(subproblems: Subproblems, size: int) -> bool:
    """Tell whether the waiting subproblems must be searched before another is opened."""
    registers = subproblems.registers
    return (
        registers[SUBPROBLEM_COUNT] == MOST_SUBPROBLEMS
        or registers[PLACES_USED] >= MOST_PLACES
        or subproblems.offsets[registers[SUBPROBLEM_COUNT]] >= MOST_PLACES + size
    )


@helper
def bit_of(subproblems: Subproblems, v: int) -> int:
    """Return the bit that stands for vertex v in the subproblem being opened, or -1 if it has none."""
    return (
        subproblems.bit[v]
        if subproblems.bit[v] < subproblems.registers[BITS_USED] and subproblems.rank[subproblems.bit[v]] == v
        else -1
    )


@shared_helper
def include(subproblems: Subproblems, v: int, roles: int) -> int:
    """Add v with these roles to the subproblem being opened, and return its bit.

    Past 64 vertices the last bit is overwritten and BITS_USED exceeds 64, so that `finish` discards the subproblem.
    """
    registers = subproblems.registers
    bit = bit_of(subproblems, v)
    if bit < 0:
        bit = min(registers[BITS_USED], WORD - 1)
        subproblems.bit[v] = bit
        subproblems.rank[bit] = v
        subproblems.roles[bit] = 0
        subproblems.rows[registers[PLACES_USED] + bit] = ZERO
        registers[BITS_USED] += 1
    subproblems.roles[bit] |= roles
    return bit


@helper
def connect(subproblems: Subproblems, one: int, other: int) -> None:
    """Note an edge between two bits of the subproblem being opened."""
    subproblems.rows[subproblems.registers[PLACES_USED] + one] |= ONE << np.uint64(other)
    subproblems.rows[subproblems.registers[PLACES_USED] + other] |= ONE << np.uint64(one)


@helper
def explore(
    subproblems: Subproblems,
    start: Array,
    neighbours: Array,
    status: Array,
    skipped_status: int,
    levels: int,
    steps: int,
) -> int:
    """Include the free vertices within `levels` of the tree, breadth first from the candidates. Returns the steps.

    A vertex is free if its `status` is 0, and is included as skipped if that is `skipped_status`.
    """
    registers = subproblems.registers
    head = 0
    end = registers[BITS_USED]
    while head < registers[BITS_USED] <= WORD and levels > 1:
        if subproblems.roles[head] & AVAILABLE:
            u = subproblems.rank[head]
            if steps + start[u + 1] - start[u] > MOST_OPENING_STEPS:
                registers[BITS_USED] = WORD + 1
                break
            steps += start[u + 1] - start[u]
            for e in range(start[u], start[u + 1]):
                v = neighbours[e]
                bit = bit_of(subproblems, v)
                if bit < 0 and (status[v] == 0 or status[v] == skipped_status):
                    bit = include(subproblems, v, SKIPPED if status[v] else AVAILABLE)
                if bit >= 0:
                    connect(subproblems, head, bit)
        head += 1
        if head == end:
            levels -= 1
            end = registers[BITS_USED]
    return steps


@helper
def finish(subproblems: Subproblems, tree: Array, shared: int, size: int) -> bool:
    """Keep the subproblem if it fits a word, and tell whether it did.

    Its base is `tree[:size]`, whose first `shared` vertices are those of the base before.
    """
    registers = subproblems.registers
    if registers[BITS_USED] > WORD:
        registers[WAIT] = registers[DELAY]
        registers[DELAY] = min(2 * registers[DELAY] + 1, LONGEST_DELAY)
        return False
    number = registers[SUBPROBLEM_COUNT]
    fill = subproblems.offsets[registers[SUBPROBLEM_COUNT]]
    for kind in range(4):
        members = ZERO
        for bit in range(registers[BITS_USED]):
            members |= np.uint64(subproblems.roles[bit] >> kind & 1) << np.uint64(bit)
        subproblems.sets[4 * number + kind] = members
    for bit in range(registers[BITS_USED]):
        subproblems.vertex[registers[PLACES_USED] + bit] = subproblems.rank[bit]
    for depth in range(shared, size):
        subproblems.added[fill + depth - shared] = tree[depth]
    subproblems.first[number] = registers[PLACES_USED]
    subproblems.keep[number] = shared
    subproblems.offsets[number + 1] = fill + size - shared
    registers[SUBPROBLEM_COUNT] = number + 1
    registers[PLACES_USED] += registers[BITS_USED]
    registers[DELAY] = registers[DELAY] * (registers[BITS_USED] < WORTHWHILE_BITS)
    return True
