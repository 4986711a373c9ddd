"""The search for forests on bit sets, for masks and counts.

A *candidate* is an undecided vertex that is not blocked. The *border* of a tree is the candidates next to it. Adding a
vertex unites the borders that hold it, and blocks what lay in two of them.

A candidate with at most one link to the others, by an edge or through a tree, can lie on no cycle. The search does not
branch on it, but calls it *free*. So each leaf of the search is a subcube: a forest with any subset of its free
vertices. Those are written, or counted by binomials, with no further test.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I64, U64, Array
from induced_trees._engines.search.forests.lists import ForestListSearch
from induced_trees._engines.search.masks import MaskSearch, as_words, members_in
from induced_trees._engines.search.problem import Problem, Span
from induced_trees._engines.search.tuning import FOREST_MASKS, STEPS_PER_KERNEL_CALL
from induced_trees._graph.records import WORD
from induced_trees._jit import WORDS, helper, kernels_by_width
from induced_trees._jit.intrinsics import raw, signed
from induced_trees._jit.simd.sets import (
    Sets,
    anywhere,
    empty,
    load_one,
    look_up,
    lowest,
    lowest_alone,
    nonempty,
    store_each,
    words_of,
)

MOST_LISTED_FREE = 7
MOST_COUNTED_FREE = 31
"""The free vertices of one subcube, so that its masks fit the spare room, and the counts of one call fit 64 bits."""

STARTING, FINISHED = -1, 0
DEPTH, FOUND, VISITED, STEPS_TAKEN = range(4)
"""The registers. DEPTH is the height of the stack, or STARTING."""


class Limits(NamedTuple):
    """The query's limits."""

    min_size: int
    max_size: int
    max_degree: int  # -1 if there is none


class Workspace(NamedTuple):
    """The graph, the stack of branches that wait, and room for the results."""

    rows: U64  # by vertex: its neighbours
    stack: U64  # three sets a branch: the forest, the candidates and the free vertices
    spans: I64  # two numbers a branch: where its borders start and end
    borders: U64
    out: U64
    cubes: I64  # by the size of the forest and the number of free vertices: the subcubes that were counted
    by_size: I64
    registers: I64


@helper
def unite_borders(
    work: Workspace, first: int, end: int, top: int, bit: Sets, candidates: Sets
) -> tuple[Sets, int, int]:
    """Write from `top` on what the borders `first` to `end` become if the vertex `bit` joins.

    Returns the `candidates` that it would block, its links to them, and the end of the new borders. A border of one
    candidate can block nothing, and is dropped.
    """
    words = words_of(bit)
    united = look_up(bit, work.rows, 0, lowest(bit)) & candidates
    blocked = bit ^ bit
    links = members_in(united)
    for i in range(first, end):
        border = load_one(bit, work.borders, i * words)
        holds = nonempty(border & bit)
        border &= candidates
        blocked |= united & border & holds
        united |= border & holds
        links += anywhere(border & holds)
        store_each(border, work.borders, top * words)
        top += members_in(border & ~holds) > 1
    store_each(united, work.borders, top * words)
    return blocked, links, top + (members_in(united & ~blocked) > 1)


@helper
def over_degree(rows: Array, max_degree: int, forest: Sets, bit: Sets, candidates: Sets) -> Sets:
    """Return the candidates that `max_degree` blocks, now that the vertex `bit` has joined the forest."""
    blocked = bit ^ bit
    changed = bit | look_up(bit, rows, 0, lowest(bit)) & (forest | candidates)
    while anywhere(changed):
        one = lowest_alone(changed)
        changed ^= one
        around = look_up(bit, rows, 0, lowest(one))
        degree = members_in(around & forest)
        if anywhere(one & forest):
            blocked = blocked | around if degree == max_degree else blocked
        elif degree > max_degree:
            blocked |= one
    return blocked


@helper
def push(work: Workspace, depth: int, forest: Sets, candidates: Sets, free: Sets, first: int, end: int) -> None:
    """Write a branch to the stack."""
    words = words_of(forest)
    store_each(forest, work.stack, 3 * depth * words)
    store_each(candidates, work.stack, (3 * depth + 1) * words)
    store_each(free, work.stack, (3 * depth + 2) * words)
    work.spans[2 * depth] = first
    work.spans[2 * depth + 1] = end


