"""A backward pass over tables that were made in parts.

Only the inputs of each stretch were stored. So each part that matters is run again, this time to be traced back, and
what it demands of its inputs waits for the parts that made those. This is the checkpointing of reverse-mode
differentiation (Griewank, 1992), with one level.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from induced_trees._arrays import Array
from induced_trees._engines.treewidth.parts.dealing import read_inputs
from induced_trees._engines.treewidth.parts.evaluate import StretchRecord
from induced_trees._engines.treewidth.parts.scratch import FileLease, Scratch, StoredArray
from induced_trees._engines.treewidth.parts.stored import GroupIndex, StoredTable
from induced_trees._engines.treewidth.parts.stretch import PartRun
from induced_trees._engines.treewidth.parts.workers import Watch, each_on_threads
from induced_trees._engines.treewidth.semiring.base import Demand, TraceBack
from induced_trees._engines.treewidth.table.memory import MemoryBudget

F = TypeVar("F")


class _StoredDemand(NamedTuple):
    """A demand on a stored table, sorted by row. Its entries from `ends[i]` to `ends[i + 1]` are on chunk i."""

    rows: StoredArray
    payload: StoredArray
    ends: Array


class BackwardPass(Generic[F]):
    """Traces a demand on the last table back through the recorded stretches, on so many `threads`."""

    def __init__(
        self, records: list[StretchRecord[Any]], scratch: Scratch, memory: int, threads: int, trace: TraceBack[F]
    ) -> None:
        self._records = records
        self._scratch = scratch
        self._memory = memory
        self._threads = threads
        self._trace = trace
        self._demands: defaultdict[StoredTable, list[_StoredDemand]] = defaultdict(list)

    def _post(self, table: StoredTable, demand: Demand, lease: FileLease) -> None:
        """Keep a demand for the stretch that made the table."""
        order = demand.rows.argsort(kind="stable")
        rows = demand.rows[order]
        stored = [self._scratch.keep(array, lease) for array in (rows, demand.payload[order])]
        self._demands[table].append(_StoredDemand(stored[0], stored[1], rows.searchsorted(table.chunk_starts)))

    def _trace_part(
        self,
        record: StretchRecord[Any],
        indexes: list[GroupIndex],
        demands: list[_StoredDemand],
        lease: FileLease,
        number: int,
        watch: Watch,
    ) -> F:
        """Run the part of this number again, and trace its demands back to its inputs."""
        part = record.parts[number]
        groups = [part.groups_among(index.masks, index.table.scope) for index in indexes]
        run = PartRun(record.stretch, part, MemoryBudget(record.stretch.memory), watch)
        rows = run.run(read_inputs(indexes, groups, run.budget))[1].rows()
        first_row = record.result.chunk_starts.item(number)
        spans = [(demand, slice(*demand.ends[number : number + 2].tolist())) for demand in demands]
        ours = (
            Demand(rows[demand.rows[span] - first_row], demand.payload[span])
            for demand, span in spans
            if span.start < span.stop
        )
        found, onward = self._trace(run.semiring, ours, run.input_values, watch)
        for index, some, demand in zip(indexes, groups, onward):
            if len(demand.rows):
                self._post(index.table, demand._replace(rows=index.runs(some).rows()[demand.rows]), lease)
        return found

    def run(self, demand: Demand, watch: Watch) -> Iterator[list[F]]:
        """Yield for each stretch what was found in its parts."""
        self._post(self._records[-1].result, demand, self._scratch.lease_file())
        while self._records:
            record = self._records.pop()
            demands = self._demands.pop(record.result, [])
            if not demands:
                continue
            budget = MemoryBudget(self._memory)
            indexes = [table.index(budget) for table in record.inputs]
            wanted = np.flatnonzero(sum(np.diff(demand.ends) for demand in demands)).tolist()
            work = partial(self._trace_part, record, indexes, demands, self._scratch.lease_file())
            threads = min(self._threads, len(wanted))
            yield [found for _, found in each_on_threads(work, partial(next, iter(wanted), None), threads, watch)]
