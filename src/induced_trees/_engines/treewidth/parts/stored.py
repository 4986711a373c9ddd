"""Tables as chunks, and the reading of a part from them.

A chunk's groups are sorted by the membership of the vertex that is forgotten last, then of the one before it, and so
on. Tables are dealt by the vertices that stay longest, so a part is mostly one run of rows in each chunk.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from induced_trees._arrays import I64, U64, Array, offsets_of
from induced_trees._engines.treewidth.parts.scratch import StoredArray
from induced_trees._engines.treewidth.semiring.base import StorableSemiring, ValueWords
from induced_trees._engines.treewidth.table.joiner import Table
from induced_trees._engines.treewidth.table.memory import MemoryBudget
from induced_trees._engines.treewidth.table.states import States
from induced_trees._jit import kernel
from induced_trees._jit.intrinsics import ZERO, raw

V = TypeVar("V")
INDEX_BYTES = 16
"""The bytes of one group."""


class Part(NamedTuple):
    """The states that have, of the slots that are `fixed`, just those `inside` as members. Both are masks."""

    fixed: int = 0
    inside: int = 0

    def groups_among(self, masks: Array, scope: int) -> Array:
        """Return which groups of a table agree with the part, given their members and the table's scope."""
        return np.flatnonzero(masks & (self.fixed & scope) == self.inside & scope)


class Runs(NamedTuple):
    """Runs of consecutive rows, such as groups."""

    starts: I64
    lengths: I64

    def rows(self) -> Array:
        """Spell out the rows."""
        offsets = offsets_of(self.lengths)
        return (self.starts - offsets[:-1]).repeat(self.lengths) + np.arange(offsets[-1])


@kernel
def _copy_runs(source: U64, width: int, runs: Runs, number: int, cells: int, out: U64, out_width: int) -> None:
    """Copy a `number` of `runs` from `source` to `out`, one after another. A row has so many `cells`.

    A cell has `width` words in the source, and is cut or padded with zeros to `out_width`.
    """
    source, runs, out = raw(source), raw(runs), raw(out)
    to = 0
    for run in range(number):
        for cell in range(runs.starts[run] * cells, (runs.starts[run] + runs.lengths[run]) * cells):
            for word in range(out_width):
                out[to + word] = source[cell * width + word] if word < width else ZERO
            to += out_width


def _gather(source: Array, runs: Runs, out: Array) -> Array:
    """Copy runs of rows into `out`, and return that. Both arrays are contiguous, and by row, perhaps cell, and word."""
    cells = math.prod(source.shape[1:-1])
    words = np.require(source, requirements="W").ravel()  # an array that came over the network may be read-only
    _copy_runs(words, source.shape[-1], runs, len(runs.starts), cells, out.ravel(), out.shape[-1])
    return out


def _read_runs(array: StoredArray, runs: Runs, out: Array) -> Array:
    """Read runs of rows, which are in ascending order, into `out`, and return that."""
    if not len(runs.starts):
        return out
    first = runs.starts.item(0)
    return _gather(
        array[first : runs.starts.item(-1) + runs.lengths.item(-1)], runs._replace(starts=runs.starts - first), out
    )


def _new_rows(rows: int, shape: tuple[int, ...], budget: MemoryBudget) -> Array:
    """Return an array of so many rows of this shape."""
    return budget.empty(rows * math.prod(shape), np.uint64).reshape(rows, *shape)


@dataclass(slots=True, eq=False)
class Chunk:
    """Some whole groups of a table."""

    groups: StoredArray  # by group: its members, and the number of its rows
    keys: StoredArray  # by row and word
    values: StoredArray  # as `StorableSemiring.as_words` gives them

    @property
    def rows(self) -> int:
        """Return the number of rows."""
        return self.keys.shape[0]

    @property
    def row_bytes(self) -> int:
        """Return the bytes of one row."""
        return 8 * (self.keys.shape[1] + math.prod(self.values.shape[1:]))

    def __sizeof__(self) -> int:
        """Return the bytes, by which Dask decides what to move and what to spill."""
        return self.rows * self.row_bytes + INDEX_BYTES * self.groups.shape[0]

    def kept(self, keep: Callable[[Array], StoredArray]) -> "Chunk":
        """Return the chunk with each of its arrays passed through `keep`."""
        arrays = (self.groups, self.keys, self.values)
        return Chunk(*(keep(array if isinstance(array, np.ndarray) else array[:]) for array in arrays))

    def restricted(self, part: Part, scope: int) -> "Chunk":
        """Return the groups that agree with a part, in memory."""
        groups = self.groups[:]
        chosen = part.groups_among(groups[:, 0], scope)
        runs = Runs(offsets_of(groups[:, 1])[chosen], groups[chosen, 1])
        rows = int(runs.lengths.sum())
        keys, values = (
            _read_runs(array, runs, np.empty((rows, *array.shape[1:]), np.uint64)) for array in (self.keys, self.values)
        )
        return Chunk(groups[chosen], keys, values)


