"""The command's connection to a Dask cluster."""

import contextlib
import logging
from collections.abc import Iterator
from typing import Any

from induced_trees._cli.messages import say
from induced_trees._errors import InputError, optional


@contextlib.contextmanager
def dask_client(address: str) -> Iterator[Any]:
    """Connect to a Dask scheduler, and turn the cluster's failures into messages."""
    distributed = optional("distributed", "dask")
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        if not client.nthreads():
            say("note", f"waiting for a worker to join {address}")
        try:
            yield client
        except Exception as error:
            if client.status != "running":
                raise InputError(f"lost the Dask scheduler at {address}") from None
            if isinstance(error, distributed.KilledWorker | distributed.CancelledError):
                raise InputError(f"the cluster gave up: {error}") from None
            raise
