"""Approximate counts in the tables. A cell is `mantissa * 2^(256 * exponent)`, as counts outgrow floats."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import F64, I32, Array, ints
from induced_trees._decompose.program import Algebra, Column, Sizing
from induced_trees._jit import helper, kernel
from induced_trees._jit.machine import raw

STEP = 256
LARGE = 2.0**STEP


class Floats(NamedTuple):
    """No cell lies between 0 and 1. `share` is the part of the answer that passes through each, on the way back."""

    mantissa: F64
    exponent: I32
    length: int
    share: F64

    @property
    def logs(self) -> Array:
        """To base 2, by row and cell."""
        with np.errstate(divide="ignore"):
            return (np.log2(self.mantissa) + STEP * self.exponent).reshape(-1, self.length)


@helper
def shrink(steps: int) -> float:
    return 1.0 if steps == 0 else 1 / LARGE if steps == 1 else 1 / LARGE / LARGE if steps == 2 else 0.0


@kernel
def _flow(gates: I32, first: int, end: int, a: Floats, b: Floats, out: Floats, lump: bool, back: bool) -> int:
    gates, a, b, out = raw(gates), raw(a), raw(b), raw(out)
    end = min(end, first + 1 + (1 << 21) // (a.length * b.length))
    for gate in range(3 * first, 3 * end, 3):
        taken = gates[gate + 1] & 1
        for j in range(b.length):
            at_b = (gates[gate + 1] >> 1) * b.length + j
            for i in range(0 if not b.mantissa[at_b] else a.length if lump else min(a.length, out.length - j - taken)):
                at_a, at = gates[gate] * a.length + i, gates[gate + 2] * out.length + min(i + j + taken, out.length - 1)
                term, exponent = a.mantissa[at_a] * b.mantissa[at_b], a.exponent[at_a] + b.exponent[at_b]
                if not term:
                    continue
                while term >= LARGE:
                    term, exponent = term / LARGE, exponent + 1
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
class Weights:
    """A table's values and, if they are kept, how they were made."""

    cells: Floats
    exact: bool
    inputs: tuple["Weights", ...] = ()
    gates: list[Array] = field(default_factory=list)


def plain(values: Array, exact: bool) -> Weights:
    return Weights(Floats(values, ints(len(values)), 1, np.zeros(0)), exact)


class Weighing(Algebra[Weights]):
    def __init__(self, sizing: Sizing) -> None:
        self._sizing, self._ones = sizing, plain(np.ones(2), True)
        self._kept: list[Weights] = []

    def leaf(self, vertex: int, rows: int) -> Weights:
        return self._ones

    def columns(self, a: Weights, b: Weights, vertex: int, terms: int) -> list[Column]:
        length = self._sizing.length(a.cells.length, b.cells.length, vertex >= 0)
        return [(np.float64, length, 0), (np.int32, length, 0)]

    def _flow(self, gates: Array, a: Floats, b: Floats, out: Floats, back: bool) -> Iterator[None]:
        done, end = -1, len(gates) // 3
        while done < end:
            done = _flow(gates, max(done, 0), end, a, b, out, self._sizing.lump, back)
            yield None

    def flow(
        self, a: Weights, b: Weights, vertex: int, gates: Array, out: list[Array], columns: list[Column]
    ) -> Iterator[None]:
        return self._flow(gates, a.cells, b.cells, Floats(out[0], out[1], columns[0][1], np.zeros(0)), False)

    def finish(
        self, a: Weights, b: Weights, vertex: int, gates: list[Array], out: list[Array], columns: list[Column]
    ) -> Weights:
        made = Weights(Floats(out[0], out[1], columns[0][1], np.zeros(0)), a.exact and b.exact)
        if self.keeps:
            made.inputs, made.gates = (a, b), gates
            self._kept.append(made)
        return made

    def trace_back(self, shares: Array) -> Iterator[tuple[Weights, Array]]:
        """From the `shares` of the last table, each input of a kept join with the shares of its own cells."""
        waiting = {self._kept[-1]: shares}
        while self._kept:
            table = self._kept.pop()
            out = table.cells._replace(share=waiting.pop(table))
            a, b = (one.cells._replace(share=np.zeros(len(one.cells.mantissa))) for one in table.inputs)
            for gates in table.gates:
                list(self._flow(gates, a, b, out, True))
            for one, cells in zip(table.inputs, (a, b)):
                waiting[one] = cells.share
                yield one, cells.share
            table.inputs = ()
