"""A count on the tables as work to be shared out. A piece is a slice: the positions that are in, and those out."""

import threading
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import partial
from typing import Any

import numpy as np

from induced_trees._arrays import narrowed
from induced_trees._decompose.engine import STEPS, WHOLE, Decomposition
from induced_trees._decompose.prepared import Prepared
from induced_trees._decompose.runs import Means
from induced_trees._decompose.slices import Slice
from induced_trees._graph.core import Graph
from induced_trees._parallel.checkpoint import Checkpoint
from induced_trees._parallel.options import Options
from induced_trees._parallel.work import MOST_PIECES, MakeTask, Piece, Task, Work
from induced_trees._query import Query

WASTE = 1.5
"""Slices for a checkpoint may take this many times as long as the whole."""
BRIEF = 2.0
"""A slice of fewer seconds is not cut for a checkpoint's sake."""


class _StoppedError(Exception):
    pass


def _as_slice(prepared: Prepared, piece: Piece) -> Slice:
    return Slice(*(tuple(prepared.positions.searchsorted(np.array(side)).tolist()) for side in piece))


class SliceTally(Task):
    """The tables call back where a task must yield, so they run on a thread of their own."""

    def __init__(self, prepared: Prepared, means: Means, by: str) -> None:
        self._prepared, self._by, self._stop = prepared, by, threading.Event()
        self._slicer = prepared.slicer(prepared.sizing, by == "vertex")
        self._tables = Decomposition(prepared, means._replace(watch=self._watch), warns=False)
        self._done = self._seconds = 0.0

    def _watch(self) -> None:
        if self._stop.is_set():
            raise _StoppedError

    @property
    def done(self) -> float:
        return self._done + self._seconds * self._tables.share_done

    def run(self, number: int, piece: Piece) -> Iterator[Any]:
        part = _as_slice(self._prepared, piece)
        self._seconds = STEPS * self._slicer.seconds(part)
        self._stop.clear()
        with ThreadPoolExecutor(1, "induced-trees") as pool:
            counts: Future[Any] = pool.submit(
                self._tables.count_by_vertex if self._by == "vertex" else self._tables.count_by_size, part
            )
            try:
                while not wait([counts], 0.02).done:
                    yield None
            finally:
                self._stop.set()
        self._done, self._seconds, result = self.done, 0.0, counts.result()
        yield result if isinstance(result, Counter) else narrowed(result)


class SliceWork(Work):
    """What is `prepared` may be left to come from a checkpoint. Each slice has the whole of the `means`."""

    engine, has_threads = "slices", True

    def __init__(
        self, graph: Graph, query: Query, options: Options, by: str | None, prepared: Prepared | None, means: Means
    ) -> None:
        self._graph, self._query, self._options, self._by, self._means = graph, query, options, by, means
        self._slices: list[Slice] = []
        if prepared:
            self._prepared = prepared

    def amount(self, roughly: bool) -> float:
        return STEPS * sum(
            map(self._prepared.slicer(self._prepared.sizing, self._by == "vertex").seconds, self._slices)
        )

    def cut(self, workers: int, stored: bool) -> list[Piece]:
        prepared, options = self._prepared, self._options
        if not prepared.n:
            return []
        slicer = prepared.slicer(prepared.sizing, False)
        slices = slicer.shard(*options.shard) if options.shard else [WHOLE]
        most = MOST_PIECES // max(len(slices), 1) // 4
        if options.executor is not None:  # with many workers, repeated work costs less than idle ones
            slices = [
                part for piece in slices for part in slicer.cut(piece, 2, min(most, 8 * workers), 1 + workers / 4)
            ]
        if options.checkpoint is not None:
            slices = [part for piece in slices for part in slicer.cut(piece, 1, most, WASTE, BRIEF)]
        self._slices = slices
        return [[prepared.positions[list(side)].tolist() for side in piece] for piece in slices]

    def record(self, checkpoint: Checkpoint) -> dict[str, Any]:
        return {"order": self._prepared.order.tolist(), "by_size": self._prepared.by_size}

    def resume(self, checkpoint: Checkpoint, plan: dict[str, Any]) -> list[Piece]:
        if self._by == "size" and not plan["by_size"]:
            raise checkpoint.refusal(
                "belongs to a count that is not by size: repeat that command, or name another folder"
            )
        self._prepared = Prepared(self._graph, self._query, plan["by_size"], order=np.array(plan["order"]))
        self._slices = [_as_slice(self._prepared, piece) for piece in plan["pieces"]]
        return list(plan["pieces"])

    def tally(self, by: str) -> MakeTask:
        return partial(SliceTally, self._prepared, self._means, by)
