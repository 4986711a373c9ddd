"""The state of the search at the start of a span, worked out from the span's path alone."""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import Array, ints
from induced_trees._engines.search.problem import Problem, Span


class Start(NamedTuple):
    """The vertices that touch a tree, as ranks in the order of the queue, apart from the roots so far.

    The candidates begin at `head`, and those before `end` are to be added. In a path, those at its other end begin at
    `middle`.
    """

    queue: Array
    head: int
    end: int
    middle: int


def _start(touched: Array, front: Array, back: Array, high: int) -> Start:
    """Put the candidates in `front` and then those at the `back` after the other `touched` vertices."""
    forbidden = np.setdiff1d(touched, np.append(front, back), assume_unique=True)
    head = len(forbidden)
    return Start(np.concatenate([forbidden, front, back]), head, head + int((front < high).sum()), head + len(front))


def starts_of(problem: Problem, span: Span) -> list[Start]:
    """Return the states from which the search gives the span's trees below its path: two for paths, and else one."""
    path, low, high = span
    if not path:
        return [Start(ints(0), 0, 0, 0)]
    lists = [problem.adjacency.around(u) for u in path]
    depths = np.arange(len(path)).repeat([*map(len, lists)])
    neighbours = np.concatenate(lists)
    later = neighbours > path[0]
    touched, first_arc, tree_neighbours = np.unique(neighbours[later], return_index=True, return_counts=True)
    parents = depths[later][first_arc]

    # A candidate is skipped if a larger one is added after it arose. That rules out the path's own vertices too.
    skipped_below = np.maximum.accumulate([low, *(u + 1 for u in path[:0:-1])])[::-1]
    is_candidate = (tree_neighbours == 1) & (touched >= skipped_below[parents])
    if problem.max_degree is None or len(path) == 1:
        return [_start(touched, touched[is_candidate], ints(0), high)]

    ends = np.flatnonzero(np.bincount(depths[np.isin(neighbours, path)]) == 1)
    one, other = (touched[is_candidate & (parents == end)] for end in ends)
    return [_start(touched, one, other, high), _start(touched, other, one[one >= high], high)]
