"""The memory that tables may take."""

import threading
import weakref
from typing import Any

import numpy as np

from induced_trees._arrays import Array
from induced_trees._errors import TablesTooLargeError
from induced_trees._system.resources import available_memory, show_size

MAX_ROWS = 1 << 29
SMALL = 1 << 14
"""Arrays below this many bytes are not followed one by one."""


class Budget:
    """Hands out arrays, and refuses before the limit is passed. An array's bytes are given back when it is freed."""

    def __init__(self, limit: int | None) -> None:
        self.limit = available_memory() // 2 if limit is None else limit
        self._held, self._lock = 0, threading.RLock()

    def refusal(self) -> TablesTooLargeError:
        return TablesTooLargeError(f"the tables need more than the memory limit of {show_size(self.limit)}")

    def check(self, size: int) -> None:
        """For bytes that are held only briefly."""
        if self._held + size > self.limit:
            raise self.refusal()

    def reserve(self, size: int) -> None:
        """Count bytes that are held to the end."""
        with self._lock:
            self.check(size)
            self._held += size

    def release(self, size: int) -> None:
        with self._lock:
            self._held -= size

    @property
    def free(self) -> int:
        return self.limit - self._held

    def follow(self, array: Array) -> Array:
        """Its bytes are reserved, and will be given back."""
        if array.nbytes < SMALL:
            self.release(array.nbytes)
        else:
            weakref.finalize(array, self.release, array.nbytes).atexit = False
        return array

    def check_rows(self, rows: int) -> None:
        if rows > MAX_ROWS:
            raise TablesTooLargeError(f"a table would have more than {MAX_ROWS:,} rows")

    def zeros(self, length: int, dtype: Any) -> Array:
        self.reserve(length * np.dtype(dtype).itemsize)
        return self.follow(np.zeros(length, dtype))

    def resized(self, array: Array, length: int) -> Array:
        """The array cut short, or lengthened with zeros. A little is left unused rather than copied."""
        if 0.7 * len(array) <= length <= len(array):
            return array[:length]
        new = self.zeros(length, array.dtype)
        new[: len(array)] = array[:length]
        return new

    def kept(self, array: Array) -> Array:
        """A copy that is held to the end."""
        self.reserve(array.nbytes + 200)
        return array.copy()


class Growing:
    """An array that is filled from the front. The allocator can mostly lengthen it where it lies."""

    def __init__(self, budget: Budget, dtype: Any, guess: int) -> None:
        self._budget, self._length, self._item = budget, 0, np.dtype(dtype).itemsize
        self._array = np.empty(min(guess, max(budget.free, 0) // self._item), dtype)

    def extend(self, more: Array) -> None:
        """Only what is written counts, as the system gives no memory for the rest."""
        self._budget.reserve(more.nbytes)
        start, self._length = self._length, self._length + len(more)
        if self._length > len(self._array):
            self._array.resize(
                self._length + min(self._length // 8, self._budget.free // 4 // self._item), refcheck=False
            )
        self._array[start : self._length] = more

    def finished(self) -> Array:
        self._array.resize(self._length, refcheck=False)
        return self._budget.follow(self._array)
