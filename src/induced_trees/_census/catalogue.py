"""The shapes and orbits that a query allows, and the column in which each tree of the census is counted."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import Array, offsets_of
from induced_trees._graph.shape import Parents, canonical, degrees, orbits, place_of, to_graph6

UNWANTED, BARRED = -1, -2
"""In place of a column: the tree is too small, or it and all that grow from it pass `max_degree`."""
COUNTED_SIZES = 40


@lru_cache(512)
def _moves(size: int, max_degree: int | None) -> dict[tuple[Parents, int], tuple[Parents, list[int]]]:
    """For each shape of this size and each vertex that can take a leaf: the new shape, and how it renumbers them."""
    return {
        (shape, v): canonical((*shape, v))
        for shape in shapes(size, max_degree)
        for v in range(size)
        if max_degree is None or shape.count(v) + (v > 0) < max_degree
    }


@lru_cache(512)
def shapes(size: int, max_degree: int | None) -> list[Parents]:
    if max_degree == 2:
        return [canonical(tuple(range(size - 1)))[0]]
    found = {shape for shape, _ in _moves(size - 1, max_degree).values()} if size > 1 else {()}
    return sorted(found, key=lambda shape: place_of(to_graph6(shape)))


@lru_cache(8)
def orbit_columns(min_size: int, max_size: int, max_degree: int | None) -> dict[tuple[str, int], int]:
    """Every orbit, as its shape and its lowest vertex, and its column."""
    every = (shape for size in range(max(min_size, 1), max_size + 1) for shape in shapes(size, max_degree))
    names = [(code, v) for shape in every for code in [to_graph6(shape)] for v in sorted(set(orbits(shape)))]
    return {name: column for column, name in enumerate(names)}


def _bundles(kinds: list[int], most: int, total: int) -> list[int]:
    """By size up to `total`, the multisets of at most `most` things, where there are `kinds[s]` things of size s."""
    ways = [[int(size == number == 0) for size in range(total + 1)] for number in range(min(most, total) + 1)]
    for weight in (weight for weight in range(1, total + 1) if kinds[weight]):
        for number in reversed(range(len(ways))):
            for size in range(total + 1):
                ways[number][size] += sum(
                    math.comb(kinds[weight] + copies - 1, copies) * ways[number - copies][size - copies * weight]
                    for copies in range(1, min(number, size // weight) + 1)
                )
    return [sum(column) for column in zip(*ways)]


@lru_cache(8)
def count_orbits(min_size: int, max_size: int, max_degree: int | None) -> int:
    """Without making them. An orbit is a rooted tree. With branching, sizes stop at COUNTED_SIZES, so it may be low."""
    sizes = range(max(min_size, 1), max_size + 1)
    if not sizes or (max_degree is not None and max_degree <= 2):
        return sum((size + 1) // 2 for size in sizes[: 1 << 16] if max_degree == 2 or size <= (max_degree or 0) + 1)
    most, top, branches = max_degree or max_size, min(max_size, COUNTED_SIZES), [0, 1]
    for size in range(2, top):
        branches.append(_bundles(branches, most - 1, size - 1)[-1])
    return sum(_bundles(branches, most, top - 1)[min(sizes[0], top) - 1 :])


class Columns(NamedTuple):
    """A growing tree has a number: that of the tree before it, times that one's size, plus the new vertex's anchor.

    An *anchor* is the depth of a vertex's earlier neighbour. Where shapes do not matter, every number is 0.
    """

    offset: Array  # by size: the row of tree number 0
    table: Array  # by row and depth: the column that the vertex counts in. The tree's own is that of depth 0.
    keys: list[object]  # by column


def _numbered_trees(max_size: int) -> list[tuple[list[Parents], Array, Array]]:
    """By size: its shapes, and by tree number the shape and the canonical number of the vertex at each depth."""
    levels = [(shapes(1, None), np.zeros(1, np.intp), np.zeros((1, 1), np.uint8))]
    for size in range(1, max_size):
        _, shape, numbers = levels[-1]
        place = {larger: i for i, larger in enumerate(shapes(size + 1, None))}
        targets, renumberings = zip(*_moves(size, None).values())
        move = (shape[:, None] * size + numbers).ravel()
        before = np.column_stack([numbers.repeat(size, axis=0), np.full(len(move), size, np.uint8)])
        after = np.array(renumberings, np.uint8)[move[:, None], before]
        levels.append((list(place), np.array([place[target] for target in targets])[move], after))
    return levels


@lru_cache(4)
def columns_of(by: str, min_size: int, max_size: int, max_degree: int | None, coloured: bool) -> Columns:
    keys: dict[object, int] = {}
    if by == "orbit":
        keys.update(orbit_columns(min_size, max_size, max_degree))

    def row(shape: Parents) -> list[int]:
        size, code = len(shape) + 1, to_graph6(shape)
        if max_degree is not None and degrees(shape)[0] > max_degree:
            return [BARRED] * size
        if size < min_size:
            return [UNWANTED] * size
        if by == "orbit":
            return [keys[code, v] for v in orbits(shape)]
        return [keys.setdefault({"size": size, "shape": code, "vertex": None}[by], len(keys))] * size

    if coloured:
        levels = _numbered_trees(max_size)
        parts = [np.array([*map(row, known)], np.int32)[shape[:, None], numbers] for known, shape, numbers in levels]
    else:
        parts = [np.array([row((0,) * size)], np.int32) for size in range(max_size)]
    offset = offsets_of(np.array([0, *map(len, parts)]))
    table = np.zeros((offset[-1], max_size), np.int32)
    for size, part in enumerate(parts, 1):
        table[offset[size] : offset[size + 1], :size] = part
    return Columns(offset, table.ravel(), list(keys))
