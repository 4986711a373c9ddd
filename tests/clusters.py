"""A Dask cluster on this machine."""

import contextlib

import dask
from distributed import LocalCluster


@contextlib.contextmanager
def local_cluster(workers):
    """It listens on the loopback only, and soon gives up on a process that a test has killed."""
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "silence_logs": 50, "scheduler_kwargs": scheduler}
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "5s"}),
        LocalCluster(n_workers=workers, **settings) as cluster,
    ):
        yield cluster
