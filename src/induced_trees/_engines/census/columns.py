"""The column of the result in which the census counts each tree."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import Array, offsets_of
from induced_trees._engines.orbits import leaf_moves, orbit_columns, shapes
from induced_trees._graph.shape import Parents, degrees, orbits, to_graph6

UNWANTED = -1
"""In place of a column: the tree is too small."""
BARRED = -2
"""In place of a column: the tree, and all that grow from it, pass `max_degree`."""


class ColumnTable(NamedTuple):
    """A growing tree has a number: that of the tree before it, times that one's size, plus the new vertex's anchor.

    An *anchor* is the depth of a vertex's earlier neighbour. Where shapes do not matter, every number is 0.
    """

    offset: Array  # by size: the row of tree number 0
    table: Array  # by row and depth: the column that the vertex counts in. The tree's own is that of depth 0.
    keys: list[object]  # by column


def _numbered_trees(max_size: int) -> list[tuple[list[Parents], Array, Array]]:
    """Return for each size its shapes, and by tree number the shape and each vertex's canonical number."""
    levels = [(shapes(1, None), np.zeros(1, np.intp), np.zeros((1, 1), np.uint8))]
    for size in range(1, max_size):
        _, shape, numbers = levels[-1]
        place = {larger: i for i, larger in enumerate(shapes(size + 1, None))}
        targets, renumberings = zip(*leaf_moves(size, None).values())
        move = (shape[:, None] * size + numbers).ravel()
        before = np.column_stack([numbers.repeat(size, axis=0), np.full(len(move), size, np.uint8)])
        after = np.array(renumberings, np.uint8)[move[:, None], before]
        levels.append((list(place), np.array([place[target] for target in targets])[move], after))
    return levels


@lru_cache(4)
def columns_of(by: str, min_size: int, max_size: int, max_degree: int | None, coloured: bool) -> ColumnTable:
    """Build the table that says in which column the census counts each tree."""
    keys: dict[object, int] = {}
    if by == "orbit":
        keys.update(orbit_columns(min_size, max_size, max_degree))

    def row(shape: Parents) -> list[int]:
        size = len(shape) + 1
        code = to_graph6(shape)
        if max_degree is not None and degrees(shape)[0] > max_degree:
            return [BARRED] * size
        if size < min_size:
            return [UNWANTED] * size
        if by == "orbit":
            return [keys[code, v] for v in orbits(shape)]
        return [keys.setdefault({"size": size, "shape": code, "vertex": None}[by], len(keys))] * size

    if coloured:
        levels = _numbered_trees(max_size)
        blocks = [np.array([*map(row, known)], np.int32)[shape[:, None], numbers] for known, shape, numbers in levels]
    else:
        blocks = [np.array([row((0,) * size)], np.int32) for size in range(max_size)]
    offset = offsets_of(np.array([0, *map(len, blocks)]))
    table = np.zeros((offset[-1], max_size), np.int32)
    for size, block in enumerate(blocks, 1):
        table[offset[size] : offset[size + 1], :size] = block
    return ColumnTable(offset, table.ravel(), list(keys))
