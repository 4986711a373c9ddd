"""Keeping Ctrl-C out of code that it would leave broken."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from types import FrameType
from typing import Any


@contextlib.contextmanager
def deferring_signals() -> Iterator[None]:
    """Run the handler of SIGINT or SIGTERM only after a block. A second signal is handled at once."""
    if threading.current_thread() is not threading.main_thread():  # handlers run on no other thread
        yield
        return
    handlers: dict[int, Any] = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    handlers = {number: handler for number, handler in handlers.items() if callable(handler)}
    pending: list[int] = []

    def defer(number: int, frame: FrameType | None) -> None:
        if pending:
            pending.clear()
            handlers[number](number, frame)
        else:
            pending.append(number)

    try:
        for number in handlers:
            signal.signal(number, defer)
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for number in pending:
            handlers[number](number, None)
