"""The trees in the order in which the search meets them, as *entries*: the vertex that each adds, and its depth.

Most entries have the greatest depth. That is written in advance, so the last level has only its vertices to copy.
A count writes no entries, but numbers them all the same.
"""

from typing import NamedTuple

from induced_trees._arrays import I32, I64, Array
from induced_trees._batches.layouts import Deltas
from induced_trees._jit import helper
from induced_trees._jit.intrinsics import popcount
from induced_trees._jit.simd.runs import EIGHT, below, chosen_first, progression, read_run, write_run


class Output(NamedTuple):
    """Where the search puts its trees."""

    min_size: int
    max_size: int
    depths: I32  # by entry
    added: I32  # by entry
    by_size: I64  # of a count. A listing counts at size 0 the entries that it has dropped.


@helper
def fill_runs(array: Array, start: int, end: int, first: int, step: int) -> None:
    """Set `array[start:end]` to the numbers `first + i * step`, and up to seven more."""
    for at in range(start, end, EIGHT):
        write_run(array, at, progression(first + (at - start) * step, step))


@helper
def enter(out: Output, fill: int, depth: int, u: int, counting: bool) -> int:
    """Note the tree that adds u at this depth as entry number `fill`, and return the next number."""
    if counting:
        out.by_size[depth + 1] += 1
    else:
        out.depths[fill] = depth
        out.added[fill] = u
    return fill + 1


@helper
def drop_if_barren(out: Output, fill: int, size: int, counting: bool) -> int:
    """Drop the entry of a finished tree of this size, if it is too small and no entry follows it. Returns the fill."""
    if counting or size >= out.min_size:
        return fill
    is_last = out.depths[fill - 1] == size - 1
    out.by_size[0] += is_last
    return fill - is_last


@helper
def finish_leaves(out: Output, first_leaf: int, fill: int, counting: bool) -> int:
    """Take the entries from `first_leaf` to `fill` as the leaves of the one before, and return the fill."""
    if counting:
        out.by_size[out.max_size] += fill - first_leaf
    elif out.min_size == out.max_size:
        out.by_size[0] += fill == first_leaf
        fill -= fill == first_leaf
    return fill


@helper
def write_deltas(out: Output, size: int, fill: int, trees: Deltas) -> int:
    """Write `keep` and `offsets` for the entries that are large enough, and return their number.

    The others become part of the next tree, as do the first `size`, which repeat the last tree of the batch before. If
    all are large enough, `keep` must be `depths` itself, and begins after those.
    """
    if out.min_size <= 1:
        fill_runs(trees.offsets, 1, fill - size + 1, size + 1, 1)
        trees.keep[size] = 0
        return fill - size
    found = 0
    for at in range(size if size >= out.min_size else 0, fill, EIGHT):  # too small a tree may have been dropped
        wanted = below(progression(0, 1), fill - at) & ~below(read_run(out.depths, at), out.min_size - 1)
        write_run(trees.offsets, found + 1, chosen_first(progression(at + 1, 1), wanted))
        write_run(trees.keep, found + 1, chosen_first(read_run(out.depths, at + 1), wanted))
        found += popcount(wanted)
    trees.keep[0] = 0
    return found
