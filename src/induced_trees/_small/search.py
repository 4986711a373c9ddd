"""Many small graphs in one call, for streams: preparing each for the other kernels costs more than searching it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I64, U8, U64, Array
from induced_trees._graph.records import SmallGraphs
from induced_trees._jit import helper, kernel
from induced_trees._jit.machine import ONE, ZERO, lowest_bit, popcount, raw
from induced_trees._query import Query
from induced_trees._search.base import STEPS

PATIENCE = 1 << 19
"""A graph that needs more steps than this is left to the general engines."""


class Rules(NamedTuple):
    min_size: int
    max_size: int
    max_degree: int
    maximal: bool
    only_largest: bool
    required: np.uint64
    excluded: np.uint64


class Answers(NamedTuple):
    unfinished: U8  # by graph: 1 unless it is answered here
    by_size: I64  # at a graph's first row plus s - 1: its trees of size s, unless only the largest is wanted
    largest: U64  # by graph: a mask, or 0 if there is no tree


@helper
def is_maximal(rows: Array, first: int, tree: np.uint64, others: np.uint64, max_degree: int) -> bool:
    while others:
        touched = rows[first + lowest_bit(others)] & tree
        if popcount(touched) == 1 and popcount(rows[first + lowest_bit(touched)] & tree) < max_degree:
            return False
        others &= others - ONE
    return True


@helper
def search(rows: Array, first: int, n: int, rules: Rules, stack: Array, by_size: Array) -> tuple[int, np.uint64]:
    """Algorithm 1, depth first. At the empty tree, every vertex not yet tried is a candidate."""
    allowed = ((ONE << np.uint64(n)) - ONE) & ~rules.excluded
    tree, best, candidates, unseen = ZERO, ZERO, allowed, ZERO
    size = steps = 0
    while (candidates or size) and steps < PATIENCE:
        if not candidates:
            size -= 1
            tree, candidates, unseen = stack[3 * size], stack[3 * size + 1], stack[3 * size + 2]
            continue
        steps += 1
        around, rest = rows[first + lowest_bit(candidates)], candidates & (candidates - ONE)
        stack[3 * size], stack[3 * size + 1], stack[3 * size + 2] = tree, rest, unseen
        tree |= candidates ^ rest
        if size == 0:
            rest, unseen = ZERO, rest
        size += 1
        candidates, unseen = (rest & ~around) | (around & unseen), unseen & ~around
        if rules.max_degree < size:
            if popcount(around & tree) == rules.max_degree:
                candidates &= ~around
            if size > 1 and popcount(rows[first + lowest_bit(around & tree)] & tree) == rules.max_degree:
                candidates &= ~rows[first + lowest_bit(around & tree)]
        wanted = size >= rules.min_size and not rules.required & ~tree
        if wanted and rules.maximal:
            wanted = not candidates and is_maximal(rows, first, tree, allowed & ~tree, rules.max_degree)
        if wanted:
            by_size[first + size - 1] += 1
            best = tree if size > popcount(best) else best
        possible = tree | candidates | unseen
        outdone = rules.only_largest and popcount(possible) <= popcount(best)
        if size == rules.max_size or rules.required & ~possible or outdone:
            candidates = ZERO
    return steps, best


@kernel
def _search_many(graphs: SmallGraphs, done: int, end: int, rules: Rules, stack: U64, out: Answers) -> int:
    graphs, stack, out = raw(graphs), raw(stack), raw(out)
    work = 0
    while done < end and work < STEPS:
        first = graphs.offsets[done]
        n = graphs.offsets[done + 1] - first
        if not (rules.required | rules.excluded) >> np.uint64(n):
            steps, out.largest[done] = search(graphs.rows, first, n, rules, stack, out.by_size)
            out.unfinished[done], work = steps >= PATIENCE, work + steps
        done += 1
    return done


def search_many(graphs: SmallGraphs, query: Query, only_largest: bool) -> Iterator[tuple[range, Answers]]:
    """Yields the graphs finished, a few milliseconds' worth at a time. The query's vertices must be below 64."""
    number = len(graphs.offsets) - 1
    out = Answers(np.ones(number, np.uint8), np.zeros(len(graphs.rows), np.int64), np.zeros(number, np.uint64))
    required, excluded = (np.uint64(sum(1 << v for v in vertices)) for vertices in (query.containing, query.excluding))
    max_degree = 64 if query.max_degree is None else min(64, query.max_degree)
    min_size = 65 if query.max_size == 0 else min(65, query.min_size)
    rules = Rules(min_size, max(1, query.size_limit(64)), max_degree, query.maximal, only_largest, required, excluded)
    done, stack = 0, np.zeros(3 * 64, np.uint64)
    while done < number:
        first, done = done, _search_many(graphs, done, number, rules, stack, out)
        yield range(first, done), out
