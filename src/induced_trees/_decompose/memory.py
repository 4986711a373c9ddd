"""The memory that tables may take."""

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
        self._held = 0

    def refusal(self) -> TablesTooLargeError:
        return TablesTooLargeError(f"the tables need more than the memory limit of {show_size(self.limit)}")

    def check(self, size: int) -> None:
        """For bytes that are held only briefly."""
        if self._held + size > self.limit:
            raise self.refusal()

    def reserve(self, size: int) -> None:
        """Count bytes that are held to the end."""
        self.check(size)
        self._held += size

    def _release(self, size: int) -> None:
        self._held -= size

    def check_rows(self, rows: int) -> None:
        if rows > MAX_ROWS:
            raise TablesTooLargeError(f"a table would have more than {MAX_ROWS:,} rows")

    def zeros(self, length: int, dtype: Any) -> Array:
        size = length * np.dtype(dtype).itemsize
        self.reserve(size)
        try:
            array = np.zeros(length, dtype)
        except MemoryError:
            raise self.refusal() from None
        if size < SMALL:
            self._release(size)
        else:
            weakref.finalize(array, self._release, size).atexit = False
        return array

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