@helper
def start(like: Sets, limits: Limits, work: Workspace) -> int:
    """Turn the first two sets of the stack, the forced vertices and the allowed ones, into a branch.

    Returns the height of the stack, which is 0 if the forced vertices are no forest.
    """
    forced = load_one(like, work.stack, 0)
    candidates = load_one(like, work.stack, words_of(like))
    forest = like
    first = 0
    end = 0
    while anywhere(forced & candidates):
        bit = lowest_alone(forced & candidates)
        forest |= bit
        candidates ^= bit
        blocked, _, top = unite_borders(work, first, end, end, bit, candidates)
        if limits.max_degree >= 0:
            blocked |= over_degree(work.rows, limits.max_degree, forest, bit, candidates)
        candidates &= ~blocked
        first = end
        end = top
    push(work, 0, forest, candidates, like, first, end)
    return 0 if anywhere(forced & ~forest) or members_in(forest) > limits.max_size else 1


@helper
def write_cube(out: Array, found: int, forest: Sets, free: Sets) -> None:
    """Write the forest with each subset of `free` from mask number `found` on. It may overwrite up to three more."""
    words = words_of(forest)
    one = lowest_alone(free)
    other = lowest_alone(free ^ one)
    store_each(forest, out, found * words)
    store_each(forest | one, out, (found + 1) * words)
    store_each(forest | other, out, (found + 2) * words)
    store_each(forest | one | other, out, (found + 3) * words)
    rest = free ^ one ^ other
    written = 4
    while anywhere(rest):
        bit = lowest_alone(rest)
        rest ^= bit
        for i in range(found, found + written, 4):
            for j in range(4):
                store_each(load_one(forest, out, (i + j) * words) | bit, out, (i + j + written) * words)
        written *= 2


@helper
def add_up_cubes(work: Workspace, sizes: int) -> None:
    """Move the subcubes that were counted to `by_size`."""
    for size in range(sizes):
        for free in range(MOST_COUNTED_FREE + 1):
            cubes = work.cubes[size * (MOST_COUNTED_FREE + 1) + free]
            if cubes:
                work.cubes[size * (MOST_COUNTED_FREE + 1) + free] = 0
                binomial = 1
                for chosen in range(free + 1):
                    work.by_size[size + chosen] += cubes * binomial
                    binomial = binomial * (free - chosen) // (chosen + 1)


@helper
def give_cube(work: Workspace, found: int, forest: Sets, free: Sets, is_given: bool, counting: bool) -> int:
    """Count or write a subcube if it `is_given`, without a branch on that. Returns the new number of forests."""
    free &= -signed(is_given)
    if counting:
        work.cubes[members_in(forest) * (MOST_COUNTED_FREE + 1) + members_in(free)] += is_given
    else:
        write_cube(work.out, found, forest, free)
    return found + (signed(is_given) << members_in(free))


@helper
def descend(like: Sets, limits: Limits, work: Workspace, counting: bool, limited: bool) -> None:
    """Pop one branch after another and push its children, for a few milliseconds or until `out` is full.

    All children of a branch read the same borders, so the processor can overlap them. Unless the query is `limited`,
    the `limits` are not looked at, and a child with at most one candidate is a subcube at once.
    """
    words = words_of(like)
    most_free = MOST_COUNTED_FREE if counting else MOST_LISTED_FREE
    depth = work.registers[DEPTH]
    found = 0
    steps = 0
    while depth and steps < STEPS_PER_KERNEL_CALL and (counting or found < FOREST_MASKS):
        depth -= 1
        forest = load_one(like, work.stack, 3 * depth * words)
        candidates = load_one(like, work.stack, (3 * depth + 1) * words)
        free = load_one(like, work.stack, (3 * depth + 2) * words)
        first = work.spans[2 * depth]
        end = work.spans[2 * depth + 1]
        top = end
        size = members_in(forest)
        steps += 1 + members_in(candidates)
        while members_in(candidates) > (0 if limited else 1):
            may_be_free = members_in(free) + 1 < most_free
            if limited:
                reach = size + members_in(free | candidates)
                if size == limits.max_size or reach < limits.min_size:
                    break
                may_be_free &= limits.max_degree < 0 and size >= limits.min_size and reach <= limits.max_size
            bit = lowest_alone(candidates)
            candidates ^= bit
            if limited and size + 1 == limits.max_size:
                found = give_cube(work, found, forest | bit, free, size + 1 >= limits.min_size, counting)
                continue
            blocked, links, child_end = unite_borders(work, first, end, top, bit, candidates)
            if limited and limits.max_degree >= 0:
                blocked |= over_degree(work.rows, limits.max_degree, forest | bit, bit, candidates)
            left = candidates & ~blocked
            branches = (links > 1) | (not may_be_free)
            is_leaf = not limited and members_in(left) < 2
            if not limited:
                found = give_cube(work, found, forest | bit, free | left, branches & is_leaf, counting)
            push(work, depth, forest | bit, left, free, top, child_end)
            waits = branches & (not is_leaf)
            depth += waits
            top = child_end if waits else top
            free |= bit & (signed(branches) - 1)
        if limited:
            work.registers[VISITED] += size < limits.min_size
            found = give_cube(work, found, forest, free, size >= limits.min_size, counting)
        else:
            found = give_cube(work, found, forest, free | candidates, True, counting)
    work.registers[DEPTH] = depth
    work.registers[FOUND] = found
    work.registers[VISITED] += found
    work.registers[STEPS_TAKEN] = steps


