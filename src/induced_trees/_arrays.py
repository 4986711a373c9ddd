"""The array type that every layer shares, and the few helpers on it."""

from typing import Annotated, Any, TypeAlias

import numpy as np
import numpy.typing as npt

Array: TypeAlias = npt.NDArray[Any]

# Flat, contiguous arrays of one type. A kernel's annotations are its signature, so it must use these.
I8: TypeAlias = Annotated[Array, "int8"]
U8: TypeAlias = Annotated[Array, "uint8"]
I32: TypeAlias = Annotated[Array, "int32"]
I64: TypeAlias = Annotated[Array, "int64"]
U64: TypeAlias = Annotated[Array, "uint64"]
F64: TypeAlias = Annotated[Array, "float64"]
Text: TypeAlias = Annotated[Array, "uint8", "read-only"]


def ints(length: int, fill: int = 0) -> Array:
    """A new array of vertex or edge numbers. Zeros take no memory until they are written."""
    return np.full(length, fill, np.int32) if fill else np.zeros(length, np.int32)


def offsets_of(lengths: Array) -> Array:
    """Where each of these consecutive runs starts, and where the last one ends."""
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.add.accumulate(lengths, dtype=np.int64, out=offsets[1:])
    return offsets


def distinct(values: Array) -> Array:
    """The distinct values in ascending order. Sorts `values` in place, so it needs half the memory of `np.unique`."""
    values.sort()
    first = np.ones(len(values), bool)
    np.not_equal(values[1:], values[:-1], out=first[1:])
    return values[first]
