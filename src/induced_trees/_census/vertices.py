"""How many trees contain each vertex."""

from induced_trees._arrays import I32, I64
from induced_trees._batches.layouts import Deltas
from induced_trees._jit import kernel
from induced_trees._jit.machine import raw


@kernel
def credit(trees: Deltas, number: int, below: I32, totals: I64) -> None:
    """Read backwards, `below[s]` counts the trees that are known to share their first s vertices with this one.

    A vertex is credited with them all at once, where it was added: O(1) a tree.
    """
    trees, below, totals = raw(trees), raw(below), raw(totals)
    for back in range(number):
        i = number - 1 - back
        first, keep = trees.offsets[i], trees.keep[i]
        size, carried = keep + trees.offsets[i + 1] - first, 1
        while size > keep:
            carried += below[size]
            below[size] = 0
            size -= 1
            totals[trees.added[first + size - keep]] += carried
        below[keep] += carried
    below[0] = 0
