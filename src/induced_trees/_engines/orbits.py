"""The shapes and orbits that a query allows."""

import math
from functools import lru_cache

from induced_trees._graph.shape import Parents, canonical, orbits, sort_key_of, to_graph6

COUNTED_SIZES = 40


@lru_cache(512)
def leaf_moves(size: int, max_degree: int | None) -> dict[tuple[Parents, int], tuple[Parents, list[int]]]:
    """Map each shape of this size, and each vertex of it that can take a leaf, to the new shape and its renumbering."""
    return {
        (shape, v): canonical((*shape, v))
        for shape in shapes(size, max_degree)
        for v in range(size)
        if max_degree is None or shape.count(v) + (v > 0) < max_degree
    }


@lru_cache(512)
def shapes(size: int, max_degree: int | None) -> list[Parents]:
    """Return every shape of this size within `max_degree`, from the path to the star."""
    if max_degree == 2:
        return [canonical(tuple(range(size - 1)))[0]]
    found = {shape for shape, _ in leaf_moves(size - 1, max_degree).values()} if size > 1 else {()}
    return sorted(found, key=sort_key_of)


@lru_cache(8)
def orbit_columns(min_size: int, max_size: int, max_degree: int | None) -> dict[tuple[str, int], int]:
    """Map every orbit, as its shape and its lowest vertex, to its column."""
    every = (shape for size in range(max(min_size, 1), max_size + 1) for shape in shapes(size, max_degree))
    names = [(code, v) for shape in every for code in [to_graph6(shape)] for v in sorted(set(orbits(shape)))]
    return {name: column for column, name in enumerate(names)}


def _count_multisets(kinds: list[int], most: int, total: int) -> list[int]:
    """Count by size, up to `total`, the multisets of at most `most` things, given `kinds[s]` things of size s."""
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
    """Count the orbits, which are the rooted trees, without making them.

    Unless the trees are paths, sizes stop at COUNTED_SIZES, so the result may be too low.
    """
    sizes = range(max(min_size, 1), max_size + 1)
    if not sizes or (max_degree is not None and max_degree <= 2):
        return sum((size + 1) // 2 for size in sizes[: 1 << 16] if max_degree == 2 or size <= (max_degree or 0) + 1)
    most = max_degree or max_size
    top = min(max_size, COUNTED_SIZES)
    branches = [0, 1]
    for size in range(2, top):
        branches.append(_count_multisets(branches, most - 1, size - 1)[-1])
    return sum(_count_multisets(branches, most, top - 1)[min(sizes[0], top) - 1 :])
