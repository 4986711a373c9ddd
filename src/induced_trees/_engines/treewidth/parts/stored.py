"""Tables as chunks, and the reading of a part from them.

A chunk's groups are sorted by the membership of the vertex that is forgotten last, then of the one before it, and so
on. Tables are dealt by the vertices that stay longest, so a part is mostly one run of rows in each chunk.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from induced_trees._arrays import Array, offsets_of
from induced_trees._engines.treewidth.parts.scratch import StoredArray
from induced_trees._engines.treewidth.semiring.base import StorableSemiring
from induced_trees._engines.treewidth.table.joiner import Table
from induced_trees._engines.treewidth.table.memory import MemoryBudget
from induced_trees._engines.treewidth.table.states import States

V = TypeVar("V")
INDEX_BYTES = 16
"""The bytes of one group in a `GroupIndex`, and of one row's number while it is moved."""


class Part(NamedTuple):
    """The states that have, of the slots that are `fixed`, just those `inside` as members. Both are masks."""

    fixed: int = 0
    inside: int = 0

    def groups_among(self, masks: Array, scope: int) -> Array:
        """Return which groups of a table agree with the part, given their members and the table's scope."""
        return np.flatnonzero(masks & (self.fixed & scope) == self.inside & scope)


def _rows_of_runs(starts: Array, lengths: Array) -> Array:
    """Spell out runs of consecutive rows."""
    offsets = offsets_of(lengths)
    rows = (starts - offsets[:-1]).repeat(lengths)
    rows += np.arange(len(rows))
    return rows


@dataclass(slots=True, eq=False)
class Chunk:
    """Some whole groups of a table."""

    groups: StoredArray  # by group: its members, and the number of its rows
    keys: StoredArray  # by row and word
    values: StoredArray  # as `StorableSemiring.as_array` gives them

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
        rows = _rows_of_runs(offsets_of(groups[:, 1])[chosen], groups[chosen, 1])
        return Chunk(groups[chosen], _pick(self.keys, rows), _pick(self.values, rows))


def _pick(array: StoredArray, rows: Array) -> Array:
    """Read these rows, which are in ascending order."""
    start, stop = (rows.item(0), rows.item(-1) + 1) if len(rows) else (0, 0)
    span = array[start:stop]
    return span if len(span) == len(rows) else span.take(rows - start, axis=0)


def chunk_of(states: States, values: Array, words: int, slots: list[int], budget: MemoryBudget) -> tuple[Chunk, Array]:
    """Sort a table's groups by the membership of these `slots`, of which the first counts most.

    Returns the chunk, and for each of its rows the row of the table.
    """
    budget.check(states.keys.nbytes + values.nbytes + INDEX_BYTES * states.rows)
    ranks = np.zeros(len(states.masks), np.int64)
    for slot in slots:
        ranks = 2 * ranks + (states.masks >> slot & 1)
    order = ranks.argsort()
    lengths = np.diff(states.starts)[order]
    rows = _rows_of_runs(states.starts[order], lengths)
    keys = states.keys.reshape(states.rows, words).take(rows, axis=0)
    return Chunk(np.column_stack([states.masks[order], lengths]), keys, values.take(rows, axis=0)), rows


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

    def rows_of(self, groups: Array) -> Array:
        """Return the numbers of the rows of these groups."""
        return _rows_of_runs(self.starts[groups], self.lengths(groups))

    def read(self, groups: Array, budget: MemoryBudget) -> Chunk:
        """Read these groups, which are in ascending order, into memory."""
        table = self.table
        lengths = self.lengths(groups)
        budget.check(int(lengths.sum()) * (table.row_bytes + INDEX_BYTES))
        rows = self.rows_of(groups)
        keys = np.empty((len(rows), table.chunks[0].keys.shape[1]), np.uint64)
        values = np.zeros(
            (len(rows), table.cells_per_row, max(chunk.values.shape[2] for chunk in table.chunks)), np.uint64
        )
        ends = rows.searchsorted(table.chunk_starts)
        for number in np.flatnonzero(np.diff(ends)).tolist():
            chunk = table.chunks[number]
            here = slice(ends.item(number), ends.item(number + 1))
            within = rows[here] - table.chunk_starts.item(number)
            keys[here] = _pick(chunk.keys, within)
            values[here, :, : chunk.values.shape[2]] = _pick(chunk.values, within)
        return Chunk(np.column_stack([self.masks[groups], lengths]), keys, values)


def table_of(chunk: Chunk, scope: int, semiring: StorableSemiring[V], budget: MemoryBudget) -> Table[V]:
    """Turn a chunk that `GroupIndex.read` gave into a table that can be joined, and count it against the budget."""
    groups = chunk.groups[:]
    keys, values = (budget.adopt(np.asarray(array)) for array in (chunk.keys, chunk.values))
    states = States(scope, groups[:, 0].copy(), offsets_of(groups[:, 1]), keys.ravel(), chunk.rows)
    return Table(states, semiring.from_array(values))


def gathered(table: StoredTable, semiring: StorableSemiring[V], budget: MemoryBudget) -> Table[V]:
    """Read a whole table into memory."""
    index = table.index(budget)
    return table_of(index.read(np.arange(len(index.masks)), budget), table.scope, semiring, budget)
