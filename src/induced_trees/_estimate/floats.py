"""Approximate counts in the tables. A cell is `mantissa * 2^(256 * exponent)`, as counts outgrow floats."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import F64, I32, Array, ints
from induced_trees._engines.treewidth.semiring.base import Column, Semiring, SizeTruncation, run_over
from induced_trees._engines.treewidth.table.encoding import transition_at
from induced_trees._engines.treewidth.tuning import PRODUCTS_PER_CALL
from induced_trees._jit import helper, kernel
from induced_trees._jit.intrinsics import raw

EXPONENT_BITS = 256
RADIX = 2.0**EXPONENT_BITS


class Floats(NamedTuple):
    """No cell lies between 0 and 1. `share` is the fraction of the answer that passes through each, on the way back."""

    mantissa: F64
    exponent: I32
    length: int
    share: F64

    @property
    def logs(self) -> Array:
        """Return the logarithms to base 2, by row and cell."""
        with np.errstate(divide="ignore"):
            return (np.log2(self.mantissa) + EXPONENT_BITS * self.exponent).reshape(-1, self.length)


@helper
def shrink(steps: int) -> float:
    """Return the factor that moves a mantissa up by so many steps of the exponent."""
    return 1.0 if steps == 0 else 1 / RADIX if steps == 1 else 1 / RADIX / RADIX if steps == 2 else 0.0


@kernel
def _multiply_add(
    transitions: I32, first: int, end: int, a: Floats, b: Floats, out: Floats, saturate: bool, back: bool
) -> int:
    """Add `a * b` to `out` along the `transitions` from `first` on, and return the next before `end`.

    If it goes `back`, it instead hands each share of `out` down to a and b, in proportion to what they added.
    """
    transitions, a, b, out = raw(transitions), raw(a), raw(b), raw(out)
    end = min(end, first + 1 + PRODUCTS_PER_CALL // (2 * a.length * b.length))
    for transition in range(first, end):
        row_a, row_b, taken, row = transition_at(transitions, transition)
        for size_b in range(b.length):
            at_b = row_b * b.length + size_b
            if not b.mantissa[at_b]:
                continue
            sizes_a = a.length if saturate else min(a.length, out.length - size_b - taken)
            for size_a in range(sizes_a):
                at_a = row_a * a.length + size_a
                at = row * out.length + min(size_a + size_b + taken, out.length - 1)
                term = a.mantissa[at_a] * b.mantissa[at_b]
                exponent = a.exponent[at_a] + b.exponent[at_b]
                if not term:
                    continue
                while term >= RADIX:
                    term = term / RADIX
                    exponent += 1
                if exponent > out.exponent[at]:
                    out.mantissa[at] *= shrink(exponent - out.exponent[at])
                    out.exponent[at] = exponent
                term *= shrink(out.exponent[at] - exponent)
                if back:
                    term *= out.share[at] / out.mantissa[at]
                    a.share[at_a] += term
                    b.share[at_b] += term
                else:
                    out.mantissa[at] += term
    return end


@dataclass(slots=True, eq=False)
class FloatTable:
    """A table's values and, if they are kept, how they were made."""

    cells: Floats
    exact: bool
    inputs: tuple["FloatTable", ...] = ()
    transitions: list[Array] = field(default_factory=list)


def float_table(values: Array, exact: bool) -> FloatTable:
    """Wrap floats, one per row, as a table's values."""
    return FloatTable(Floats(values, ints(len(values)), 1, np.zeros(0)), exact)


class ScaledFloatSemiring(Semiring[FloatTable]):
    """The semiring of approximate counts."""

    def __init__(self, truncation: SizeTruncation) -> None:
        self._truncation = truncation
        self._ones = float_table(np.ones(2), True)
        self._kept: list[FloatTable] = []

    def leaf(self, vertex: int, rows: int) -> FloatTable:
        return self._ones

    def columns(self, a: FloatTable, b: FloatTable, vertex: int, terms: int) -> list[Column]:
        length = self._truncation.length(a.cells.length, b.cells.length, vertex >= 0)
        return [(np.float64, length, 0), (np.int32, length, 0)]

    def _multiply_add(self, transitions: Array, a: Floats, b: Floats, out: Floats, back: bool) -> Iterator[None]:
        """Run the kernel along all these transitions."""
        return run_over(_multiply_add, transitions, a, b, out, self._truncation.saturate, back)

    def accumulate(
        self, a: FloatTable, b: FloatTable, vertex: int, transitions: Array, out: list[Array], columns: list[Column]
    ) -> Iterator[None]:
        return self._multiply_add(
            transitions, a.cells, b.cells, Floats(out[0], out[1], columns[0][1], np.zeros(0)), False
        )

    def finish(
        self,
        a: FloatTable,
        b: FloatTable,
        vertex: int,
        transitions: list[Array],
        out: list[Array],
        columns: list[Column],
    ) -> FloatTable:
        made = FloatTable(Floats(out[0], out[1], columns[0][1], np.zeros(0)), a.exact and b.exact)
        if self.keeps:
            made.inputs = (a, b)
            made.transitions = transitions
            self._kept.append(made)
        return made

    def trace_back(self, shares: Array) -> Iterator[tuple[FloatTable, Array]]:
        """Yield each input of a kept join with the shares of its cells, from the `shares` of the last table."""
        waiting = {self._kept[-1]: shares}
        while self._kept:
            table = self._kept.pop()
            out = table.cells._replace(share=waiting.pop(table))
            a, b = (one.cells._replace(share=np.zeros(len(one.cells.mantissa))) for one in table.inputs)
            for transitions in table.transitions:
                list(self._multiply_add(transitions, a, b, out, True))
            for one, cells in zip(table.inputs, (a, b)):
                waiting[one] = cells.share
                yield one, cells.share
            table.inputs = ()
