"""The census of trees by isomorphism class.

Trees grow a leaf at a time, so an automaton can follow them. A *move* is a canonical shape and one of its vertices; it
leads to the shape with a new leaf there, and says how the vertices are renumbered. Moves are worked out in Python when
first met, and looked up in compiled code ever after.
"""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I32, I64, U8, Array, ints
from induced_trees._batches.layouts import Deltas
from induced_trees._errors import LimitError
from induced_trees._graph.shape import Shape, canonical, to_graph6
from induced_trees._jit import kernel
from induced_trees._jit.machine import raw

MAX_SIZE = 255
MAX_SHAPES = 1_000_000
UNKNOWN = -1


class Automaton(NamedTuple):
    """A shape is known by its first move: the move that adds a leaf to its vertex v is `shape + v`."""

    target: I32  # by move: the shape reached
    renumbering_start: I64  # by move
    renumberings: U8
    counts: I64  # by shape
    shape: I32  # by size: the shape of that much of the current tree
    move: I32  # by size: the move that led there
    numbers: U8  # by size and depth: the canonical number of that vertex, filled only when the tree grows further


@kernel
def _follow(a: Automaton, trees: Deltas, first: int, end: int) -> tuple[int, int]:
    """Count the trees from `first` on. Returns `end`, or the tree and the move that are not known yet."""
    a, trees = raw(a), raw(trees)
    numbered = 1
    for i in range(first, end):
        size = trees.keep[i]
        for place in range(trees.offsets[i], trees.offsets[i + 1]):
            if size:
                while numbered < size:
                    numbered += 1
                    start, row = a.renumbering_start[a.move[numbered]], numbered * (MAX_SIZE + 1)
                    for depth in range(numbered - 1):
                        a.numbers[row + depth] = a.renumberings[start + a.numbers[row - MAX_SIZE - 1 + depth]]
                    a.numbers[row + numbered - 1] = a.renumberings[start + numbered - 1]
                move = a.shape[size] + a.numbers[size * (MAX_SIZE + 1) + trees.added[place]]
                if a.target[move] == UNKNOWN:
                    return i, move
                a.shape[size + 1], a.move[size + 1] = a.target[move], move
            numbered = max(size, 1)
            size += 1
        a.counts[a.shape[size]] += 1
    return end, UNKNOWN


def _with_room(array: Array, length: int, fill: int = 0) -> Array:
    return array if length <= len(array) else np.concatenate([array, np.full(length, fill, array.dtype)])


class Census:
    """Counts shapes from deltas in which each vertex is written as the depth of its neighbour in the tree."""

    def __init__(self, max_size: int) -> None:
        if max_size > MAX_SIZE:
            raise LimitError(f"shapes can have at most {MAX_SIZE} vertices: lower max_size")
        self._known: dict[Shape, int] = {(): 0}
        self._owner: list[Shape] = [()]  # by move
        self._renumbered = 0
        self._automaton = Automaton(
            target=ints(1, UNKNOWN),
            renumbering_start=np.zeros(1, np.int64),
            renumberings=np.zeros(0, np.uint8),
            counts=np.zeros(1, np.int64),
            shape=ints(MAX_SIZE + 1),
            move=ints(MAX_SIZE + 1),
            numbers=np.zeros((MAX_SIZE + 1) ** 2, np.uint8),
        )

    def add(self, trees: Deltas) -> Iterator[None]:
        done, move = 0, 0
        while move != UNKNOWN:
            done, move = _follow(self._automaton, trees, done, len(trees.keep))
            if move != UNKNOWN:
                self._learn(move)
            yield None

    def take(self) -> Counter[str]:
        """The counts since the last call."""
        counts = self._automaton.counts
        taken = Counter({to_graph6(self._owner[shape]): int(counts[shape]) for shape in np.flatnonzero(counts)})
        counts[:] = 0
        return taken

    def _learn(self, move: int) -> None:
        smaller = self._owner[move]
        shape, numbers = canonical((*smaller, move - self._known[smaller]))
        if shape not in self._known:
            if len(self._known) == MAX_SHAPES:
                raise LimitError(f"the trees have more than {MAX_SHAPES:,} shapes: lower max_size")
            self._known[shape] = len(self._owner)
            self._owner += [shape] * len(numbers)
        a, moves, start = self._automaton, len(self._owner), self._renumbered
        self._renumbered += len(numbers)
        a = self._automaton = a._replace(
            target=_with_room(a.target, moves, UNKNOWN),
            renumbering_start=_with_room(a.renumbering_start, moves),
            renumberings=_with_room(a.renumberings, self._renumbered),
            counts=_with_room(a.counts, moves),
        )
        a.target[move], a.renumbering_start[move] = self._known[shape], start
        a.renumberings[start : self._renumbered] = numbers
