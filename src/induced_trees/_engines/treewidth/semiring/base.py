"""What every kind of value in the tables provides: a product along each transition, and a sum into its row."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Generic, NamedTuple, Protocol, TypeAlias, TypeVar

from induced_trees._arrays import Array
from induced_trees._engines.treewidth.table.encoding import count_transitions

V = TypeVar("V")
F = TypeVar("F", covariant=True)
Column: TypeAlias = tuple[Any, int, float]
"""An array of a table's values: its type, its entries per row, and what they are at first."""


class SizeTruncation(NamedTuple):
    """Truncates the size polynomial: a row has a cell for each number of forgotten vertices in the set, up to `cap`.

    Larger sets are dropped or, with `saturate`, added to the last cell.
    """

    cap: int
    saturate: bool

    def length(self, a: int, b: int, forgets: bool) -> int:
        """Return the cells per row of a join whose inputs have so many."""
        return min(a + b - 1 + forgets, self.cap + 1)


ANY_SIZE = SizeTruncation(0, True)
"""One cell for all sizes."""


class Semiring(ABC, Generic[V]):
    """Computes the values `V` of each table. In a join, `vertex` is the one forgotten, or -1."""

    keeps = False
    """Whether `finish` needs the transitions, for a backward pass."""
    trims = False
    """Whether each row has a cell for each size up to `max_size`, which `trim` can empty."""

    def trim(self, values: V, most_forgotten: Array) -> Array:
        """Empty the cells of each row that are past its `most_forgotten`, and return which rows have any other."""
        raise NotImplementedError

    @abstractmethod
    def leaf(self, vertex: int, rows: int) -> V:
        """Return the values of one vertex's table, whose first row has it in; with -1, of one that has no vertex in."""

    @abstractmethod
    def columns(self, a: V, b: V, vertex: int, terms: int) -> list[Column]:
        """Describe the arrays of the result, in which no row has more transitions than `terms`."""

    @abstractmethod
    def accumulate(
        self, a: V, b: V, vertex: int, transitions: Array, out: list[Array], columns: list[Column]
    ) -> Iterator[None]:
        """Add each transition's product to its row of `out`, yielding every few milliseconds.

        Several threads may do this at once, on different rows.
        """

    @abstractmethod
    def finish(self, a: V, b: V, vertex: int, transitions: list[Array], out: list[Array], columns: list[Column]) -> V:
        """Return the values of the result, whose arrays are now complete."""


class ValueWords(NamedTuple):
    """A table's values as unsigned 64-bit words. Zeros at the end of a cell mean nothing."""

    words: Array  # contiguous, by row, cell and word
    used: int  # the words of a cell after which all are zero


class StorableSemiring(Semiring[V]):
    """A semiring whose values can be stored and dealt into parts."""

    @abstractmethod
    def as_words(self, values: V, rows: int) -> ValueWords:
        """Return the values of a table of so many rows as words, without copying them."""

    @abstractmethod
    def from_words(self, array: Array) -> V:
        """Return the values that an array holds, which is like `ValueWords.words`."""


class Demand(NamedTuple):
    """What a backward pass asks of a table: some rows, each with a row of `payload`. A row may come more than once."""

    rows: Array
    payload: Array


class TraceBack(Protocol[F]):
    """A backward pass through all the joins that a semiring has kept."""

    def __call__(
        self, semiring: Any, demands: Iterable[Demand], inputs: list[Any], watch: Callable[[], None], /
    ) -> tuple[F, list[Demand]]:
        """Meet the `demands` on the last join. Returns what was found, and the demand on each stored input."""


def run_over(kernel: Callable[..., int], transitions: Array, *arguments: Any) -> Iterator[None]:
    """Call `kernel(transitions, first, end, *arguments)`, which returns the next transition, until all are done."""
    end = count_transitions(transitions)
    done = kernel(transitions, 0, end, *arguments)
    yield None
    while done < end:
        done = kernel(transitions, done, end, *arguments)
        yield None
