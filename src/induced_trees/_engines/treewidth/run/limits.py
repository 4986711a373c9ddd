"""What a run may use, and whether its tables are predicted to need the disk and to find room there."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from induced_trees._engines.base import Store
from induced_trees._engines.treewidth.parts.scratch import OTHER_FOLDER, free_bytes, scratch_folder
from induced_trees._engines.treewidth.plan import DPPlan
from induced_trees._engines.treewidth.run.slicing import Slice
from induced_trees._engines.treewidth.semiring.base import SizeTruncation
from induced_trees._engines.treewidth.table.memory import MemoryBudget
from induced_trees._engines.treewidth.tuning import (
    DISK_MARGIN,
    DISK_SLOWDOWN,
    MEMORY_MARGIN,
    MODELLED_SIZE,
    PART_JOIN_SECONDS,
    REPLAY_SLOWDOWN,
    STORED_SHARE,
    WORKING_COPIES,
)
from induced_trees._system.deadline import carry_on
from induced_trees._system.executors import dask_memory_per_thread
from induced_trees._system.files import passed_over_tmpdir
from induced_trees._system.progress import YEAR, Progress, duration
from induced_trees._system.resources import available_cores, show_size


class Cluster(NamedTuple):
    """An executor that is to run the parts, and how many it runs at once."""

    executor: Any
    workers: int
    is_dask: bool


class ResourceLimits(NamedTuple):
    """What a run may use. It goes to disk only if it then takes up to `most_seconds`. `watch` is as for `DPPlan`."""

    memory_limit: int | None = None
    workers: int = 1
    most_seconds: float = YEAR
    progress: Progress = False
    watch: Callable[[], None] = carry_on
    shares_memory: bool = False  # whether each core may be at tables of its own, which lowers the default limit
    folder: Path | None = None  # for scratch files, in place of the temporary one
    cluster: Cluster | None = None
    checkpoint: Store | None = None  # in which to save tables

    def memory(self) -> int:
        """Return the memory limit, or its default."""
        return self.memory_limit or MemoryBudget(None).limit // (available_cores() if self.shares_memory else 1)


def default_task_memory(client: Any) -> int:
    """Return the bytes for one task on Dask: half of a thread's share of its worker's limit, or of this machine."""
    per_thread = dask_memory_per_thread(client)
    return per_thread // 2 if per_thread else ResourceLimits(shares_memory=True).memory()


class Forecast:
    """What one slice is predicted to need within a `memory` limit. With `keep`, a backward pass follows."""

    def __init__(
        self, plan: DPPlan, truncation: SizeTruncation, keep: bool, piece: Slice, limits: ResourceLimits, memory: int
    ) -> None:
        self._plan = plan
        self._truncation = truncation
        self._keep = keep
        self._limits = limits
        self._memory = memory
        self._share = 1.0
        self._peak = plan.peak(truncation, keep)
        if any(piece):
            slicer = plan.slicer(truncation, keep)
            self._share = slicer.seconds(piece) / slicer.seconds(Slice())
            self._peak *= slicer.peak(piece) / slicer.peak(Slice())

    @property
    def may_fit(self) -> bool:
        """Tell whether the tables are worth trying in memory. The model can be far off, and knows no small trees."""
        return self._peak <= MEMORY_MARGIN * self._memory or self._plan.max_size <= MODELLED_SIZE

    @property
    def disk_bytes(self) -> float:
        """Predict the most bytes on disk, on the low side. A backward pass needs the input of every stretch."""
        return self._peak * (STORED_SHARE if self._keep else 1) / DISK_MARGIN

    @property
    def seconds_in_memory(self) -> float:
        """Predict the time if the tables fit."""
        return float(self._share * self._plan.seconds(self._truncation, self._keep) / self._limits.workers**0.5)

    @property
    def seconds_on_disk(self) -> float:
        """Predict the time if they do not. The lower the limit, the more parts each join has."""
        parts = WORKING_COPIES * self._share * self._plan.peak(self._truncation, True) / self._memory
        return (DISK_SLOWDOWN * self.seconds_in_memory + PART_JOIN_SECONDS * parts) * (
            REPLAY_SLOWDOWN if self._keep else 1
        )

    def obstacle(self) -> str | None:
        """Say why the tables must not go to disk, or return None if they may."""
        limits = self._limits
        too_large = f"at width {self._plan.width}, {MemoryBudget(self._memory).refusal()}"
        if not limits.most_seconds:
            return too_large
        folder = scratch_folder(limits.folder)
        free = free_bytes(folder)
        if self.disk_bytes > free and not limits.cluster:
            need = f"{too_large}, and on disk they would need {show_size(self.disk_bytes)} or more"
            advice = (folder and not limits.folder and passed_over_tmpdir()) or OTHER_FOLDER
            return f"{need}, but {folder or 'the temporary folder'} has {show_size(free)} free ({advice})"
        if self.seconds_on_disk > limits.most_seconds:
            return f"{too_large}, and on disk they would take {duration(self.seconds_on_disk)}"
        return None

    @property
    def seconds(self) -> float:
        """Predict the time, which is infinite if there is room neither in memory nor on disk."""
        if self.may_fit:
            return self.seconds_in_memory
        return math.inf if self.obstacle() else self.seconds_on_disk
