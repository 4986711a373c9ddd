"""Submitting a task to a Dask client or any `concurrent.futures.Executor`, and what Dask says of its memory."""

import uuid
from collections.abc import Callable
from typing import Any

from induced_trees._errors import InputError
from induced_trees._version import __version__


def is_dask(executor: Any) -> bool:
    """Tell whether an executor is a Dask client, without importing Dask."""
    return hasattr(executor, "scheduler_info") and hasattr(executor, "nthreads")


def run_in_same_release(release: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a function on a worker, unless that runs another release, in which a task may mean something else."""
    if release != __version__:
        raise InputError(f"a worker runs induced-trees {__version__} and the caller {release}: install the same on all")
    return function(*arguments)


def submit(executor: Any, function: Callable[..., Any], *arguments: Any) -> Any:
    """Submit a task, and return its future. Each task checks the release, since workers may join at any time."""
    key = f"{function.__name__.strip('_')}-{uuid.uuid4()}"  # Dask learns the duration of tasks by their keys' prefix
    options = {"key": key, "retries": 2} if is_dask(executor) else {}
    return executor.submit(run_in_same_release, __version__, function, *arguments, **options)


def dask_memory_per_thread(client: Any) -> int | None:
    """Return the least memory limit of a worker for each of its threads, or None if no worker has a limit."""
    listed = client.scheduler_info()["workers"].values()  # of a large cluster, this lists only some
    return min(
        (worker["memory_limit"] // worker["nthreads"] for worker in listed if worker["memory_limit"]), default=None
    )
