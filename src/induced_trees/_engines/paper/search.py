"""The paper's improved algorithm (Section 4, Theorem 2), as a loop without any shortcut.

The tests count its steps against the bound of O(k) per tree.
"""

from collections.abc import Iterator

import numpy as np

from induced_trees._arrays import I32, I64, Array, ints
from induced_trees._engines.paper.state import FORBIDDEN, Lists, forbid, grow, hide, make_lists, undo_to
from induced_trees._jit import kernel
from induced_trees._jit.intrinsics import raw

BATCH = 1 << 15
SIZE, TOP, CANDIDATES, ROOT, STEPS = range(5)
"""The registers: the tree's size, the top of the trail, |CAND|, the next root, and the steps taken."""


@kernel
def _search(lists: Lists, registers: I64, roots: int, max_size: int, sizes: I32, added: I32) -> int:
    """Find up to BATCH more trees of at most `max_size` vertices, whose smallest vertex is below `roots`.

    Writes each tree's size to `sizes` and its last vertex to `added`, and returns their number.
    """
    lists, registers, sizes, added = raw(lists), raw(registers), raw(sizes), raw(added)
    size = registers[SIZE]
    top = registers[TOP]
    candidates = registers[CANDIDATES]
    found = 0
    while found < BATCH and (size or registers[ROOT] < roots):
        if size and not candidates:  # no tree is left below this one
            candidates = undo_to(lists, lists.mark[size], top, candidates)
            top = lists.mark[size]
            size -= 1
            continue

        # Line 3 of Algorithm 1: pick the smallest candidate u. It stays in X once the trees with u are done, which
        # leaves the other half of the binary partition.
        if size:
            u = lists.next[lists.n]
            top = forbid(lists, u, top)
            candidates -= 1
        else:
            u = registers[ROOT]
            registers[ROOT] += 1
            lists.status[u] = FORBIDDEN
            registers[STEPS] += hide(lists, u)

        sizes[found] = size + 1
        added[found] = u
        found += 1
        registers[STEPS] += 1

        # Line 5: go on to the trees with u.
        if size + 1 < max_size:
            size += 1
            lists.mark[size] = top
            top, candidates, steps = grow(lists, u, top, candidates)
            registers[STEPS] += steps
    registers[SIZE] = size
    registers[TOP] = top
    registers[CANDIDATES] = candidates
    return found


class PaperSearch:
    """Lists the trees of a graph in degeneracy order, given as sorted edges `lower < upper`."""

    def __init__(self, n: int, lower: Array, upper: Array, max_size: int) -> None:
        self._lists = make_lists(n, lower, upper, max_size)
        self._max_size = max_size
        self._registers = np.zeros(5, np.int64)

    @property
    def steps(self) -> int:
        """Return the elementary steps taken so far. Undoing a step costs as much again, and is not counted."""
        return self._registers.item(STEPS)

    def batches(self, roots: int) -> Iterator[tuple[Array, Array]]:
        """Yield the trees whose smallest vertex is below `roots`, as arrays `sizes` and `added`.

        Tree i is the first `sizes[i] - 1` vertices of the tree before it, and then `added[i]`.
        """
        while True:
            sizes = ints(BATCH)
            added = ints(BATCH)
            found = _search(self._lists, self._registers, roots, self._max_size, sizes, added)
            if not found:
                return
            yield sizes[:found], added[:found]
