"""Parts on a Dask cluster. A chunk is the result of a task, and Dask moves it to the tasks that need it.

Only the groups of each chunk come back to the client, which deals the parts. If a worker is lost, Dask makes its chunks
again, from the chunks of earlier stretches. So those are kept, as far as half of the workers' memory holds them.
"""

import sys
import threading
import weakref
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from induced_trees._arrays import Array
from induced_trees._engines.treewidth.parts.dealing import Selection, read_inputs
from induced_trees._engines.treewidth.parts.scratch import StoredArray
from induced_trees._engines.treewidth.parts.stored import Chunk, GroupIndex, Part, StoredTable
from induced_trees._engines.treewidth.parts.stretch import Leaf, PartResult, Stretch, run_part
from induced_trees._engines.treewidth.parts.workers import PartWorkers, Watch, awaited
from induced_trees._engines.treewidth.table.memory import MemoryBudget, SpareArrays
from induced_trees._engines.treewidth.tuning import LEAST_DASK_PAIRS, PARTS_PER_DASK_THREAD, WHOLE_CHUNK_BYTES
from induced_trees._system.deadline import carry_on
from induced_trees._system.executors import dask_memory_per_thread, submit

_spare_by_thread = weakref.WeakValueDictionary[int, SpareArrays]()


@dataclass(slots=True)
class _Made:
    """What a task leaves on its worker. `result` is None if the part did not fit."""

    result: PartResult | None
    spare: SpareArrays | None = None
    """Those of the thread that made it. They serve that thread's later parts, until it has no chunk left."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _Made, (self.result,)

    def __sizeof__(self) -> int:
        return sys.getsizeof(self.result and self.result.chunk)


def _chunk(source: _Made | Chunk) -> Chunk:
    """Return the chunk that a task made, or that was sent as it is."""
    if isinstance(source, Chunk):
        return source
    assert source.result is not None
    return source.result.chunk


def _make(stretch: Stretch[Any], fixed: int, inside: int, sources: list[list[_Made | Chunk]]) -> _Made:
    """Run a part on a worker, given for each stored input the chunks that hold its rows."""
    part = Part(fixed, inside)

    def read(budget: MemoryBudget) -> list[Chunk]:
        scopes = [source for source in stretch.inputs if not isinstance(source, Leaf)]
        indexes = [StoredTable(scope, [*map(_chunk, some)]).index(budget) for scope, some in zip(scopes, sources)]
        return read_inputs(indexes, [part.groups_among(index.masks, index.table.scope) for index in indexes], budget)

    spare = _spare_by_thread.setdefault(threading.get_ident(), SpareArrays())
    return _Made(run_part(stretch, part, read, carry_on, spare), spare)


def _restrict(made: _Made, fixed: int, inside: int, scope: int) -> Chunk:
    """Cut a chunk down to one part, on the worker that has it."""
    return _chunk(made).restricted(Part(fixed, inside), scope)


def _describe(made: _Made) -> tuple[Array, tuple[int, ...], tuple[int, ...], int] | None:
    """Return a chunk's groups, the shapes of its keys and values, and the pairs that it took."""
    if made.result is None:
        return None
    chunk, pairs = made.result
    return chunk.groups[:], chunk.keys.shape, chunk.values.shape, pairs


def _fetch(made: _Made, field: str, start: int | None, stop: int | None) -> Array:
    """Return some rows of a chunk's keys or values."""
    return np.array(getattr(_chunk(made), field)[start:stop])


@dataclass(slots=True)
class _RemoteArray:
    """The keys or the values of a chunk on the cluster."""

    future: Any
    field: str
    shape: tuple[int, ...]

    def __getitem__(self, rows: slice, /) -> Array:
        fetching = submit(self.future.client, _fetch, self.future, self.field, rows.start, rows.stop)
        return np.asarray(fetching.result())


class DaskWorkers(PartWorkers):
    """Runs parts on the `workers` threads of a Dask `client`. Each part may take so many bytes of `memory`."""

    parts_per_worker = PARTS_PER_DASK_THREAD
    least_pairs = LEAST_DASK_PAIRS

    def __init__(self, client: Any, workers: int, memory: int) -> None:
        super().__init__(workers)
        self.threads = 2 * workers  # here they only wait, and so each worker has its next part at hand
        self._client = client
        self._memory = memory
        self._lock = threading.Lock()
        self._retained = deque[tuple[Any, int]]()
        self._spare_bytes = sum(client.nthreads().values()) * (dask_memory_per_thread(client) or memory) // 2

    def part_memory(self, free: int) -> int:
        return self._memory

    def _sources(self, index: GroupIndex, groups: Array, part: Part) -> list[Any]:
        """Return the chunks that hold these groups, or their futures. Large ones are first cut down where they are."""
        table = index.table
        sources = []
        for number in np.unique(table.chunk_starts.searchsorted(index.starts[groups], "right") - 1).tolist():
            chunk = table.chunks[number]
            if not isinstance(chunk.keys, _RemoteArray):
                sources.append(chunk.restricted(part, table.scope))
            elif sys.getsizeof(chunk) > WHOLE_CHUNK_BYTES:
                sources.append(submit(self._client, _restrict, chunk.keys.future, *part, table.scope))
            else:
                sources.append(chunk.keys.future)
        return sources

    def _retain(self, future: Any, size: int) -> None:
        """Keep a chunk on the cluster after its use, and let go of the oldest that no longer fit."""
        with self._lock:
            self._retained.append((future, size))
            self._spare_bytes -= size
            while self._spare_bytes < 0:
                self._spare_bytes += self._retained.popleft()[1]

    def run(
        self,
        stretch: Stretch[Any],
        indexes: list[GroupIndex],
        keep: Callable[[Any], StoredArray],
        selection: Selection,
        watch: Watch,
    ) -> PartResult | None:
        sources = [self._sources(index, groups, selection.part) for index, groups in zip(indexes, selection.groups)]
        made = submit(self._client, _make, stretch, *selection.part, sources)
        described = awaited(submit(self._client, _describe, made), watch)
        if described is None:
            return None
        groups, keys_shape, values_shape, pairs = described
        chunk = Chunk(
            keep(np.array(groups)), _RemoteArray(made, "keys", keys_shape), _RemoteArray(made, "values", values_shape)
        )
        self._retain(made, sys.getsizeof(chunk))
        return PartResult(chunk, pairs)
