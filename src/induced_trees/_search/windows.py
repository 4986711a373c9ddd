"""Windows: parts of the search that are small enough for bit sets.

A window is a tree, its *base*, and the few vertices that still matter below it, renumbered as bits. It stands for all
the trees that the search would reach from the base. Three sets give each bit its role:

|            | next to the tree        | not next to it |
|------------|-------------------------|----------------|
| may join   | `open` and `near`       | `open`         |
| skipped    | `ghost` and `near`      | `ghost`        |

The tree is `near` alone, and a vertex with two tree neighbours is in no set. Only `maximal` has a use for ghosts.

In a large graph most trees lie low in the search, where little is in reach. There the kernels for any graph open
windows of one word. Every open vertex yields a tree, which pays for its renumbering, and attempts that fail grow rare.
"""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I8, I32, I64, U64, Array, ints
from induced_trees._graph.records import WORD
from induced_trees._jit import helper, shared_helper
from induced_trees._jit.machine import ONE, ZERO

OPEN, NEAR, GHOST, REQUIRED = 1, 2, 4, 8
"""A vertex's roles. A window's sets are stored in this order."""
NUMBER, FILL, BITS, WAIT, DELAY = range(5)
MOST, PLACES = 1 << 12, 1 << 16
"""The windows that are opened before any is searched, and their vertices."""
FIRST_DELAY = 1 << 14
"""The trees before the first attempt, so that a short search needs no second kernel."""
LONGEST_DELAY, WORTHWHILE, MOST_STEPS = 1 << 12, 8, 1 << 11


class Windows(NamedTuple):
    first: I32  # by window: the place of its bit 0
    sets: U64  # by window
    keep: I32  # these three are the bases, as deltas
    offsets: I32
    added: I32
    rows: U64  # by place: the neighbours in the window
    vertex: I32  # by place: the position in `Graph.labels`
    rank: I32  # by bit of the window being opened
    roles: I8  # likewise
    bit: I8  # by rank; it counts only if `rank` agrees
    registers: I64  # their NUMBER, the FILL of places, BITS in use, the trees to WAIT for, and the last DELAY


def make_windows(n: int, max_size: int) -> Windows:
    """Empty, for a kernel to fill."""
    return Windows(
        first=ints(MOST),
        sets=np.empty(4 * MOST, np.uint64),
        keep=ints(MOST),
        offsets=ints(MOST + 1),
        added=np.empty(PLACES + 2 * max_size, np.int32),
        rows=np.empty(PLACES + WORD, np.uint64),
        vertex=np.empty(PLACES + WORD, np.int32),
        rank=ints(WORD),
        roles=np.zeros(WORD, np.int8),
        bit=np.zeros(n, np.int8),
        registers=np.array([0, 0, 0, FIRST_DELAY, 0], np.int64),
    )


@helper
def is_due(x: Windows) -> bool:
    """Whether to try a window at this tree. If so, one is begun."""
    x.registers[WAIT] -= 1
    x.registers[BITS] = 0
    return x.registers[WAIT] < 0


@helper
def is_full(x: Windows, size: int) -> bool:
    r = x.registers
    return r[NUMBER] == MOST or r[FILL] >= PLACES or x.offsets[r[NUMBER]] >= PLACES + size


@helper
def bit_of(x: Windows, v: int) -> int:
    """Or -1."""
    return x.bit[v] if x.bit[v] < x.registers[BITS] and x.rank[x.bit[v]] == v else -1


@shared_helper
def include(x: Windows, v: int, roles: int) -> int:
    """Returns its bit. If the word is full, BITS passes WORD, and nothing means anything."""
    r = x.registers
    bit = bit_of(x, v)
    if bit < 0:
        bit = min(r[BITS], WORD - 1)
        x.bit[v], x.rank[bit], x.roles[bit], x.rows[r[FILL] + bit] = bit, v, 0, ZERO
        r[BITS] += 1
    x.roles[bit] |= roles
    return bit


@helper
def connect(x: Windows, one: int, other: int) -> None:
    x.rows[x.registers[FILL] + one] |= ONE << np.uint64(other)
    x.rows[x.registers[FILL] + other] |= ONE << np.uint64(one)


@helper
def explore(x: Windows, start: Array, neighbours: Array, status: Array, ghostly: int, levels: int, steps: int) -> int:
    """From the candidates, which are level 1, include the free vertices, whose `status` is 0. Returns the steps."""
    r = x.registers
    head, end = 0, r[BITS]
    while head < r[BITS] <= WORD and levels > 1:
        if x.roles[head] & OPEN:
            u = x.rank[head]
            if steps + start[u + 1] - start[u] > MOST_STEPS:
                r[BITS] = WORD + 1
                break
            steps += start[u + 1] - start[u]
            for e in range(start[u], start[u + 1]):
                v = neighbours[e]
                bit = bit_of(x, v)
                if bit < 0 and (status[v] == 0 or status[v] == ghostly):
                    bit = include(x, v, GHOST if status[v] else OPEN)
                if bit >= 0:
                    connect(x, head, bit)
        head += 1
        if head == end:
            levels, end = levels - 1, r[BITS]
    return steps


@helper
def finish(x: Windows, order: Array, tags: Array, shared: int, size: int) -> bool:
    """Keep the window if it fits. Its base is `tags[:size]`, of which the last one's base has `shared`."""
    r = x.registers
    if r[BITS] > WORD:
        r[WAIT] = r[DELAY]
        r[DELAY] = min(2 * r[DELAY] + 1, LONGEST_DELAY)
        return False
    number, fill = r[NUMBER], x.offsets[r[NUMBER]]
    for kind in range(4):
        members = ZERO
        for bit in range(r[BITS]):
            members |= np.uint64(x.roles[bit] >> kind & 1) << np.uint64(bit)
        x.sets[4 * number + kind] = members
    for bit in range(r[BITS]):
        x.vertex[r[FILL] + bit] = order[x.rank[bit]]
    for depth in range(shared, size):
        x.added[fill + depth - shared] = tags[depth]
    x.first[number], x.keep[number], x.offsets[number + 1] = r[FILL], shared, fill + size - shared
    r[NUMBER], r[FILL], r[DELAY] = number + 1, r[FILL] + r[BITS], r[DELAY] * (r[BITS] < WORTHWHILE)
    return True
