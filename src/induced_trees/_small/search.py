"""Algorithm 1 straight on a small graph's masks. Preparing it for the engines would cost more than that."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from induced_trees._arrays import F64, I32, I64, U64, Array
from induced_trees._batches.paths import write_word_path
from induced_trees._graph.records import WORD, SmallGraphs
from induced_trees._jit import helper, kernel
from induced_trees._jit.machine import ONE, ZERO, lowest_bit, popcount, raw, signed
from induced_trees._query import Query

PATIENCE = 1 << 17
"""A graph that needs more steps than this is left to the engines, whose start costs about as much."""
MOST_LISTED = 1 << 14
UNFINISHED = -1
BY_SIZE, BY_VERTEX, MASKS, LARGEST = range(4)
TASK, MIN_SIZE, MAX_SIZE, MAX_DEGREE, MAXIMAL, REQUIRED, EXCLUDED, MOST_STEPS = range(8)

_ONES = np.ones(WORD)
_ALONE = [np.array([0, n], np.int64) for n in range(WORD)]


@helper
def is_maximal(rows: Array, first: int, tree: np.uint64, others: np.uint64, max_degree: int) -> bool:
    while others:
        touched = rows[first + lowest_bit(others)] & tree
        if popcount(touched) == 1 and popcount(rows[first + lowest_bit(touched)] & tree) < max_degree:
            return False
        others &= others - ONE
    return True


@helper
def search(
    rows: Array, first: int, n: int, rules: Array, weights: Array, values: Array, stack: Array, out: Array
) -> tuple[int, int, np.uint64]:
    """Depth first. At the empty tree, every vertex not yet tried is a candidate. Returns steps, trees and the best."""
    task, min_size, max_size, max_degree = rules[TASK], rules[MIN_SIZE], rules[MAX_SIZE], rules[MAX_DEGREE]
    maximal, required, patience = rules[MAXIMAL], np.uint64(rules[REQUIRED]), rules[MOST_STEPS]
    allowed = ((ONE << np.uint64(n)) - ONE) & ~np.uint64(rules[EXCLUDED])
    tree, best, candidates, unseen = ZERO, ZERO, allowed, ZERO
    size = steps = found = 0
    record, heaviest, values[0] = -np.inf, 0.0, 0.0
    for v in range(n):
        heaviest = weights[v] if weights[v] > heaviest else heaviest
    while (candidates or size) and steps < patience:
        if not candidates:
            size -= 1
            tree, candidates, unseen = stack[3 * size], stack[3 * size + 1], stack[3 * size + 2]
            continue
        steps += 1
        u, rest = lowest_bit(candidates), candidates & (candidates - ONE)
        around = rows[first + u]
        stack[3 * size], stack[3 * size + 1], stack[3 * size + 2] = tree, rest, unseen
        tree |= candidates ^ rest
        if size == 0:
            rest, unseen = ZERO, rest
        size += 1
        candidates, unseen = (rest & ~around) | (around & unseen), unseen & ~around
        if max_degree < size:
            if popcount(around & tree) == max_degree:
                candidates &= ~around
            if size > 1 and popcount(rows[first + lowest_bit(around & tree)] & tree) == max_degree:
                candidates &= ~rows[first + lowest_bit(around & tree)]
        wanted = size >= min_size and not required & ~tree
        if wanted and maximal:
            wanted = not candidates and is_maximal(rows, first, tree, allowed & ~tree, max_degree)
        if task == LARGEST:
            values[size] = value = values[size - 1] + weights[u]
            if wanted and value > record:
                record, best = value, tree
            if value + heaviest * popcount(candidates | unseen) <= record:
                candidates = ZERO
        elif wanted:
            if task == BY_SIZE:
                out[first + size - 1] += 1
            elif task == MASKS:
                if found == MOST_LISTED:
                    return patience, found, best
                out[found] = signed(tree)
            else:
                rest = tree
                while rest:
                    out[first + lowest_bit(rest)] += 1
                    rest &= rest - ONE
            found += 1
        if size == max_size or required & ~(tree | candidates | unseen):
            candidates = ZERO
    return steps, found, best


@kernel
def _search_many(
    offsets: I64, rows: U64, done: int, end: int, rules: I64, weights: F64, values: F64, stack: U64, out: I64,
    found: I32,
) -> int:  # fmt: skip
    """`found` gets a graph's number of trees, or the size of its largest. Returns the next graph, after a while."""
    offsets, rows, rules, weights, values = raw(offsets), raw(rows), raw(rules), raw(weights), raw(values)
    stack, out, found = raw(stack), raw(out), raw(found)
    work = 0
    while done < end and work < 1 << 20:
        first, n, found[done] = offsets[done], offsets[done + 1] - offsets[done], UNFINISHED
        if not (rules[REQUIRED] | rules[EXCLUDED]) >> n:
            steps, trees, best = search(rows, first, n, rules, weights, values, stack, out)
            if steps < rules[MOST_STEPS]:
                found[done] = trees + popcount(best)
            if best and rules[MAX_DEGREE] == 2:
                write_word_path(rows, first, best, out, first)
            else:
                while best:
                    out[first], first, best = lowest_bit(best), first + 1, best & (best - ONE)
            work += steps
        done += 1
    return done


@lru_cache(256)
def _rules(query: Query, task: int, patience: int) -> Array:
    required, excluded = (sum(1 << v for v in vertices) for vertices in (query.containing, query.excluding))
    max_degree = WORD if query.max_degree is None else min(WORD, query.max_degree)
    sizes = WORD + 1 if query.max_size == 0 else min(WORD + 1, query.min_size), max(1, query.size_limit(WORD))
    return np.array([task, *sizes, max_degree, query.maximal, required, excluded, patience], np.int64)


def search_one(rows: Array, query: Query, task: int, weights: Array = _ONES) -> tuple[int, Array]:
    """For fewer than 64 vertices. Returns what was found or UNFINISHED, and the counts, masks or best vertices."""
    out = np.empty(MOST_LISTED, np.int64) if task == MASKS else np.zeros(len(rows), np.int64)
    found, rules, stack = np.empty(1, np.int32), _rules(query, task, PATIENCE), np.empty(3 * WORD, np.uint64)
    _search_many(_ALONE[len(rows)], rows, 0, 1, rules, weights, np.empty(WORD), stack, out, found)
    return found.item(), out


def search_many(run: SmallGraphs, query: Query, task: int) -> Iterator[tuple[int, list[int], list[int], Array]]:
    """As `search_one`, but not for masks, and a few milliseconds' worth at a time.

    Yields the first graph, what was found for each, and where the answer of each starts in the array that follows.
    """
    out, found = np.zeros(len(run.rows), np.int64), np.empty(run.number, np.int32)
    done, rules, stack = 0, _rules(query, task, PATIENCE), np.empty(3 * WORD, np.uint64)
    while done < run.number:
        first, done = done, _search_many(*run, done, run.number, rules, _ONES, np.empty(WORD), stack, out, found)
        starts = run.offsets[first : done + 1]
        yield first, found[first:done].tolist(), (starts - starts[0]).tolist(), out[starts[0] : starts[-1]]
