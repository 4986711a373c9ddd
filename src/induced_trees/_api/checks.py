"""The caller's arguments, checked. A mistake is a ValueError that names the argument."""

import math
import operator
import os
from collections.abc import Iterable
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from induced_trees._parallel.options import Options
from induced_trees._query import Query
from induced_trees._system.resources import parse_size

MAX_WORKERS = 4096


def whole_number(name: str, value: Any, least: int = 0) -> int:
    try:
        if not isinstance(value, bool) and (number := operator.index(value)) >= least:
            return number
    except TypeError:
        pass
    raise ValueError(f"{name} must be a whole number, {least} or more, not {value!r}")


def check_seed(seed: Any) -> int | None:
    return None if seed is None else whole_number("seed", seed)


def check_time_limit(limit: Any) -> float:
    if limit is None:
        return math.inf
    if isinstance(limit, bool) or not isinstance(limit, Real) or limit < 0 or limit != limit:
        raise ValueError(f"time_limit must be a number of seconds, 0 or more, not {limit!r}")
    return float(limit) if limit < 1e300 else math.inf


def check_vertices(name: str, vertices: Any) -> tuple[Any, ...]:
    if type(vertices) is not tuple and (isinstance(vertices, str | bytes) or not isinstance(vertices, Iterable)):
        raise ValueError(f"{name} must be a collection of vertices, such as [{vertices!r}]")
    return tuple(vertices)


def check_filters(size: Any, min_size: Any, max_size: Any, max_degree: Any, maximal: Any) -> Query:
    """The parts of a query that name no vertex."""
    if type(maximal) is not bool and not isinstance(maximal, np.bool_):
        raise ValueError(f"maximal must be True or False, not {maximal!r}")
    min_size = whole_number("min_size", min_size)
    if size is not None:
        if min_size != 1 or max_size is not None:
            raise ValueError("size sets both bounds, so it cannot go with min_size or max_size")
        min_size = max_size = whole_number("size", size)
    return Query(
        min_size or 1,
        None if max_size is None else whole_number("max_size", max_size),
        (),
        (),
        None if max_degree is None else whole_number("max_degree", max_degree),
        bool(maximal),
    )


def check_options(
    method: Any = "auto",
    workers: Any = None,
    shard: Any = None,
    executor: Any = None,
    checkpoint: Any = None,
    memory_limit: Any = None,
    progress: Any = False,
) -> Options:
    if method not in ("auto", "search", "decompose"):
        raise ValueError(f"method must be 'auto', 'search' or 'decompose', not {method!r}")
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
    limit = None if memory_limit is None else parse_size(memory_limit)
    return Options(method, workers, shard, executor, checkpoint, limit, progress)
