"""Listing and counting under a query that can reject whole branches."""

from induced_trees._arrays import I32, I64, Array, ints
from induced_trees._batches.layouts import Deltas
from induced_trees._jit import kernel
from induced_trees._jit.machine import raw
from induced_trees._search.base import BATCH, STEPS, PathSearch, write_path
from induced_trees._search.problem import Problem, Span
from induced_trees._search.walker import (
    FLOOR,
    HOPELESS,
    MISSING,
    SATISFIED,
    SIZE,
    STEPS_TAKEN,
    Walker,
    abandon,
    add_choice,
    enter,
    make_walker,
    next_choice,
    outlook,
    remove_last,
    skip,
)


@kernel
def _search(
    w: Walker, order: I32, anchors: bool, tags: I32, out: Deltas, by_size: I64, counting: bool
) -> tuple[bool, int, int, int]:
    w, order, tags, out, by_size = raw(w), raw(order), raw(tags), raw(out), raw(by_size)
    r = w.registers
    r[STEPS_TAKEN] = found = shared = visited = 0
    full = BATCH + r[SIZE]
    while r[STEPS_TAKEN] + visited < STEPS and found < BATCH and out.offsets[found] < full:
        size = r[SIZE]
        u = next_choice(w)
        if u < 0:
            if size == r[FLOOR]:
                return True, found, visited, r[STEPS_TAKEN] + visited
            skip(w, remove_last(w))
            wanted, judge = False, size > 1
        else:
            visited += 1
            tags[size] = w.depth[w.parent[u]] if anchors else order[u]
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
    """`anchors` is as for `ListSearch`."""

    def __init__(self, problem: Problem, anchors: bool = False) -> None:
        super().__init__(problem, burst=0)
        self._walker, self._anchors = make_walker(problem), anchors
        self.tags = ints(problem.max_size + 1)

    def _enter(self, span: Span) -> bool:
        w, path = self._walker, list(span.path)
        enter(w, span)
        self.tags[: len(path)] = w.depth[w.parent[path]] if self._anchors else self.problem.order[path]
        return bool(path) and _is_satisfied(w)

    def _run(self, out: Deltas, by_size: Array, counting: bool) -> tuple[bool, int, int, int]:
        return _search(self._walker, self.problem.order, self._anchors, self.tags, out, by_size, counting)
