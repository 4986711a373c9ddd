"""The memory that tables may take."""

import threading
import weakref
from collections import deque
from typing import Any, NamedTuple

import numpy as np

from induced_trees._arrays import Array
from induced_trees._errors import TablesTooLargeError
from induced_trees._system.resources import available_memory, show_size

MAX_ROWS = 1 << 29
UNTRACKED_BYTES = 1 << 14
"""Arrays below this many bytes are not followed one by one."""


REUSED_BYTES = range(1 << 17, 1 << 25)
"""Arrays of these sizes are reused. Many allocators map each anew, and its page faults then cost as much as a join.

With the allocator set as on Dask's workers, the 14x14 grid is counted 1.45 times as fast.
"""
MOST_SPARE_ARRAYS = 32


class OverBudgetError(TablesTooLargeError):
    """Tables do not fit in memory as they are, though in smaller parts they may."""


class SpareArrays:
    """Arrays of bytes that were freed, and can be used again. One budget at a time may use them."""

    def __init__(self) -> None:
        self._buffers: list[Array] = []

    def put(self, buffer: Array) -> None:
        """Keep an array, in place of the oldest if there are many."""
        self._buffers = [*self._buffers[1 - MOST_SPARE_ARRAYS :], buffer]

    def take(self, size: int) -> Array | None:
        """Return an array of this size or not much more, or None."""
        fitting = (buffer for buffer in self._buffers if size <= len(buffer) <= 1.5 * size)
        found = min(fitting, key=len, default=None)
        self._buffers = [buffer for buffer in self._buffers if buffer is not found]
        return found

    def shrink(self, size: int) -> None:
        """Drop the oldest arrays, until the rest take at most so many bytes."""
        while self._buffers and sum(map(len, self._buffers)) > size:
            del self._buffers[0]


class _Followed(NamedTuple):
    """An array whose bytes are reserved."""

    reference: "weakref.ref[Array]"
    size: int
    buffer: Array | None


class MemoryBudget:
    """Hands out arrays, and refuses before the limit is passed. An array's bytes are given back when it is freed.

    The `spare` arrays, which may be left from an earlier budget, are dropped before they would pass the limit.
    """

    def __init__(
        self, limit: int | None, untracked_bytes: int = UNTRACKED_BYTES, spare: SpareArrays | None = None
    ) -> None:
        self.limit = available_memory() // 2 if limit is None else limit
        self._untracked_bytes = untracked_bytes
        self._held = 0
        self._spare = SpareArrays() if spare is None else spare
        self._lock = threading.RLock()
        self._followed: dict[int, _Followed] = {}
        """By the identity of the reference."""
        self._freed = deque["weakref.ref[Array]"]()
        """A freed array only appends its reference here. Python code in a finaliser would swallow Ctrl-C."""

    def _settle(self) -> None:
        """Give back the bytes of the arrays that were freed. The caller holds the lock."""
        while self._freed:
            _, size, buffer = self._followed.pop(id(self._freed.popleft()))
            self._held -= size
            if buffer is not None:
                self._spare.put(buffer)

    def refusal(self) -> OverBudgetError:
        """Make the error for tables that do not fit."""
        return OverBudgetError(f"the tables need more than the memory limit of {show_size(self.limit)}")

    def check(self, size: int) -> None:
        """Raise unless so many more bytes fit. It is for bytes that are held only briefly."""
        with self._lock:
            self._settle()
            if self._held + size > self.limit:
                raise self.refusal()
            self._spare.shrink(self.limit - self._held - size)

    def reserve(self, size: int) -> None:
        """Count bytes that are held to the end."""
        with self._lock:
            self.check(size)
            self._held += size

    def release(self, size: int) -> None:
        """Give back bytes that were reserved."""
        with self._lock:
            self._held -= size

    @property
    def free(self) -> int:
        """Return the bytes that are left."""
        with self._lock:
            self._settle()
            return self.limit - self._held

    def _follow(self, array: Array, buffer: Array | None = None) -> Array:
        """Have an array's reserved bytes given back when it is freed. They may be those of a reusable `buffer`."""
        if array.nbytes < self._untracked_bytes:
            self.release(array.nbytes)
        else:
            reference = weakref.ref(array, self._freed.append)
            self._followed[id(reference)] = _Followed(reference, (array if buffer is None else buffer).nbytes, buffer)
        return array

    def adopt(self, array: Array) -> Array:
        """Count an array that was made elsewhere, until it is freed."""
        self.reserve(array.nbytes)
        return self._follow(array)

    def check_rows(self, rows: int) -> None:
        """Raise if a table has too many rows for 32-bit transitions."""
        if rows > MAX_ROWS:
            raise OverBudgetError(f"a table would have more than {MAX_ROWS:,} rows")

    def _spare_or_new(self, size: int) -> Array:
        """Reserve and return at least so many bytes."""
        with self._lock:
            self._settle()
            buffer = self._spare.take(size)
            self.reserve(size + size // 8 if buffer is None else len(buffer))
            return np.empty(size + size // 8, np.uint8) if buffer is None else buffer

    def empty(self, length: int, dtype: Any) -> Array:
        """Return an array that counts against the limit, with any content."""
        size = length * np.dtype(dtype).itemsize
        if size not in REUSED_BYTES:
            self.reserve(size)
            return self._follow(np.empty(length, dtype))
        buffer = self._spare_or_new(size)
        array = np.frombuffer(buffer.data, dtype, length)  # which its views keep alive, unlike a view of the buffer
        return self._follow(array, buffer)

    def zeros(self, length: int, dtype: Any) -> Array:
        """Return an array of zeros that counts against the limit."""
        array = self.empty(length, dtype)
        array.fill(0)
        return array

    def lengthened(self, array: Array, length: int) -> Array:
        """Return a longer array that starts with this one."""
        new = self.empty(length, array.dtype)
        new[: len(array)] = array
        return new

    def kept(self, array: Array) -> Array:
        """Return a copy that is counted to the end of the run."""
        self.reserve(array.nbytes + 200)
        return array.copy()
