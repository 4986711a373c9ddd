"""The shapes of a small graph's trees, from their masks.

The kernel only sorts the trees into isomorphism classes. `_graph/shape.py` then gives each class its canonical form.
On the connected graphs of 7 vertices, that is 20 times as fast as the search with its automaton.
"""

import numpy as np

from induced_trees._arrays import I64, U64, Array
from induced_trees._graph.shape import canonical, to_graph6
from induced_trees._jit import helper, kernel
from induced_trees._jit.intrinsics import ONE, ZERO, bit_length, lowest_bit, popcount, raw

MAX_SIZE = 31
"""A code has two bits a vertex."""
MOST_SHAPES = 256
CODES = 0
SORTED = 64
FOUND = 128
"""Places in the work array: a code for each vertex, codes being sorted, and (code, count, mask) for each shape."""

_names: dict[int, str] = {}


@helper
def joined(work: Array, vertices: np.uint64) -> int:
    """Concatenate the codes of these vertices in ascending order."""
    number = code = 0
    while vertices:
        own = work[CODES + lowest_bit(vertices)]
        place = number
        while place and work[SORTED + place - 1] > own:
            work[SORTED + place] = work[SORTED + place - 1]
            place -= 1
        work[SORTED + place] = own
        number += 1
        vertices = vertices & (vertices - ONE)
    for i in range(number):
        code = code << bit_length(np.uint64(work[SORTED + i])) | work[SORTED + i]
    return code


@helper
def code_of(rows: Array, tree: np.uint64, work: Array) -> int:
    """Return a code that is equal just for isomorphic trees (Aho, Hopcroft and Ullman, 1974).

    Leaves are peeled off in layers, and each brackets the codes of its children.
    """
    rest = tree
    layer = ZERO
    while rest:
        layer = ZERO
        todo = rest
        while todo:
            v = lowest_bit(todo)
            if popcount(rows[v] & rest) < 2:
                inner = joined(work, rows[v] & tree & ~rest)
                work[CODES + v] = (1 << bit_length(np.uint64(inner)) | inner) << 1
                layer |= ONE << np.uint64(v)
            todo &= todo - ONE
        rest ^= layer
    return joined(work, layer)


@kernel
def _sort_out(rows: U64, masks: I64, number: int, work: I64) -> int:
    """Count `number` trees of `masks` by shape in `work`, given the graph's neighbour masks `rows`.

    Returns the end of the shapes found, or -1 if they are too many or too large.
    """
    rows, masks, work = raw(rows), raw(masks), raw(work)
    end = FOUND
    for i in range(number):
        if popcount(np.uint64(masks[i])) > MAX_SIZE or end == FOUND + 3 * MOST_SHAPES:
            return -1
        code = code_of(rows, np.uint64(masks[i]), work)
        place = FOUND
        while place < end and work[place] != code:
            place += 3
        if place == end:
            work[end] = code
            work[end + 1] = 0
            work[end + 2] = masks[i]
            end += 3
        work[place + 1] += 1
    return end


def _name(rows: list[int], tree: int) -> str:
    """Return the graph6 of a tree's canonical form."""
    order = [tree.bit_length() - 1]
    parents = []
    for parent, v in enumerate(order):
        tree &= ~(1 << v)
        children = [u for u in range(len(rows)) if (rows[v] & tree) >> u & 1]
        order += children
        parents += [parent] * len(children)
    return to_graph6(canonical(tuple(parents))[0])


def count_shapes(rows: Array, masks: Array, number: int) -> dict[str, int] | None:
    """Count the first `number` masks by shape. Returns None if the shapes are too many or too large."""
    work = np.empty(FOUND + 3 * MOST_SHAPES, np.int64)
    counts = {}
    if (end := _sort_out(rows, masks, number, work)) < 0:
        return None
    found = iter(work[FOUND:end].tolist())
    for code, count, tree in zip(found, found, found):
        name = _names.get(code) or _name(rows.tolist(), tree)
        if len(_names) < 1 << 16:
            _names[code] = name
        counts[name] = count
    return counts
