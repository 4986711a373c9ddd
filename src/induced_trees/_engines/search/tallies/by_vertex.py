"""How many trees contain each vertex."""

from induced_trees._arrays import I32, I64, U64
from induced_trees._batches.layouts import Deltas
from induced_trees._jit import kernel
from induced_trees._jit.intrinsics import raw, signed
from induced_trees._jit.simd.sets import LANES, empty, load, total

OCTETS = 0x0101010101010101


@kernel
def credit_deltas(trees: Deltas, number: int, below: I32, totals: I64) -> None:
    """Add to `totals`, by vertex, the trees among `number` deltas that contain it, in O(1) time per tree.

    The deltas are read backwards. `below[s]` counts the trees that are known to share their first s vertices with this
    one, and a vertex is credited with them all at once, where it was added.
    """
    trees, below, totals = raw(trees), raw(below), raw(totals)
    for back in range(number):
        i = number - 1 - back
        first = trees.offsets[i]
        keep = trees.keep[i]
        size = keep + trees.offsets[i + 1] - first
        carried = 1
        while size > keep:
            carried += below[size]
            below[size] = 0
            size -= 1
            totals[trees.added[first + size - keep]] += carried
        below[keep] += carried
    below[0] = 0


@kernel
def credit_bits(words: U64, number: int, totals: I64) -> None:
    """Add to each of 64 `totals` how many of the `number` `words` have its bit.

    A byte of a vector counts one bit of up to 255 words.
    """
    words, totals = raw(words), raw(totals)
    zero = empty(1, LANES)
    whole = number - number % LANES
    for start in range(0, whole, 255 * LANES):
        for first in range(0, 8, 4):
            a = b = c = d = zero
            for i in range(start, min(start + 255 * LANES, whole), LANES):
                x = load(zero, words, i, 0) >> first
                a += x & OCTETS
                b += x >> 1 & OCTETS
                c += x >> 2 & OCTETS
                d += x >> 3 & OCTETS
            for bit in range(0, 64, 8):
                totals[first + bit] += total(a >> bit & 255)
                totals[first + bit + 1] += total(b >> bit & 255)
                totals[first + bit + 2] += total(c >> bit & 255)
                totals[first + bit + 3] += total(d >> bit & 255)
    for i in range(whole, number):
        for bit in range(64):
            totals[bit] += signed(words[i]) >> bit & 1