def chunk_of(
    states: States, values: ValueWords, words: int, slots: list[int], budget: MemoryBudget
) -> tuple[Chunk, Runs]:
    """Sort a table's groups by the membership of these `slots`, of which the first counts most.

    Returns the chunk, and where its groups stand in the table. Words that are zero at the end of every cell are cut
    off.
    """
    budget.check(states.keys.nbytes + values.words.nbytes)
    ranks = np.zeros(len(states.masks), np.int64)
    for slot in slots:
        ranks = 2 * ranks + (states.masks >> slot & 1)
    order = ranks.argsort()
    runs = Runs(states.starts[order], np.diff(states.starts)[order])
    keys = _gather(states.keys.reshape(states.rows, words), runs, np.empty((states.rows, words), np.uint64))
    sorted_values = _gather(values.words, runs, np.empty((states.rows, values.words.shape[1], values.used), np.uint64))
    return Chunk(np.column_stack([states.masks[order], runs.lengths]), keys, sorted_values), runs


class StoredTable:
    """A table as chunks, of which there is at least one. Its rows are numbered through them in turn."""

    def __init__(self, scope: int, chunks: list[Chunk]) -> None:
        self.scope = scope
        self.chunks = chunks
        self.chunk_starts = offsets_of(np.array([chunk.rows for chunk in chunks]))
        self.rows = self.chunk_starts.item(-1)
        self.row_bytes = max(chunk.row_bytes for chunk in chunks)
        self.cells_per_row = chunks[0].values.shape[1]

    def index(self, budget: MemoryBudget) -> "GroupIndex":
        """Load the table's groups, without their rows."""
        groups = sum(chunk.groups.shape[0] for chunk in self.chunks)
        masks = budget.zeros(groups, np.int64)
        starts = budget.zeros(groups + 1, np.int64)
        done = 0
        for chunk in self.chunks:
            some = chunk.groups[:]
            masks[done : done + len(some)] = some[:, 0]
            starts[done + 1 : done + 1 + len(some)] = some[:, 1]
            done += len(some)
        return GroupIndex(self, masks, starts.cumsum(out=starts))


class GroupIndex(NamedTuple):
    """The groups of a stored table. The fields are those of `States`."""

    table: StoredTable
    masks: Array
    starts: Array

    def lengths(self, groups: Array) -> Array:
        """Return the number of rows of each of these groups."""
        return self.starts[groups + 1] - self.starts[groups]

    def runs(self, groups: Array) -> Runs:
        """Return the rows of these groups."""
        return Runs(self.starts[groups], self.lengths(groups))

    def read(self, groups: Array, budget: MemoryBudget) -> Chunk:
        """Read these groups, which are in ascending order, into memory."""
        table = self.table
        starts, lengths = self.runs(groups)
        offsets = offsets_of(lengths)
        width = max(chunk.values.shape[2] for chunk in table.chunks)
        keys = _new_rows(offsets.item(-1), table.chunks[0].keys.shape[1:], budget)
        values = _new_rows(offsets.item(-1), (table.cells_per_row, width), budget)
        ends = starts.searchsorted(table.chunk_starts).tolist()
        for chunk, first_row, (low, high) in zip(table.chunks, table.chunk_starts.tolist(), pairwise(ends)):
            if low < high:
                runs = Runs(starts[low:high] - first_row, lengths[low:high])
                rows = slice(offsets.item(low), offsets.item(high))
                _read_runs(chunk.keys, runs, keys[rows])
                _read_runs(chunk.values, runs, values[rows])
        return Chunk(np.column_stack([self.masks[groups], lengths]), keys, values)


def table_of(chunk: Chunk, scope: int, semiring: StorableSemiring[V]) -> Table[V]:
    """Turn a chunk in memory into a table that can be joined."""
    groups = chunk.groups[:]
    keys, values = (np.require(array[:], requirements="W") for array in (chunk.keys, chunk.values))
    states = States(scope, groups[:, 0].copy(), offsets_of(groups[:, 1]), keys.ravel(), chunk.rows)
    return Table(states, semiring.from_words(values))


def gathered(table: StoredTable, semiring: StorableSemiring[V], budget: MemoryBudget) -> Table[V]:
    """Read a whole table into memory."""
    index = table.index(budget)
    return table_of(index.read(np.arange(len(index.masks)), budget), table.scope, semiring)
