"""What a job needs to know of an engine: how to cut its work into pieces, and how to do one."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias

from induced_trees._batches.layouts import Layout, Trees, number_of
from induced_trees._parallel.checkpoint import Checkpoint

Piece: TypeAlias = Any
"""A unit of work for a thread, a cluster or a checkpoint. JSON can hold it."""
Convert: TypeAlias = Callable[[Trees], Iterator[Any]]

PIECES_A_WORKER = 32
MOST_PIECES = 1 << 14
STORED_PIECE = 1 << 25
"""The trees in a piece that a checkpoint or a cluster aims at: a second's work or less, and a modest part file."""
SMALL_PIECE = 1 << 18
"""Below this many trees, a piece costs more to hand out or to store than to search."""


def stored_pieces(trees: float, workers: int, checkpoint: bool) -> int:
    """Into how many pieces to cut so many trees, if each leaves a result of its own somewhere."""
    trees = min(trees, 1e30)
    # A checkpoint may be resumed by more workers than started it.
    number = max(PIECES_A_WORKER * workers, 256 * checkpoint, min(MOST_PIECES, -int(-trees // STORED_PIECE)))
    return min(number, -int(-trees // SMALL_PIECE) + 2 * workers)


class Task(ABC):
    """One thread's means of working on pieces."""

    @property
    @abstractmethod
    def done(self) -> float:
        """Its share so far of `Work.amount`."""

    @abstractmethod
    def run(self, number: int, piece: Piece) -> Iterator[Any]:
        """Yields results, and None every few milliseconds while there is none, so that the caller can stop."""


MakeTask: TypeAlias = Callable[[], Task]
"""Must survive pickling, to reach a cluster's workers."""


def results_of(batches: Iterable[Trees], convert: Convert | None) -> Iterator[Any]:
    """For a listing's task."""
    for trees in batches:
        if not number_of(trees):
            yield None
        elif convert:
            yield from convert(trees)
        else:
            yield trees


class Work(ABC):
    engine: str
    """Its name in a checkpoint."""
    has_threads = False
    """Whether a task keeps all of one machine's workers busy by itself."""
    quiet: float = 1
    """How many times longer than usual to wait before asking for the `amount`."""

    @abstractmethod
    def amount(self, roughly: bool) -> float:
        """For progress."""

    @abstractmethod
    def cut(self, workers: int, stored: bool) -> list[Piece]:
        """The pieces are `stored` if each leaves a result of its own somewhere."""

    @abstractmethod
    def record(self, checkpoint: Checkpoint) -> dict[str, Any]:
        """What the plan of a checkpoint must hold, for its pieces to mean the same in any release."""

    @abstractmethod
    def resume(self, checkpoint: Checkpoint, plan: dict[str, Any]) -> list[Piece]:
        """Take over what was recorded, and return the pieces."""

    def tally(self, by: str) -> MakeTask:
        """Its tasks yield one sum a piece."""
        raise ValueError(f"the engine {self.engine} does not count")

    def listing(self, layout: Layout, convert: Convert | None) -> MakeTask:
        """Its tasks yield what `convert` makes of batches that are not empty."""
        raise ValueError(f"the engine {self.engine} does not list")

    def reread(self, trees: Trees, layout: Layout) -> Iterator[Trees]:
        """Stored deltas, in a form that `listing` could have given."""
        yield trees
