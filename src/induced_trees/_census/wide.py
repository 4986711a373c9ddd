"""Sums past 64 bits at nearly the cost of plain ones.

A sum has a cell in each *plane*, and plane p counts units of 2^(31 p). Nothing is carried until a cell passes 2^62, so
most runs touch plane 0 alone. Each amount is first multiplied by the current *weight*, a number in limbs of 31 bits.
"""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I64, Array
from induced_trees._jit import helper, shared_helper

BITS = 31
LIMB, TOP = 1 << BITS, 1 << 2 * BITS
SMALL, ROW, HIGHEST = range(3)


class Wide(NamedTuple):
    length: int  # of a plane
    limbs: int  # the number of planes, and of a weight's limbs
    cells: I64
    weights: I64  # a row of limbs for each size of tree
    registers: I64  # the weight if it is SMALL and else 0, the start of its ROW, and the HIGHEST plane in use


def make_wide(length: int, bits: int, rows: int) -> Wide:
    limbs = bits // BITS + 3
    weights = np.zeros(rows * limbs, np.int64)
    weights[0] = 1
    return Wide(length, limbs, np.zeros(length * limbs, np.int64), weights, np.zeros(3, np.int64))


@helper
def weigh(w: Wide, row: int, times: int, over: int) -> None:
    """Make this row's weight current, as that of the row before `times / over`, which must be whole."""
    start, carry, upper = row * w.limbs, 0, 0
    for limb in range(start, start + w.limbs):
        carry += w.weights[limb - w.limbs] * times
        w.weights[limb], carry = carry & (LIMB - 1), carry >> BITS
    for back in range(w.limbs):
        limb = start + w.limbs - 1 - back
        if over > 1:
            carry = carry << BITS | w.weights[limb]
            w.weights[limb], carry = carry // over, carry % over
        upper |= w.weights[limb] * (limb > start)
    w.registers[SMALL], w.registers[ROW] = 0 if upper else w.weights[start], start


@shared_helper
def credit_slowly(cells: Array, weights: Array, r: Array, length: int, limbs: int, place: int, amount: int) -> None:
    for half in range(2 * limbs):
        plane = (half + 1) // 2
        carry = weights[r[ROW] + half // 2] * (amount >> BITS if half % 2 else amount & (LIMB - 1))
        while carry:
            total, carry = cells[plane * length + place] + carry, 0
            if abs(total) >= TOP:
                total, carry = total & (LIMB - 1), total >> BITS
            cells[plane * length + place], r[HIGHEST] = total, max(r[HIGHEST], plane)
            plane += 1


@helper
def credit(w: Wide, place: int, amount: int) -> None:
    """The amount must lie within ±2^62."""
    total = w.cells[place] + w.registers[SMALL] * amount
    if w.registers[SMALL] and -LIMB < amount < LIMB and -TOP < total < TOP:
        w.cells[place] = total
    else:
        credit_slowly(w.cells, w.weights, w.registers, w.length, w.limbs, place, amount)


def take_sums(w: Wide) -> Array:
    """As int64 if that is safe, and else as Python's integers. Leaves zeros."""
    planes = w.cells.reshape(w.limbs, w.length)[: w.registers[HIGHEST] + 1]
    sums, bound = planes[0].copy(), sum(int(abs(p).max(initial=0)) << BITS * i for i, p in enumerate(planes))
    sums = sums if bound < 2 * TOP else sums.astype(object)
    for number, plane in enumerate(planes[1:], 1):
        used = np.flatnonzero(plane)
        sums[used] += plane[used].astype(sums.dtype) << BITS * number
    planes[:] = w.registers[HIGHEST] = 0
    return sums
