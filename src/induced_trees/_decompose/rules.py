"""When two states fit together, and what state they make."""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import U64
from induced_trees._decompose.states import BLOCKED, Layout, component, get_counter, labels_of, put_counter, relabel
from induced_trees._jit import helper, shared_helper
from induced_trees._jit.machine import ONE, ZERO, lowest_bit, popcount

SCRATCH = 3 * 64
"""The scratch array holds *ties*: members of a that a component of b connects, its new members, and those before."""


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
def leaders_of(s: Step, shared: np.uint64) -> np.uint64:
    """One member of each part that the shared members form by their own edges. Both sides have counted those."""
    leaders = ZERO
    while shared:
        front = shared & ~(shared - ONE)
        leaders |= front
        while front:
            shared &= ~front
            front = (front & (front - ONE)) | (s.adjacent[lowest_bit(front)] & shared)
    return leaders


@helper
def list_ties(
    f: Layout, words: int, s: Step, t: Keys, row_b: int, in_a: np.uint64, in_b: np.uint64, leaders: np.uint64
) -> int:
    """What this row of b does to any row of a. Returns the end of the ties, or -1 if it always closes a cycle."""
    end, rest, present = 0, in_b, in_a
    while rest:
        whole = component(f, words, t.b, row_b * f.words, lowest_bit(rest), rest)
        tied, new = whole & leaders, whole & ~in_a
        rest, todo = rest ^ whole, new
        while todo:
            crossing = s.adjacent[lowest_bit(todo)] & in_a & ~in_b
            if crossing & tied:
                return -1
            tied, todo = tied | crossing, todo & (todo - ONE)
        t.scratch[end], t.scratch[end + 1], t.scratch[end + 2] = tied, new, present
        end, present = end + 3 * (new | tied & (tied - ONE) != ZERO), present | new
    return end


@helper
def combine(
    f: Layout, words: int, t: Keys, ties: int, source: int, target: int, gone: np.uint64, inside: np.uint64
) -> np.uint64:
    """Write a's labels with the ties made and the member `gone` forgotten. Returns 0 if they are a state.

    Tying a component to itself closes a cycle, and forgetting the last of one cuts it off from the others for good.
    """
    fault = ZERO
    for word in range(words):
        t.out[target + word] = labels_of(f, t.a, source, word)
    for tie in range(0, ties, 3):
        tied, merged = t.scratch[tie], t.scratch[tie + 1]
        while tied:
            part = component(f, words, t.out, target, lowest_bit(tied), t.scratch[tie + 2])
            fault, merged, tied = fault | (merged & part), merged | part, tied & (tied - ONE)
        relabel(f, words, t.out, target, merged, merged)
    if gone:
        part = component(f, words, t.out, target, lowest_bit(gone), inside)
        relabel(f, words, t.out, target, part, part ^ gone)
        fault |= np.uint64((part == gone) & (inside != gone))
    return fault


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
def can_connect(f: Layout, s: Step, t: Keys, members: np.uint64, row: int) -> bool:
    """Whether the components have the spare degree to be joined: one edge each, and in a path two for all but two."""
    count = ends = full = 0
    while members:
        part = rest = component(f, f.label_words, t.out, row * f.words, lowest_bit(members), members)
        spare = 0
        while rest:
            slot = lowest_bit(rest)
            used = get_counter(f, t.out, row * f.words, slot) & ~(1 << (f.counter_bits - 1))
            spare, rest = spare + f.max_degree - used - popcount(s.adjacent[slot] & part), rest & (rest - ONE)
        count, ends, full, members = count + 1, ends + min(spare, 2), full + (spare <= 0), members ^ part
    return count < 2 or (not full and (f.max_degree > 2 or ends >= 2 * (count - 1)))


@shared_helper
def add_counters(
    f: Layout, s: Step, t: Keys, row_a: int, row_b: int, inside: np.uint64, gone: np.uint64, row: int
) -> bool:
    for word in range(f.label_words, f.words):
        t.out[row * f.words + word] = ZERO
    if not combine_counters(f, s, t, row_a, row_b, inside, row):
        return False
    return f.max_degree < 0 or can_connect(f, s, t, inside ^ gone, row)
