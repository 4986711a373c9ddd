"""The memory that tables may take."""

import threading
import weakref
from typing import Any

import numpy as np

from induced_trees._arrays import Array
from induced_trees._errors import TablesTooLargeError
from induced_trees._system.resources import available_memory, show_size

MAX_ROWS = 1 << 29
UNTRACKED_BYTES = 1 << 14
"""Arrays below this many bytes are not followed one by one."""


REUSED_BYTES = range(1 << 17, 1 << 25)
"""Arrays of these sizes are reused. Many allocators map each anew, and its page faults then cost as much as a join."""
MOST_SPARE_ARRAYS = 32


class OverBudgetError(TablesTooLargeError):
    """Tables do not fit in memory as they are, though in smaller parts they may."""


class SpareArrays:
    """Arrays of bytes that were freed, and can be used again."""

    def __init__(self) -> None:
        self._buffers: list[Array] = []
        self._lock = threading.RLock()

    def put(self, buffer: Array) -> None:
        """Keep an array, in place of the oldest if there are many."""
        with self._lock:
            self._buffers = [*self._buffers[1 - MOST_SPARE_ARRAYS :], buffer]

    def take(self, size: int) -> Array | None:
        """Return an array of this size or not much more, or None."""
        with self._lock:
            found = min(
                (buffer for buffer in self._buffers if size <= len(buffer) <= 1.5 * size), key=len, default=None
            )
            self._buffers = [buffer for buffer in self._buffers if buffer is not found]
            return found

    def shrink(self, size: int) -> None:
        """Drop the oldest arrays, until the rest take at most so many bytes."""
        with self._lock:
            while self._buffers and sum(map(len, self._buffers)) > size:
                del self._buffers[0]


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

    def refusal(self) -> OverBudgetError:
        """Make the error for tables that do not fit."""
        return OverBudgetError(f"the tables need more than the memory limit of {show_size(self.limit)}")

    def check(self, size: int) -> None:
        """Raise unless so many more bytes fit. It is for bytes that are held only briefly."""
        with self._lock:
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
        return self.limit - self._held

    def follow(self, array: Array) -> Array:
        """Have an array's reserved bytes given back when it is freed."""
        if array.nbytes < self._untracked_bytes:
            self.release(array.nbytes)
        else:
            weakref.finalize(array, self.release, array.nbytes).atexit = False
        return array

    def adopt(self, array: Array) -> Array:
        """Count an array that was made elsewhere, until it is freed."""
        self.reserve(array.nbytes)
        return self.follow(array)

    def check_rows(self, rows: int) -> None:
        """Raise if a table has too many rows for 32-bit transitions."""
        if rows > MAX_ROWS:
            raise OverBudgetError(f"a table would have more than {MAX_ROWS:,} rows")

    def _spare_or_new(self, size: int) -> Array:
        """Reserve and return at least so many bytes."""
        with self._lock:
            buffer = self._spare.take(size)
            self.reserve(size + size // 8 if buffer is None else len(buffer))
            return np.empty(size + size // 8, np.uint8) if buffer is None else buffer

    def _take_back(self, buffer: Array) -> None:
        """Keep the bytes of an array that was freed, for another."""
        with self._lock:
            self._held -= len(buffer)
            self._spare.put(buffer)

    def empty(self, length: int, dtype: Any) -> Array:
        """Return an array that counts against the limit, with any content."""
        size = length * np.dtype(dtype).itemsize
        if size not in REUSED_BYTES:
            self.reserve(size)
            return self.follow(np.empty(length, dtype))
        buffer = self._spare_or_new(size)
        array = np.frombuffer(buffer.data, dtype, length)  # which its views keep alive, unlike a view of the buffer
        weakref.finalize(array, self._take_back, buffer).atexit = False
        return array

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
