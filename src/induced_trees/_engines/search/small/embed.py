"""One shape in a small graph: the search of `_engines/embedding/`, on masks and without messages."""

import numpy as np

from induced_trees._arrays import Array
from induced_trees._engines.search.small.rules import (
    EXCLUDED_MASK,
    LARGEST,
    MAX_DEGREE,
    MAX_SIZE,
    MAXIMAL,
    MOST_STEPS,
    NODES,
    REQUIRED_MASK,
    TASK,
    is_maximal,
    record,
)
from induced_trees._jit import helper
from induced_trees._jit.intrinsics import ONE, ZERO, lowest_bit, popcount, signed

VERTEX, CANDIDATES, ONCE, TWICE, FRAME = range(5)
"""The stack's fields for a node, and their number. ONCE and TWICE are the vertices next to so many earlier nodes."""


@helper
def embed(
    rows: Array, first: int, n: int, rules: Array, weights: Array, values: Array, stack: Array, out: Array
) -> tuple[int, int, np.uint64]:
    """Do as `search` does, for the one shape in the `rules`: place the nodes of its pattern in turn."""
    required = np.uint64(rules[REQUIRED_MASK])
    allowed = ((ONE << np.uint64(n)) - ONE) & ~np.uint64(rules[EXCLUDED_MASK])
    tree = best = ZERO
    best_value = -np.inf
    node = steps = found = 0
    values[0] = 0.0
    stack[CANDIDATES] = allowed
    stack[ONCE] = stack[TWICE] = ZERO
    while (node or stack[CANDIDATES]) and steps < rules[MOST_STEPS]:
        at = FRAME * node
        if not stack[at + CANDIDATES]:
            node -= 1
            tree ^= ONE << stack[at - FRAME + VERTEX]
            continue
        steps += 1
        u = stack[at + VERTEX] = lowest_bit(stack[at + CANDIDATES])
        stack[at + CANDIDATES] &= stack[at + CANDIDATES] - ONE
        around = rows[first + u] & allowed
        grown = tree | ONE << np.uint64(u)
        value = values[node] + weights[u]
        if node + 1 < rules[MAX_SIZE]:
            if popcount(around & ~(stack[at + ONCE] | grown)) >= rules[NODES + 3 * node + 2]:
                tree = grown
                node += 1
                values[node] = value
                stack[at + FRAME + ONCE] = stack[at + ONCE] | around
                stack[at + FRAME + TWICE] = twice = stack[at + TWICE] | stack[at + ONCE] & around
                parent = signed(stack[FRAME * rules[NODES + 3 * node] + VERTEX])
                lower = rules[NODES + 3 * node + 1]
                least = stack[FRAME * lower + VERTEX] if lower >= 0 else ZERO
                stack[at + FRAME + CANDIDATES] = (rows[first + parent] & allowed & ~(twice | tree)) >> least << least
        elif required & ~grown or (
            rules[MAXIMAL] and not is_maximal(rows, first, grown, allowed & ~grown, rules[MAX_DEGREE])
        ):
            continue
        elif rules[TASK] == LARGEST:
            if value > best_value:
                best_value = value
                best = grown
        elif record(rules[TASK], grown, found, out, first):
            found += 1
        else:
            return rules[MOST_STEPS], found, best
    return steps, found, best
