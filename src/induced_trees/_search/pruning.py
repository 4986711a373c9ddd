"""Listing and counting under a query that can reject whole branches."""

from induced_trees._arrays import I32, I64, Array
from induced_trees._batches.layouts import Deltas
from induced_trees._graph.records import WORD
from induced_trees._jit import helper, kernel
from induced_trees._jit.machine import raw
from induced_trees._search.base import BATCH, STEPS, write_path
from induced_trees._search.handover import PathSearch
from induced_trees._search.problem import Problem, Span
from induced_trees._search.walker import (
    FLOOR,
    HOPELESS,
    INSIDE,
    MISSING,
    SATISFIED,
    SIZE,
    SKIPPED,
    STEPS_TAKEN,
    TAIL,
    TOP,
    Walker,
    abandon,
    add_choice,
    enter,
    make_walker,
    next_candidate,
    next_choice,
    outlook,
    remove_last,
    skip,
)
from induced_trees._search.windows import (
    BITS,
    GHOST,
    MOST_STEPS,
    NEAR,
    OPEN,
    REQUIRED,
    Windows,
    connect,
    explore,
    finish,
    include,
    is_due,
    is_full,
)


@helper
def include_next_to_tree(w: Walker, x: Windows, v: int, role: int) -> None:
    """Under `max_degree`, its neighbour in the tree comes too."""
    bit = include(x, v, role | NEAR)
    if w.saturated < INSIDE + w.n:
        connect(x, bit, include(x, w.parent[v], NEAR))


@helper
def open_window(w: Walker, x: Windows) -> int:
    """Returns the steps taken."""
    r, steps = w.registers, 0
    place = next_candidate(w, w.cursor[r[SIZE]])
    while place < r[TAIL] and x.registers[BITS] <= WORD:
        include_next_to_tree(w, x, w.queue[place], OPEN)
        place = next_candidate(w, place + 1)
    for i in range(r[TOP] if w.maximal else 0):
        if w.touch[w.trail[i]] == SKIPPED + 1 and w.touch[w.parent[w.trail[i]]] < w.saturated:
            include_next_to_tree(w, x, w.trail[i], GHOST)
    for bit in range(min(x.registers[BITS], WORD)):  # a tree vertex's degree is the size of its row in the tree
        u = x.rank[bit]
        if x.roles[bit] == NEAR:
            steps += w.start[u + 1] - w.start[u]
            for e in range(w.start[u], w.start[u + 1] if steps <= MOST_STEPS else 0):
                if w.touch[w.neighbours[e]] >= INSIDE:
                    connect(x, bit, include(x, w.neighbours[e], NEAR))
    levels = w.max_size - r[SIZE] + w.maximal
    steps = explore(x, w.start, w.neighbours, w.touch, SKIPPED * w.maximal, levels, steps)
    for i in range(w.required_count if r[MISSING] else 0):
        if w.touch[w.required[i]] < INSIDE:
            include(x, w.required[i], REQUIRED)
    return min(steps, MOST_STEPS)


@kernel
def _search(
    w: Walker, x: Windows, order: I32, tags: I32, out: Deltas, by_size: I64, counting: bool
) -> tuple[bool, int, int, int]:
    w, x, order, tags, out, by_size = raw(w), raw(x), raw(order), raw(tags), raw(out), raw(by_size)
    r = w.registers
    r[STEPS_TAKEN] = found = shared = handed = visited = 0
    full = BATCH + r[SIZE]
    while r[STEPS_TAKEN] + visited < STEPS and found < BATCH and out.offsets[found] < full:
        size = r[SIZE]
        u = next_choice(w)
        if u < 0:
            if size == r[FLOOR]:
                return True, found, visited, r[STEPS_TAKEN] + visited
            skip(w, remove_last(w))
            wanted, judge, handed = False, size > 1, min(handed, size - 1)
        else:
            visited += 1
            tags[size] = order[u]
            if size + 1 == w.max_size and size and not w.maximal:  # a leaf of the search needs no state
                wanted, judge = r[MISSING] == w.is_required[u], False
            else:
                add_choice(w, u)
                wanted, judge = True, True
        if judge:
            verdict = outlook(w)
            wanted = wanted and verdict == SATISFIED
            if verdict == HOPELESS or r[SIZE] == w.max_size:
                abandon(w)
            elif u >= 0 and size + 2 < w.max_size and is_due(x):
                r[STEPS_TAKEN] += open_window(w, x)
                if finish(x, order, tags, handed, size + 1):
                    abandon(w)
                    handed, full = size + 1, 0 if is_full(x, size) else full
        shared = min(shared, size)
        if wanted and size + 1 >= w.min_size:
            if counting:
                by_size[size + 1] += 1
            else:
                write_path(out, found, shared, tags, size + 1)
                found, shared = found + 1, size + 1
    return False, found, visited, r[STEPS_TAKEN] + visited


@kernel
def _is_satisfied(w: Walker) -> bool:
    return outlook(raw(w)) == SATISFIED


class PruningSearch(PathSearch):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, burst=0)
        self._walker = make_walker(problem)

    def _enter(self, span: Span) -> bool:
        enter(self._walker, span)
        return bool(span.path) and _is_satisfied(self._walker)

    def _run(self, out: Deltas, by_size: Array, counting: bool) -> tuple[bool, int, int, int]:
        return _search(self._walker, self._windows, self.problem.order, self._tags, out, by_size, counting)
