"""How a search is to be run. None of this changes which trees there are; a shard only takes its share of them."""

import os
from pathlib import Path
from typing import Any, NamedTuple

from induced_trees._query import whole_number
from induced_trees._system.progress import Progress

MAX_WORKERS = 4096


class Options(NamedTuple):
    workers: int | None = None
    shard: tuple[int, int] | None = None
    executor: Any = None
    checkpoint: Path | None = None
    progress: Progress = False

    @property
    def need_pieces(self) -> bool:
        return self.shard is not None or self.executor is not None or self.checkpoint is not None


def make_options(
    workers: Any = None, shard: Any = None, executor: Any = None, checkpoint: Any = None, progress: Any = False
) -> Options:
    if workers is not None:
        workers = whole_number("workers", workers, 1)
        if workers > MAX_WORKERS and executor is None:
            raise ValueError(f"workers must be at most {MAX_WORKERS}, not {workers}")
    if shard is not None:
        if not isinstance(shard, tuple | list) or len(shard) != 2:
            raise ValueError(f"shard must be a pair (i, n) with 0 <= i < n, not {shard!r}")
        shard = whole_number("shard's i", shard[0]), whole_number("shard's n", shard[1], 1)
        if shard[0] >= shard[1]:
            raise ValueError(f"shard must be (i, n) with 0 <= i < n, not {shard!r}: shards are numbered from 0")
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise ValueError(f"executor must be a Dask Client or a concurrent.futures.Executor, not {executor!r}")
    if checkpoint is not None:
        if not isinstance(checkpoint, str | os.PathLike) or checkpoint == "":
            raise ValueError(f"checkpoint must be the path of a folder, not {checkpoint!r}")
        checkpoint = Path(checkpoint).absolute()
    if not (isinstance(progress, bool) or callable(progress)):
        raise ValueError(f"progress must be True, False or a function of (done, total), not {progress!r}")
    return Options(workers, shard, executor, checkpoint, progress)
