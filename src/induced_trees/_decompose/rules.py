"""When two states fit together, and what state they make."""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import U64, Array
from induced_trees._decompose.states import (
    BLOCKED,
    Layout,
    get_counter,
    is_complete,
    members,
    pack_components,
    put_counter,
    unpack_components,
)
from induced_trees._jit import helper
from induced_trees._jit.machine import ONE, ZERO, lowest_bit, popcount, signed

OF_A, OF_B, SCRATCH = 64, 128, 192
"""The scratch array holds the components of the result, and from these places those of each side."""


class Step(NamedTuple):
    """What a join needs to know of the graph. Sets are masks of slots."""

    left: int
    right: int
    forget: int  # a slot, or -1
    limited: int  # the vertices whose degree in the graph could pass `max_degree`
    adjacent: U64  # by slot: its neighbours in the bag


class Keys(NamedTuple):
    a: U64
    b: U64
    out: U64
    scratch: U64


@helper
def absorb(work: Array, count: int, component: np.uint64, reach: np.uint64) -> int:
    """Merge `component` with all of the components at the front of `work` that meet `reach`. Returns their number."""
    kept = 0
    for i in range(count):
        other = work[i]
        meets = np.uint64((other & reach) != ZERO)
        component |= other * meets
        work[kept], kept = other, kept + 1 - signed(meets)
    work[kept] = component
    return kept + 1


@helper
def merge(f: Layout, s: Step, t: Keys, in_a: np.uint64, count_a: int, row_b: int, in_b: np.uint64) -> int:
    """Put the components of both rows together. Returns their number, or -1 if the union has a cycle.

    A graph is a forest just if its edges number its vertices less its components, and both sides are forests.
    """
    work, shared = t.scratch, in_a & in_b
    for i in range(count_a):
        work[i] = work[OF_A + i]
    count_b = unpack_components(f, t.b, row_b * f.words, in_b, work, OF_B)
    count, crossing, shared_ends = count_a, 0, 0
    for i in range(count_b):
        component = rest = reach = work[OF_B + i]
        while rest:
            around = s.adjacent[lowest_bit(rest)]
            if shared & rest & ~(rest - ONE):
                shared_ends += popcount(around & shared)
            else:
                reach |= around & in_a & ~shared
                crossing += popcount(around & in_a & ~shared)
            rest &= rest - ONE
        count = absorb(work, count, component, reach)
    return count if count == count_a + count_b - (popcount(shared) - shared_ends // 2) - crossing else -1


@helper
def forget(work: Array, count: int, bit: np.uint64) -> int:
    """Returns the number of components left."""
    kept = 0
    for i in range(count):
        work[kept] = work[i] & ~bit
        kept += work[kept] != ZERO
    return kept


@helper
def combine_counters(f: Layout, s: Step, t: Keys, row_a: int, row_b: int, inside: np.uint64, row: int) -> bool:
    """Add the counters to the new key. Returns whether the state can still satisfy `max_degree` and `maximal`."""
    flag = 1 << (f.counter_bits - 1)
    touched, flagged, raise_by = ZERO, ZERO, 0
    if s.forget >= 0:
        one, other = get_counter(f, t.a, row_a * f.words, s.forget), get_counter(f, t.b, row_b * f.words, s.forget)
        around = s.adjacent[s.forget]
        degree = (one & ~flag) + (other & ~flag) + popcount(around & inside)
        if inside >> np.uint64(s.forget) & ONE:
            if 0 <= f.max_degree < degree or ((one | other) & flag and degree != f.max_degree):
                return False
            touched, raise_by = around, BLOCKED if degree == f.max_degree else 1
        elif f.maximal and degree == 1:
            flagged = around & inside
            if not flagged & np.uint64(s.limited):
                return False
    rest = np.uint64(s.left | s.right) & ~(ONE << np.uint64(s.forget) if s.forget >= 0 else ZERO)
    remaining = inside & rest
    if not f.maximal:
        rest &= inside & np.uint64(s.limited)
    while rest:
        slot, bit = lowest_bit(rest), rest & ~(rest - ONE)
        rest ^= bit
        one, other = get_counter(f, t.a, row_a * f.words, slot), get_counter(f, t.b, row_b * f.words, slot)
        counter, present = (one & ~flag) + (other & ~flag), popcount(s.adjacent[slot] & remaining)
        if not inside & bit:
            counter += raise_by if touched & bit else 0
            put_counter(f, t.out, row * f.words, slot, BLOCKED if counter + present >= BLOCKED else counter)
        elif np.uint64(s.limited) & bit:
            counter += (touched & bit) != ZERO
            if counter + present > f.max_degree:
                return False
            put_counter(f, t.out, row * f.words, slot, counter | (flag if flagged & bit else (one | other) & flag))
    return True


@helper
def can_connect(f: Layout, s: Step, t: Keys, count: int, row: int) -> bool:
    """Whether the components have the spare degree to be joined: one edge each, and in a path two for all but two."""
    ends = 0
    for i in range(count):
        component = rest = t.scratch[i]
        spare = 0
        while rest:
            slot = lowest_bit(rest)
            used = get_counter(f, t.out, row * f.words, slot) & ~(1 << (f.counter_bits - 1))
            spare, rest = spare + f.max_degree - used - popcount(s.adjacent[slot] & component), rest & (rest - ONE)
        if spare <= 0:
            return False
        ends += min(spare, 2)
    return f.max_degree > 2 or ends >= 2 * (count - 1)


@helper
def combine(f: Layout, s: Step, t: Keys, row_a: int, in_a: np.uint64, count_a: int, row_b: int, row: int) -> int:
    """Write the two rows' joint key. Returns -1 if they do not fit, else whether the forgotten vertex is in."""
    in_b = members(f, t.b, row_b * f.words)
    complete_a, complete_b = is_complete(f, t.a, row_a * f.words), is_complete(f, t.b, row_b * f.words)
    inside = in_a | in_b
    if (complete_a and complete_b) or ((complete_a or complete_b) and inside):
        return -1
    count = merge(f, s, t, in_a, count_a, row_b, in_b)
    if count < 0 or popcount(inside) + (count > 1) > f.max_size:  # one more vertex may join all the components
        return -1
    taken, complete = 0, complete_a or complete_b
    if s.forget >= 0 and inside >> np.uint64(s.forget) & ONE:
        taken, left = 1, forget(t.scratch, count, ONE << np.uint64(s.forget))
        if left < count and left:  # a component is cut off from the others for good
            return -1
        count, complete = left, left == 0
    pack_components(f, t.scratch, count, complete, t.out, row * f.words)
    if f.counter_bits and not combine_counters(f, s, t, row_a, row_b, inside, row):
        return -1
    if f.max_degree >= 0 and count > 1 and not can_connect(f, s, t, count, row):
        return -1
    return taken