def _search(limits: Limits, work: Workspace, counting: bool, limited: bool) -> None:
    """Search on in `work` for a few milliseconds, with sets of `WORDS` words.

    If `counting`, the forests within the `limits` are added to `work.by_size`, and else written to `work.out`. The
    query is `limited` if those limits can reject a forest.
    """
    like = empty(WORDS, 1)
    work = raw(work)
    work.registers[VISITED] = 0
    if work.registers[DEPTH] == STARTING:
        work.registers[DEPTH] = start(like, limits, work)
    if limited:
        descend(like, limits, work, counting, True)
    else:  # as a constant, which leaves nothing of the rules
        descend(like, limits, work, counting, False)
    if counting:
        add_up_cubes(work, limits.max_size + 1)


KERNELS_BY_WIDTH = kernels_by_width(_search, (1, 2, 4))


class ForestBitSearch(MaskSearch, ForestListSearch):
    """Searches a graph of up to 256 vertices for forests that need not be maximal. Deltas come from the lists."""

    def __init__(self, problem: Problem, as_labelled: bool = False) -> None:
        super().__init__(problem, as_labelled)
        self._width = width = min(width for width in KERNELS_BY_WIDTH if width >= self.mask_words)
        n = WORD * width
        max_degree = -1 if problem.max_degree is None else problem.max_degree
        self._limits = Limits(problem.min_size, problem.max_size, max_degree)
        self._limited = problem.min_size > 1 or problem.max_size < problem.n or max_degree >= 0
        self._work = Workspace(
            rows=self.padded_rows(width),
            stack=np.empty(3 * (n + 2) * width, np.uint64),
            spans=np.empty(2 * (n + 2), np.int64),
            borders=np.empty(2 * (n + 2) ** 2 * width, np.uint64),
            out=np.empty(0, np.uint64),
            cubes=np.zeros((n + 1) * (MOST_COUNTED_FREE + 1), np.int64),
            by_size=np.zeros(0, np.int64),
            registers=np.zeros(4, np.int64),
        )

    def _branches(self, span: Span) -> Iterator[tuple[int, int]]:
        """Yield the forced and the allowed vertices of branches that make up the span."""
        path = sum(1 << self.bits[rank] for rank in span.path)
        if span.low == 0 and len(span.path) >= self.problem.min_size and not self.required & ~path:
            yield path, path
        first = max(span.low, span.path[-1] + 1 if span.path else 0)
        allowed = path | sum(1 << v for v in self.bits[first:])
        for v in self.bits[first : span.high]:
            if self.required & ~allowed:
                return
            yield path | self.required | 1 << v, allowed
            allowed ^= 1 << v

    def _run(self, span: Span, by_size: Array) -> Iterator[Array]:
        """Run the kernel over the span. Yields the masks that each call wrote, in an array of its own."""
        counting = len(by_size) > 0
        spare = (self.problem.n + 2) << MOST_LISTED_FREE  # for the subcubes of one more branch
        registers = self._work.registers
        for branch in self._branches(span):
            self._work.stack[: 2 * self._width] = as_words(list(branch), self._width).ravel()
            registers[DEPTH] = STARTING
            while registers[DEPTH] != FINISHED:
                out = np.empty((0 if counting else FOREST_MASKS + spare, self._width), np.uint64)
                work = self._work._replace(out=out.ravel(), by_size=by_size)
                KERNELS_BY_WIDTH[self._width](self._limits, work, counting, self._limited)
                self.visited += registers.item(VISITED)
                self.steps += registers.item(STEPS_TAKEN)
                masks = out[: registers[FOUND], : self.mask_words]
                yield masks if 2 * masks.size > out.size and masks.flags.c_contiguous else masks.copy()

    def count(self, span: Span, by_size: Array) -> Iterator[None]:
        return (None for _ in self._run(span, by_size))

    def masks(self, span: Span) -> Iterator[Array]:
        return self._run(span, np.zeros(0, np.int64))
