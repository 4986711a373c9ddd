"""Shapes and orbits of trees that are visited one by one.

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
from induced_trees._graph.shape import MAX_SHAPE_SIZE, Parents, canonical, orbits, to_graph6
from induced_trees._jit import helper, kernel
from induced_trees._jit.intrinsics import raw

MAX_SHAPES = 1_000_000
UNKNOWN = -1


class Automaton(NamedTuple):
    """A shape is known by its first move: the move that adds a leaf to its vertex v is `shape + v`."""

    target: I32  # by move: the shape reached
    renumbering_start: I64  # by move
    renumberings: U8
    counts: I64  # by shape
    first_cell: I64  # by move: where the column of that vertex's orbit starts
    path: I32
    shape: I32  # by size: the shape of that much of the current tree
    move: I32  # by size: the move that led there
    numbers: U8  # by size and depth: the canonical number of that vertex, filled only when the tree grows further


@helper
def renumber(automaton: Automaton, size: int) -> None:
    """Fill the row of `numbers` for this size, from the one before."""
    start = automaton.renumbering_start[automaton.move[size]]
    row = size * (MAX_SHAPE_SIZE + 1)
    for depth in range(size - 1):
        automaton.numbers[row + depth] = automaton.renumberings[
            start + automaton.numbers[row - MAX_SHAPE_SIZE - 1 + depth]
        ]
    automaton.numbers[row + size - 1] = automaton.renumberings[start + size - 1]


@kernel
def _follow(
    automaton: Automaton, trees: Deltas, anchors: I32, first: int, end: int, cells: I64, by_orbit: bool
) -> tuple[int, int]:
    """Count the `trees` from `first` to `end` by shape, and if `by_orbit`, each vertex's orbit in `cells`.

    `anchors` are those of the added vertices. Returns `end` and UNKNOWN, or the tree and the move that must be learned
    first.
    """
    automaton, trees, anchors, cells = raw(automaton), raw(trees), raw(anchors), raw(cells)
    numbered = 1
    for i in range(first, end):
        size = trees.keep[i]
        for place in range(trees.offsets[i], trees.offsets[i + 1]):
            if size:
                while numbered < size:
                    numbered += 1
                    renumber(automaton, numbered)
                move = automaton.shape[size] + automaton.numbers[size * (MAX_SHAPE_SIZE + 1) + anchors[place]]
                if automaton.target[move] == UNKNOWN:
                    return i, move
                automaton.shape[size + 1] = automaton.target[move]
                automaton.move[size + 1] = move
            numbered = max(size, 1)
            automaton.path[size] = trees.added[place]
            size += 1
        automaton.counts[automaton.shape[size]] += 1
        if by_orbit:
            while numbered < size:
                numbered += 1
                renumber(automaton, numbered)
            for depth in range(size):
                cells[
                    automaton.first_cell[automaton.shape[size] + automaton.numbers[size * (MAX_SHAPE_SIZE + 1) + depth]]
                    + automaton.path[depth]
                ] += 1
    return end, UNKNOWN


def _with_room(array: Array, length: int, fill: int = 0) -> Array:
    """Return the array, lengthened if it is shorter than `length`."""
    return array if length <= len(array) else np.concatenate([array, np.full(length, fill, array.dtype)])


class Classifier:
    """Counts shapes, or with the `columns` of orbits, those for each of n vertices."""

    def __init__(self, max_size: int, columns: dict[tuple[str, int], int] | None, n: int) -> None:
        if max_size > MAX_SHAPE_SIZE:
            raise LimitError(f"shapes can have at most {MAX_SHAPE_SIZE} vertices: lower max_size")
        self._known: dict[Parents, int] = {(): 0}
        self._owner: list[Parents] = [()]  # by move
        self._renumbered = 0
        self._columns = columns
        self._n = n
        self._cells = np.zeros(len(columns or ()) * n, np.int64)
        self._automaton = Automaton(
            target=ints(1, UNKNOWN),
            renumbering_start=np.zeros(1, np.int64),
            renumberings=np.zeros(0, np.uint8),
            counts=np.zeros(1, np.int64),
            first_cell=np.zeros(1, np.int64),
            path=ints(MAX_SHAPE_SIZE + 1),
            shape=ints(MAX_SHAPE_SIZE + 1),
            move=ints(MAX_SHAPE_SIZE + 1),
            numbers=np.zeros((MAX_SHAPE_SIZE + 1) ** 2, np.uint8),
        )

    def add(self, trees: Deltas, anchors: Array) -> Iterator[None]:
        """Count a batch, and yield between the calls of the kernel."""
        done = 0
        move = 0
        while move != UNKNOWN:
            done, move = _follow(
                self._automaton, trees, anchors, done, len(trees.keep), self._cells, bool(self._columns)
            )
            if move != UNKNOWN:
                self._learn(move)
            yield None

    def take(self) -> Counter[str] | Array:
        """Return the counts since the last call."""
        if self._columns is not None:
            cells = self._cells
            self._cells = np.zeros_like(self._cells)
            return cells
        counts = self._automaton.counts
        taken = Counter({to_graph6(self._owner[shape]): int(counts[shape]) for shape in np.flatnonzero(counts)})
        counts[:] = 0
        return taken

    def _learn(self, move: int) -> None:
        """Work out where a move leads, and enter that in the automaton."""
        smaller = self._owner[move]
        shape, numbers = canonical((*smaller, move - self._known[smaller]))
        if shape not in self._known:
            if len(self._known) == MAX_SHAPES:
                raise LimitError(f"the trees have more than {MAX_SHAPES:,} shapes: lower max_size")
            self._known[shape] = len(self._owner)
            self._owner += [shape] * len(numbers)
        automaton = self._automaton
        moves = len(self._owner)
        start = self._renumbered
        self._renumbered += len(numbers)
        automaton = self._automaton = automaton._replace(
            target=_with_room(automaton.target, moves, UNKNOWN),
            renumbering_start=_with_room(automaton.renumbering_start, moves),
            renumberings=_with_room(automaton.renumberings, self._renumbered),
            counts=_with_room(automaton.counts, moves),
            first_cell=_with_room(automaton.first_cell, moves),
        )
        if self._columns and ((code := to_graph6(shape)), 0) in self._columns:
            automaton.first_cell[self._known[shape] :][: len(numbers)] = [
                self._n * self._columns[code, v] for v in orbits(shape)
            ]
        automaton.target[move] = self._known[shape]
        automaton.renumbering_start[move] = start
        automaton.renumberings[start : self._renumbered] = numbers
