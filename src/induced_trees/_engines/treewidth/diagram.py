"""All the trees of a query as an AND/OR decision diagram, and a walk through them in a fixed order.

A *cell* stands for a family of vertex sets: cell 0 for the empty set alone, and any other for the union of its options.
An option joins each set of cell `a` to each of cell `b`, and perhaps adds a vertex. No option is a dead end, so the
delay follows the depth of the diagram. Trees are ranked by option, then by their rank in `a`, then in `b`.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from induced_trees._arrays import I32, I64, Array, ints
from induced_trees._batches.layouts import Deltas
from induced_trees._jit import kernel
from induced_trees._jit.intrinsics import raw

_BATCH_TREES = 1 << 14
_STEPS_PER_CALL = 1 << 20
LAST, GIVEN = range(2)


class Diagram(NamedTuple):
    """The last cell holds the trees. If that is cell 0, there are none."""

    levels: I32  # cells from levels[i] to levels[i + 1] draw only on earlier ones
    first: I32  # the options of cell c are first[c] .. first[c + 1]
    a: I32
    b: I32
    vertex: I32  # a position in `Graph.labels`, or -1

    @property
    def root(self) -> int:
        """Return the last cell."""
        return len(self.first) - 2

    def counts(self, kind: Any) -> Array:
        """Count the sets in each cell, in numbers of this kind."""
        counts = np.ones(self.root + 1, kind)
        with np.errstate(over="ignore"):
            for low, high in pairwise(self.levels.tolist()):
                options = slice(start := self.first[low], self.first[high])
                products = counts[self.a[options]] * counts[self.b[options]]
                counts[low:high] = np.add.reduceat(products, self.first[low:high] - start)
        return counts

    def exact_counts(self) -> Array:
        """Count the sets in each cell exactly, in int64 if that is enough."""
        return self.counts(np.int64 if self.counts(float)[-1] < 2**62 else object)

    def options_of(self, rank: int, counts: Array) -> list[int]:
        """Return the options that give the tree of this rank, in the order of the walk."""
        chosen = []
        todo = [(self.root, rank)]
        while todo:
            cell, rank = todo.pop()
            if cell:
                options = slice(start := int(self.first[cell]), self.first[cell + 1])
                ends = np.cumsum(counts[self.a[options]] * counts[self.b[options]])
                passed = int(np.count_nonzero(ends <= rank))
                chosen.append(option := start + passed)
                in_a, in_b = divmod(rank - (int(ends[passed - 1]) if passed else 0), int(counts[self.b[option]]))
                todo += [(self.b[option], in_b), (self.a[option], in_a)]
        return chosen


class DiagramStack(NamedTuple):
    """A frame for each option of the current tree."""

    option: I32
    end: I32  # of the cell's options
    waiting: I32  # the nearest earlier frame whose `b` is yet to come, or -1
    size: I32  # the vertices before it
    path: I32
    registers: I64  # the LAST frame, and how many frames are GIVEN their option


@kernel
def _walk(diagram: Diagram, stack: DiagramStack, most: int, out: Deltas) -> int:
    """Write up to `most` further trees of the `diagram` to `out`, from where `stack` stands, and return their number.

    After the last tree, LAST is -1.
    """
    diagram, stack, out = raw(diagram), raw(stack), raw(out)
    frame = stack.registers[LAST]
    given = stack.registers[GIVEN]
    found = 0
    fill = 0
    steps = 0
    while frame >= 0 and found < most and steps < _STEPS_PER_CALL and fill < 8 * _BATCH_TREES:
        shared = stack.size[frame] if found else 0
        while True:
            option = stack.option[frame]
            size = stack.size[frame]
            steps += 1
            stack.path[size] = diagram.vertex[option]
            size += diagram.vertex[option] >= 0
            cell = diagram.a[option]
            waiting = frame if diagram.b[option] else stack.waiting[frame]
            if not cell and waiting >= 0:
                cell = diagram.b[stack.option[waiting]]
                waiting = stack.waiting[waiting]
            if not cell:
                break
            frame += 1
            if frame >= given:
                stack.option[frame] = diagram.first[cell]
            stack.end[frame] = diagram.first[cell + 1]
            stack.waiting[frame] = waiting
            stack.size[frame] = size
        for depth in range(shared, size):
            out.added[fill] = stack.path[depth]
            fill += 1
        out.keep[found] = shared
        out.offsets[found + 1] = fill
        found += 1
        given = 0
        while frame >= 0 and stack.option[frame] + 1 == stack.end[frame]:
            frame -= 1
        if frame >= 0:
            stack.option[frame] += 1
    stack.registers[LAST] = frame
    stack.registers[GIVEN] = given
    return found


def walk_diagram(diagram: Diagram, options: list[int], number: int | None) -> Iterator[Deltas]:
    """Yield that many trees, or all, from the one that has these options, or from the first."""
    depth = len(diagram.levels) + 1
    given = np.array([0, len(options)], np.int64)
    stack = DiagramStack(ints(depth), ints(depth, diagram.first[-1]), ints(depth, -1), ints(depth), ints(depth), given)
    stack.option[: len(options) or 1] = options or diagram.first[-2]
    out = Deltas(ints(_BATCH_TREES), ints(_BATCH_TREES + 1), ints(8 * _BATCH_TREES + depth))
    while diagram.root and stack.registers[LAST] >= 0 and number != 0:
        found = _walk(diagram, stack, min(number or _BATCH_TREES, _BATCH_TREES), out)
        number = number and number - found
        yield Deltas(out.keep[:found].copy(), out.offsets[: found + 1].copy(), out.added[: out.offsets[found]].copy())
