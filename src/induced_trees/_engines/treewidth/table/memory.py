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


class OverBudgetError(TablesTooLargeError):
    """Tables do not fit in memory as they are, though in smaller parts they may."""


class MemoryBudget:
    """Hands out arrays, and refuses before the limit is passed. An array's bytes are given back when it is freed."""

    def __init__(self, limit: int | None, untracked_bytes: int = UNTRACKED_BYTES) -> None:
        self.limit = available_memory() // 2 if limit is None else limit
        self._untracked_bytes = untracked_bytes
        self._held = 0
        self._lock = threading.RLock()

    def refusal(self) -> OverBudgetError:
        """Make the error for tables that do not fit."""
        return OverBudgetError(f"the tables need more than the memory limit of {show_size(self.limit)}")

    def check(self, size: int) -> None:
        """Raise unless so many more bytes fit. It is for bytes that are held only briefly."""
        if self._held + size > self.limit:
            raise self.refusal()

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

    def zeros(self, length: int, dtype: Any) -> Array:
        """Return a new array that counts against the limit."""
        self.reserve(length * np.dtype(dtype).itemsize)
        return self.follow(np.zeros(length, dtype))

    def resized(self, array: Array, length: int) -> Array:
        """Return the array cut short, or lengthened with zeros. A little is left unused rather than copied."""
        if 0.7 * len(array) <= length <= len(array):
            return array[:length]
        new = self.zeros(length, array.dtype)
        new[: len(array)] = array[:length]
        return new

    def kept(self, array: Array) -> Array:
        """Return a copy that is counted to the end of the run."""
        self.reserve(array.nbytes + 200)
        return array.copy()


class GrowingArray:
    """An array that is filled from the front. The allocator can mostly lengthen it where it lies."""

    def __init__(self, budget: MemoryBudget, dtype: Any, guess: int) -> None:
        self._budget = budget
        self._length = 0
        self._item = np.dtype(dtype).itemsize
        self._array = np.empty(min(guess, max(budget.free, 0) // self._item), dtype)

    def extend(self, more: Array) -> None:
        """Append an array. Only what is written counts, as the system gives no memory for the rest."""
        self._budget.reserve(more.nbytes)
        start = self._length
        self._length += len(more)
        if self._length > len(self._array):
            self._array.resize(
                self._length + min(self._length // 8, self._budget.free // 4 // self._item), refcheck=False
            )
        self._array[start : self._length] = more

    def finished(self) -> Array:
        """Return the array, cut to what was written."""
        self._array.resize(self._length, refcheck=False)
        self._length = 0
        return self._budget.follow(self._array)

    def __del__(self) -> None:
        """Give back the bytes of an array that was never finished."""
        self._budget.release(self._length * self._item)
