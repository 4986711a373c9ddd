"""One part of a table through one stretch of joins. This is the unit of work for a thread or a cluster."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeAlias, TypeVar

from induced_trees._engines.treewidth.parts.stored import Chunk, Part, Runs, chunk_of, table_of
from induced_trees._engines.treewidth.semiring.base import StorableSemiring
from induced_trees._engines.treewidth.table.joiner import JoinSpec, Table, TableJoiner
from induced_trees._engines.treewidth.table.memory import MemoryBudget, OverBudgetError, SpareArrays
from induced_trees._engines.treewidth.table.states import INSIDE, OUTSIDE, KeyLayout

V = TypeVar("V")
ReadInputs: TypeAlias = Callable[[MemoryBudget], list[Chunk]]
"""Reads a part's rows of the stored inputs."""


class Leaf(NamedTuple):
    """The table of one vertex or, with -1, of nothing. It is made where it is needed, and never stored."""

    vertex: int
    slot: int
    status: int

    @property
    def scope(self) -> int:
        """Return the scope, as a mask."""
        return 1 << self.slot if self.vertex >= 0 else 0

    def within(self, part: Part) -> "Leaf":
        """Return the leaf with only the row that agrees with the part."""
        if not part.fixed & self.scope:
            return self
        return self._replace(status=INSIDE if part.inside & self.scope else OUTSIDE)


@dataclass(frozen=True, slots=True)
class Stretch(Generic[V]):
    """All that a worker needs to know of a stretch. Join i takes the table so far, and input i + 1."""

    layout: KeyLayout
    joins: list[JoinSpec]
    inputs: list[Leaf | int]  # a leaf, or the scope of a stored table
    slots: list[int]  # of the result, from the one that is forgotten last
    make_semiring: Callable[[MemoryBudget], StorableSemiring[V]]
    memory: int  # the bytes that one part may take
    backward_bytes: int  # what a backward pass will need besides, for each cell of the largest table
    pairs_before: int  # of the whole run so far


class PartResult(NamedTuple):
    """What a part gave."""

    chunk: Chunk
    pairs: int


class PartRun(Generic[V]):
    """Takes one part through a stretch. `watch` is called every few milliseconds, and may raise to stop."""

    def __init__(self, stretch: Stretch[V], part: Part, budget: MemoryBudget, watch: Callable[[], None]) -> None:
        self._stretch = stretch
        self._part = part
        self.budget = budget
        self.semiring = stretch.make_semiring(self.budget)
        self._joiner = TableJoiner(stretch.layout, self.semiring, self.budget, lambda _: watch())
        self._joiner.pairs = stretch.pairs_before
        self.input_values: list[V] = []
        """The values of the stored inputs, if a backward pass will need them."""

    def _input(self, source: Leaf | int, chunks: list[Chunk]) -> Table[V]:
        """Return the next input. That of a stored table is taken from the front of `chunks`."""
        if isinstance(source, Leaf):
            return self._joiner.leaf(*source.within(self._part))
        table = table_of(chunks.pop(0), source, self.semiring)
        if self._stretch.backward_bytes:
            self.input_values.append(table.values)
        return table

    def run(self, chunks: list[Chunk]) -> tuple[PartResult, Runs]:
        """Run the joins on the part's rows of each stored input. The list is emptied, so that they can be freed.

        Returns the result, and where the groups of its chunk stand in the last join.
        """
        stretch = self._stretch
        table = self._input(stretch.inputs[0], chunks)
        most_rows = table.states.rows
        for spec, source in zip(stretch.joins, stretch.inputs[1:]):
            side = self._input(source, chunks)
            table = self._joiner.join_tables(spec, table, side)
            most_rows = max(most_rows, side.states.rows, table.states.rows)
        values = self.semiring.as_words(table.values, table.states.rows)
        self.budget.check(stretch.backward_bytes * most_rows * values.words.shape[1])
        chunk, runs = chunk_of(table.states, values, stretch.layout.words, stretch.slots, self.budget)
        return PartResult(chunk, self._joiner.pairs - stretch.pairs_before), runs


def run_part(
    stretch: Stretch[V], part: Part, read: ReadInputs, watch: Callable[[], None], spare: SpareArrays | None = None
) -> PartResult | None:
    """Take a part through a stretch, or return None if it does not fit. It may reuse the `spare` arrays of another."""
    budget = MemoryBudget(stretch.memory, spare=spare)
    try:
        return PartRun(stretch, part, budget, watch).run(read(budget))[0]
    except (OverBudgetError, MemoryError):
        return None
    finally:
        budget.check(0)  # which hands the freed arrays over to `spare`
