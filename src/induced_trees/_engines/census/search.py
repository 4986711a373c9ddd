"""The census: search down to three levels above the last, and count the rest by formula.

Roots go hubs first, which leaves the most to the formula. Twins are taken together: a child holds exactly j of t twins,
and weighs C(t, j). So the leaves of a hub cost one pass, and not one for each subset.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from induced_trees._arrays import I32, I64, Array, ints
from induced_trees._engines.census import needs_colours
from induced_trees._engines.census.bigsum import BigSums, make_big_sums, take_sums, weigh
from induced_trees._engines.census.closed_form import (
    SIXTHS,
    Accumulators,
    count_by_vertex,
    credit_tree,
    make_accumulators,
    rows_below,
)
from induced_trees._engines.census.columns import BARRED, columns_of
from induced_trees._engines.census.graph import CensusGraph
from induced_trees._engines.census.patterns import Frames, copy_frame, count_totals, make_frames, recount
from induced_trees._engines.census.state import (
    CENSUS_DEPTH,
    CENSUS_STEPS,
    DEAD_COLOUR,
    FREE_COLOUR,
    PAINTED,
    POOL_FILL,
    RETIRED_ROOTS,
    Colours,
    make_colours,
    move_root,
    paint,
    undo_to,
)
from induced_trees._engines.search.tuning import STEPS_PER_KERNEL_CALL
from induced_trees._jit import helper, kernel
from induced_trees._jit.intrinsics import raw


class Share(NamedTuple):
    """The trees with a root in `range(low, high)` whose key is `residue` modulo `modulus`, within one `way`.

    A visited tree's key is the sum of its ranks, where of twins only the first counts. Trees that are not visited take
    the key of the last one above them that is. Single vertices all have the key 0 and the root 0.

    The `way` goes likewise by the key one level higher, but no higher than at two vertices. Shards go by the first, and
    pieces by the second: those leave out whole branches, so they repeat far less of each other's work.
    """

    low: int
    high: int
    residue: int
    modulus: int
    way: int = 0
    ways: int = 1


class Stack(NamedTuple):
    """The search's position below the current root."""

    twins: I32
    queue: I32  # the vertices, as they became candidates
    # By size:
    cursor: I64  # the next place of the queue to try
    stop: I64  # the place from which none is to be tried
    tail: I64
    mark: I64  # the height of the trail before the last vertex was added
    number: I64  # as in `ColumnTable`
    key: I64
    anchor: I64  # of the last vertex
    copies: I64  # of the last vertex, if another twin is still to be tried; else 0


@helper
def end_of_shard(stack: Stack, share: Share, key: int, head: int, tail: int) -> int:
    """Return the place after the last one of `queue[head:tail]` that would take a tree with this key into the shard."""
    while share.modulus > 1 and tail > head and (key + stack.queue[tail - 1]) % share.modulus != share.residue:
        tail -= 1
    return tail


