"""What a job needs to know of an engine: how to cut its work into pieces, and how to do one piece."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, Protocol, TypeAlias

import numpy as np

from induced_trees._arrays import Array
from induced_trees._batches.layouts import Layout, Trees, number_of
from induced_trees._errors import InputError

Piece: TypeAlias = Any
"""A unit of work for a thread, a cluster or a checkpoint. JSON can hold it."""
Convert: TypeAlias = Callable[[Trees], Iterator[Any]]

TALLY_NAMES = ("size", "vertex", "shape", "orbit")
"""What a count can be broken down by. A plain count is one by size."""
DIAGRAM_FILE = "diagram.bin"
"""The one file that an engine may attach to the plan of a checkpoint."""
TABLE_FILES = "table-*.bin"
"""The files in which dynamic programming saves its tables, until the job is done."""

PIECES_PER_WORKER = 32
"""With so many, the last piece to finish leaves the other workers idle for about 3% of the time."""
MOST_PIECES = 1 << 14
"""In a checkpoint or on a cluster, which keeps the plan's file and the task graph small."""
STORED_PIECE = 1 << 25
"""The trees in a piece that a checkpoint or a cluster aims at: a second's work or less, and a modest piece file."""
SMALL_PIECE = 1 << 18
"""Below this many trees, a piece costs more to hand out or to store than to search."""
CHECKPOINT_PIECES = 256
"""The least that a checkpoint aims at, since it may be resumed by more workers than started it."""


class Store(Protocol):
    """What an engine may do with a checkpoint."""

    folder: Path
    plan_digest: str

    @property
    def holds_tables(self) -> bool:
        """Tell whether its format version has TABLE_FILES."""

    def attach(self, name: str, content: bytes) -> str:
        """Store a file, and return its digest."""

    def attached(self, name: str, digest: str) -> bytes:
        """Return a stored file, checked against its digest."""

    def refusal(self, reason: str) -> Exception:
        """Make the error that says why the checkpoint cannot be resumed."""


def stored_pieces(trees: float, workers: int, checkpoint: bool) -> int:
    """Return into how many pieces to cut so many trees, if each piece leaves a result of its own somewhere."""
    trees = min(trees, 1e30)
    number = max(PIECES_PER_WORKER * workers, min(MOST_PIECES, math.ceil(trees / STORED_PIECE)))
    if checkpoint:
        number = max(number, CHECKPOINT_PIECES)
    return min(number, math.ceil(trees / SMALL_PIECE) + 2 * workers)


def cut_roots(before: Array) -> Iterator[tuple[int, int, int]]:
    """Cut the roots into ranges of one piece's work, given the pieces `before` each and after the last.

    Yields each range's first root, its end, and the pieces that it is worth: more than one only for a single root.
    """
    low = 0
    while low < len(before) - 1:
        high = max(low + 1, int(np.searchsorted(before, before[low] + 1, "right")) - 1)
        yield low, high, max(1, math.ceil(before[high] - before[low]))
        low = high


class Task(ABC):
    """One thread's means of working on pieces."""

    @property
    @abstractmethod
    def done(self) -> float:
        """Return this task's share so far of `Workload.amount`."""

    @abstractmethod
    def run(self, number: int, piece: Piece) -> Iterator[Any]:
        """Do one piece. Yield its results, and None every few milliseconds in between, so that the caller can stop."""


MakeTask: TypeAlias = Callable[[], Task]
"""Must survive pickling, to reach a cluster's workers."""


def results_of(batches: Iterable[Trees], convert: Convert | None) -> Iterator[Any]:
    """Yield what a listing's task should: each batch as `convert` makes it, and None for an empty one."""
    for trees in batches:
        if not number_of(trees):
            yield None
        elif convert:
            yield from convert(trees)
        else:
            yield trees


class Workload(ABC):
    """One engine's work on one question, which can be cut into pieces."""

    engine: str
    """Its name in a checkpoint."""
    has_threads = False
    """Whether a task keeps all of one machine's workers busy by itself."""
    drives_executor = False
    """Whether a task runs in this process, and hands work to the executor by itself."""
    quiet: float = 1
    """How many times longer than usual to wait before asking for the `amount`."""

    @abstractmethod
    def amount(self, roughly: bool) -> float:
        """Return the total work in the units of `Task.done`, for progress."""

    @abstractmethod
    def cut(self, workers: int, stored: bool) -> list[Piece]:
        """Cut the work into pieces. They are `stored` if each leaves a result of its own somewhere."""

    @abstractmethod
    def record(self, checkpoint: Store) -> dict[str, Any]:
        """Return what the plan of a checkpoint must hold, for its pieces to mean the same in any release."""

    @abstractmethod
    def resume(self, checkpoint: Store, plan: dict[str, Any]) -> list[Piece]:
        """Take over what was recorded, and return the pieces."""

    def tally(self, by: str) -> MakeTask:
        """Return how to make a task that yields one sum per piece."""
        raise InputError(f"the engine {self.engine} does not count")

    def listing(self, layout: Layout, convert: Convert | None) -> MakeTask:
        """Return how to make a task that yields what `convert` makes of each batch of trees."""
        raise InputError(f"the engine {self.engine} does not list")

    def reread(self, trees: Trees, layout: Layout) -> Iterator[Trees]:
        """Yield stored deltas in a form that `listing` could have given."""
        yield trees
