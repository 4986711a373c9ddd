"""Sums past 64 bits at nearly the cost of plain ones.

A sum has a cell in each *plane*, and plane p counts units of 2^(31 p). Nothing is carried until a cell passes 2^62, so
most runs touch plane 0 alone. Each amount is first multiplied by the current *weight*, a number in limbs of 31 bits.
"""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I64, Array
from induced_trees._jit import helper, shared_helper

LIMB_BITS = 31
LIMB = 1 << LIMB_BITS
CARRY_FROM = 1 << 2 * LIMB_BITS
SMALL, WEIGHT_ROW, HIGHEST = range(3)


class BigSums(NamedTuple):
    """The sums, and the current weight."""

    length: int  # of a plane
    limbs: int  # the number of planes, and of a weight's limbs
    cells: I64
    weights: I64  # a row of limbs for each size of tree
    registers: I64  # the weight if it is SMALL and else 0, the start of its WEIGHT_ROW, and the HIGHEST plane in use


def make_big_sums(length: int, bits: int, rows: int) -> BigSums:
    """Return `length` sums of up to so many bits, and room for the weights of so many rows."""
    limbs = bits // LIMB_BITS + 3
    weights = np.zeros(rows * limbs, np.int64)
    weights[0] = 1
    return BigSums(length, limbs, np.zeros(length * limbs, np.int64), weights, np.zeros(3, np.int64))


@helper
def weigh(big: BigSums, row: int, times: int, over: int) -> None:
    """Set the weight of this row to that of the row before times `times / over`, which must be whole, and use it."""
    start = row * big.limbs
    carry = 0
    upper = 0
    for limb in range(start, start + big.limbs):
        carry += big.weights[limb - big.limbs] * times
        big.weights[limb] = carry & (LIMB - 1)
        carry >>= LIMB_BITS
    for back in range(big.limbs):
        limb = start + big.limbs - 1 - back
        if over > 1:
            carry = carry << LIMB_BITS | big.weights[limb]
            big.weights[limb] = carry // over
            carry = carry % over
        upper |= big.weights[limb] * (limb > start)
    big.registers[SMALL] = 0 if upper else big.weights[start]
    big.registers[WEIGHT_ROW] = start


@shared_helper
def credit_slowly(
    cells: Array, weights: Array, registers: Array, length: int, limbs: int, place: int, amount: int
) -> None:
    """Add the weighted amount limb by limb, carrying into the higher planes."""
    for half in range(2 * limbs):
        plane = (half + 1) // 2
        carry = weights[registers[WEIGHT_ROW] + half // 2] * (amount >> LIMB_BITS if half % 2 else amount & (LIMB - 1))
        while carry:
            total = cells[plane * length + place] + carry
            carry = 0
            if abs(total) >= CARRY_FROM:
                carry = total >> LIMB_BITS
                total = total & (LIMB - 1)
            cells[plane * length + place] = total
            registers[HIGHEST] = max(registers[HIGHEST], plane)
            plane += 1


@helper
def credit(big: BigSums, place: int, amount: int) -> None:
    """Add an amount within ±2^62, times the current weight, to the sum at `place`."""
    total = big.cells[place] + big.registers[SMALL] * amount
    if big.registers[SMALL] and -LIMB < amount < LIMB and -CARRY_FROM < total < CARRY_FROM:
        big.cells[place] = total
    else:
        credit_slowly(big.cells, big.weights, big.registers, big.length, big.limbs, place, amount)


def take_sums(big: BigSums) -> Array:
    """Return the sums and leave zeros: as int64 if that is safe, and else as Python's integers."""
    planes = big.cells.reshape(big.limbs, big.length)[: big.registers[HIGHEST] + 1]
    sums = planes[0].copy()
    bound = sum(int(abs(plane).max(initial=0)) << LIMB_BITS * i for i, plane in enumerate(planes))
    sums = sums if bound < 2 * CARRY_FROM else sums.astype(object)
    for number, plane in enumerate(planes[1:], 1):
        used = np.flatnonzero(plane)
        sums[used] += plane[used].astype(sums.dtype) << LIMB_BITS * number
    planes[:] = 0
    big.registers[HIGHEST] = 0
    return sums