@helper
def walk(
    state: Colours, stack: Stack, frames: Frames, totals: Accumulators, big: BigSums, share: Share, by_vertex: bool
) -> bool:
    """Search on for a few milliseconds, and tell whether the `share` is finished.

    `state` holds the colours, and `stack` the position. The counts pass through `totals` into the sums `big`, for each
    vertex if `by_vertex`. Otherwise they come from the `frames`.
    """
    state, stack, frames, totals, big = raw(state), raw(stack), raw(frames), raw(totals), raw(big)
    registers = state.registers
    registers[CENSUS_STEPS] = 0
    parting = max(2, totals.depth - 1)  # the size at which the ways part
    while registers[CENSUS_STEPS] < STEPS_PER_KERNEL_CALL:
        size = registers[CENSUS_DEPTH]
        if size == 0:
            u = registers[RETIRED_ROOTS]
            if u == share.high >= share.low and stack.key[0]:
                return True
            stack.key[0] |= u == share.low
            move_root(state, 1 if stack.key[0] or u < share.low else -1)
            if not stack.key[0] or state.begin[u] == state.start[u + 1]:
                continue
            anchor = 0
            times = 1
            copies = 1
            key = u
        elif stack.copies[size]:
            u = totals.path[size - 1] + 1
            anchor = stack.anchor[size]
            copies = stack.copies[size] + 1
            key = stack.key[size]
            times = stack.twins[u]
            stack.copies[size] = 0
        elif size >= totals.depth or stack.cursor[size] >= stack.stop[size]:
            undo_to(state, stack.mark[size])
            registers[CENSUS_DEPTH] -= 1
            continue
        else:
            u = stack.queue[stack.cursor[size]]
            anchor = state.colour[u] - 1
            times = stack.twins[u]
            copies = 1
            key = stack.key[size] + u
            stack.cursor[size] += times
            if state.colour[u] == DEAD_COLOUR:
                continue
            for twin in range(u, u + times):
                if not by_vertex:
                    recount(state, frames, size, twin, DEAD_COLOUR)
                paint(state, twin, DEAD_COLOUR)
        number = stack.number[size] * size + anchor if totals.coloured else 0
        in_shard = share.modulus == 1 or key % share.modulus == share.residue
        in_way = size >= parting or key % share.ways == share.way
        row = totals.offset[size + 1] + number
        if totals.table[row * totals.max_size] == BARRED or (size + 1 >= totals.depth and not in_shard):
            continue
        if size + 1 == parting and not in_way:
            continue

        tail = stack.tail[size]
        stack.mark[size + 1] = registers[PAINTED]
        totals.path[size] = u
        if not by_vertex:
            copy_frame(frames, size + 1)
        for e in range(state.begin[u], state.start[u + 1]):
            v = state.neighbours[e]
            if state.colour[v] != DEAD_COLOUR:
                stack.queue[tail] = v
                fresh = state.colour[v] == FREE_COLOUR
                tail += fresh
                colour = 1 + size * totals.coloured if fresh else DEAD_COLOUR
                if not by_vertex:
                    recount(state, frames, size + 1, v, colour)
                paint(state, v, colour)
        size = registers[CENSUS_DEPTH] = size + 1
        stack.cursor[size] = stack.cursor[size - 1]
        stack.tail[size] = tail
        stack.stop[size] = (
            end_of_shard(stack, share, key, stack.cursor[size], tail) if size + 1 == totals.depth else tail
        )
        stack.number[size] = number
        stack.key[size] = key
        stack.anchor[size] = anchor
        stack.copies[size] = copies * (stack.twins[u] > 1 and size < totals.max_size)
        weigh(big, size, times, copies)
        if in_shard and in_way and size > 1:
            credit_tree(totals, big, row, size, SIXTHS, by_vertex)
        if totals.depth <= size < totals.max_size:
            rows = rows_below(totals, size, number)
            if by_vertex:
                count_by_vertex(state, totals, big, rows, stack.queue, stack.cursor[size], tail)
            else:
                count_totals(state, frames, totals, big, rows)
    return False


@kernel
def _count_totals(
    state: Colours, stack: Stack, frames: Frames, totals: Accumulators, big: BigSums, share: Share
) -> bool:
    """Run `walk`, which explains the arguments, for totals."""
    return walk(state, stack, frames, totals, big, share, False)


@kernel
def _count_by_vertex(
    state: Colours, stack: Stack, frames: Frames, totals: Accumulators, big: BigSums, share: Share
) -> bool:
    """Run `walk`, which explains the arguments, for each vertex."""
    return walk(state, stack, frames, totals, big, share, True)


class Census:
    """One thread's state."""

    def __init__(self, census_graph: CensusGraph, by: str) -> None:
        self._census_graph = census_graph
        self._by_vertex = by in ("vertex", "orbit")
        query = census_graph.query
        size = census_graph.max_size
        coloured = needs_colours(census_graph.query, by)
        self._columns = columns_of(by, query.min_size, size, query.max_degree if coloured else None, coloured)
        self._colours = make_colours(census_graph)
        self._totals = make_accumulators(census_graph, self._columns, coloured)
        self._frames = make_frames(census_graph.depth if coloured else 1, size)
        self._stack = Stack(census_graph.twins, ints(census_graph.n + 1), *np.zeros((8, size + 1), np.int64))
        self._width = 1 if by == "vertex" else len(self._columns.keys)
        self._sums = make_big_sums(
            self._width * (census_graph.n if self._by_vertex else 1), census_graph.bits, size + 1
        )

    def run(self, share: Share) -> Iterator[float]:
        """Count a share, and yield the predicted steps that are done. Then `take` has the counts."""
        state = self._colours
        before = self._census_graph.steps_before(self._by_vertex)
        if state.registers[RETIRED_ROOTS] > share.low:
            state.listed[:] = 0
            state.registers[POOL_FILL] = 0
        self._stack.key[0] = 0  # whether the first root is reached
        run = _count_by_vertex if self._by_vertex else _count_totals
        while share.low < share.high and not run(state, self._stack, self._frames, self._totals, self._sums, share):
            root = state.registers[RETIRED_ROOTS] - 1
            if self._stack.key[0]:
                reached = before[root] + self._part_of_root() * (before[root + 1] - before[root])
                yield (reached - before[share.low]) / (share.modulus * share.ways)
            else:
                yield 0
        column = self._columns.table[0]
        if share.low == share.residue == share.way == 0 and column >= 0:
            roots = self._census_graph.roots
            n = self._census_graph.n
            if self._by_vertex:  # the single vertices
                self._sums.cells[column * n : column * n + roots] += SIXTHS
            else:
                self._sums.cells[column] += SIXTHS * roots
        yield (before[share.high] - before[share.low]) / (share.modulus * share.ways)

    def _part_of_root(self) -> float:
        """Guess the share of the current root that is done, as if the work followed a power of the candidates."""
        stack = self._stack
        depth = self._census_graph.depth
        left = 0.0
        weight = 1.0
        for size in range(1, min(self._colours.registers[CENSUS_DEPTH], depth - 1) + 1):
            whole = stack.tail[size] - stack.cursor[size - 1]
            rest = stack.tail[size] - stack.cursor[size]
            power = depth - size + 1
            if rest < whole:
                left += weight * (rest / whole) ** power
                weight *= ((rest + 1) / whole) ** power - (rest / whole) ** power
        return 1 - left - weight * bool(self._colours.registers[CENSUS_DEPTH])

    def take(self) -> Counter[Any] | Array:
        """Return the counts since the last call.

        By vertex or orbit they are the columns one after another, each in the order of `Graph.labels`.
        """
        census_graph = self._census_graph
        sums = take_sums(self._sums) // SIXTHS
        if not self._by_vertex:
            return +Counter(dict(zip(self._columns.keys, sums.tolist())))
        sums = sums.reshape(self._width, census_graph.n)
        twins = census_graph.twins
        sharing = (twins > 1) | np.append(False, twins[:-1] > 1)[: census_graph.n]
        if sharing.any():  # the first twins were credited for all
            firsts = np.flatnonzero(np.append(True, twins[sharing][:-1] == 1))
            sizes = twins[sharing][firsts]
            shared = sums[:, sharing]
            if int(shared.max(initial=0)) * int(sizes.max()) >> 63:
                shared = shared.astype(object)
                sums = sums.astype(object)
            sums[:, sharing] = (np.add.reduceat(shared, firsts, axis=1) // sizes.astype(shared.dtype)).repeat(
                sizes, axis=1
            )
        table = np.zeros((self._width, census_graph.graph_size), sums.dtype)
        table[:, census_graph.order] = sums
        return table.ravel()
