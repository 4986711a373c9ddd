"""When two states fit together, and what state they make. Acyclicity, connection and the degree rules are all here."""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import U64
from induced_trees._engines.treewidth.table.states import (
    BLOCKED_COUNTER,
    KeyLayout,
    component,
    get_counter,
    labels_of,
    put_counter,
    relabel,
)
from induced_trees._jit import helper, shared_helper
from induced_trees._jit.intrinsics import ONE, ZERO, lowest_bit, popcount

SCRATCH = 3 * 64
"""The length of the scratch array, which holds a *merge* of three masks for each component C of b's state.

They are the vertices of a that C joins together, the vertices that C adds, and the vertices present before C is merged.
"""


class JoinStep(NamedTuple):
    """What a join needs to know of the graph. Sets are masks of slots."""

    left: int
    right: int
    forget: int  # a slot, or -1
    needed: int  # the degree that the forgotten vertex must have if it is in the set, or -1
    limited: int  # the vertices whose degree in the graph could pass `max_degree`
    adjacent: U64  # by slot: its neighbours in the bag


class Keys(NamedTuple):
    """The keys of both inputs and of the result, and scratch for the merges."""

    a: U64
    b: U64
    out: U64
    scratch: U64


@helper
def component_representatives(step: JoinStep, shared: np.uint64) -> np.uint64:
    """Return one vertex of each component of the subgraph that the `shared` members induce.

    Both tables have counted the edges of that subgraph already.
    """
    representatives = ZERO
    while shared:
        front = shared & ~(shared - ONE)
        representatives |= front
        while front:
            shared &= ~front
            front = (front & (front - ONE)) | (step.adjacent[lowest_bit(front)] & shared)
    return representatives


@helper
def partition_merges(
    layout: KeyLayout,
    words: int,
    step: JoinStep,
    keys: Keys,
    row_b: int,
    in_a: np.uint64,
    in_b: np.uint64,
    representatives: np.uint64,
) -> int:
    """List the merges that this row of b forces on any row of a. Returns their end, or -1 if they close a cycle."""
    end = 0
    rest = in_b
    present = in_a
    while rest:
        whole = component(layout, words, keys.b, row_b * layout.words, lowest_bit(rest), rest)
        joined = whole & representatives
        new = whole & ~in_a
        rest ^= whole
        todo = new
        while todo:
            crossing = step.adjacent[lowest_bit(todo)] & in_a & ~in_b
            if crossing & joined and layout.acyclic:
                return -1
            joined |= crossing
            todo = todo & (todo - ONE)
        keys.scratch[end] = joined
        keys.scratch[end + 1] = new
        keys.scratch[end + 2] = present
        end = end + 3 * (new | joined & (joined - ONE) != ZERO)
        present |= new
    return end


@helper
def combine(
    layout: KeyLayout, words: int, keys: Keys, merges: int, source: int, target: int, gone: np.uint64, inside: np.uint64
) -> np.uint64:
    """Write a's labels with the merges made and the member `gone` forgotten. Returns 0 if that is a state.

    Merging a component with itself closes a cycle, and forgetting the last vertex of one cuts it off from the others
    for good, which only a forest allows.
    """
    fault = ZERO
    for word in range(words):
        keys.out[target + word] = labels_of(layout, keys.a, source, word)
    for merge in range(0, merges, 3):
        joined = keys.scratch[merge]
        merged = keys.scratch[merge + 1]
        while joined:
            linked = component(layout, words, keys.out, target, lowest_bit(joined), keys.scratch[merge + 2])
            fault |= merged & linked * np.uint64(layout.acyclic)
            merged |= linked
            joined = joined & (joined - ONE)
        relabel(layout, words, keys.out, target, merged, merged)
    if gone:
        linked = component(layout, words, keys.out, target, lowest_bit(gone), inside)
        relabel(layout, words, keys.out, target, linked, linked ^ gone)
        fault |= np.uint64((linked == gone) & (inside != gone) & layout.connected)
    return fault


@helper
def combine_counters(
    layout: KeyLayout, step: JoinStep, keys: Keys, row_a: int, row_b: int, inside: np.uint64, row: int
) -> bool:
    """Add the counters to the new key. Returns whether the state can still satisfy `max_degree` and `maximal`."""
    flag = 1 << (layout.counter_bits - 1)
    touched = ZERO
    flagged = ZERO
    raise_by = 0
    if step.forget >= 0:
        one = get_counter(layout, keys.a, row_a * layout.words, step.forget)
        other = get_counter(layout, keys.b, row_b * layout.words, step.forget)
        around = step.adjacent[step.forget]
        degree = (one & ~flag) + (other & ~flag) + popcount(around & inside)
        if inside >> np.uint64(step.forget) & ONE:
            if 0 <= layout.max_degree < degree or ((one | other) & flag and degree != layout.max_degree):
                return False
            if step.needed >= 0 and degree != step.needed:
                return False
            touched = around
            raise_by = BLOCKED_COUNTER if degree == layout.max_degree and layout.saturates else 1
        elif layout.maximal and degree == 1:
            flagged = around & inside
            if not (flagged & np.uint64(step.limited) and layout.saturates):
                return False
    rest = np.uint64(step.left | step.right) & ~(ONE << np.uint64(step.forget) if step.forget >= 0 else ZERO)
    remaining = inside & rest
    if not layout.maximal:
        rest &= inside & np.uint64(step.limited)
    while rest:
        slot = lowest_bit(rest)
        bit = rest & ~(rest - ONE)
        rest ^= bit
        one = get_counter(layout, keys.a, row_a * layout.words, slot)
        other = get_counter(layout, keys.b, row_b * layout.words, slot)
        counter = (one & ~flag) + (other & ~flag)
        present = popcount(step.adjacent[slot] & remaining)
        if not inside & bit:
            counter += raise_by if touched & bit else 0
            put_counter(
                layout,
                keys.out,
                row * layout.words,
                slot,
                BLOCKED_COUNTER if counter + present >= BLOCKED_COUNTER else counter,
            )
        elif np.uint64(step.limited) & bit:
            counter += (touched & bit) != ZERO
            if counter + present > layout.max_degree:
                return False
            put_counter(
                layout, keys.out, row * layout.words, slot, counter | (flag if flagged & bit else (one | other) & flag)
            )
    return True


@helper
def can_connect(layout: KeyLayout, step: JoinStep, keys: Keys, members: np.uint64, row: int) -> bool:
    """Tell whether the components have the spare degree to be joined.

    Each needs one edge, and in a path all but two of them need two.
    """
    count = ends = full = 0
    while members:
        linked = rest = component(
            layout, layout.label_words, keys.out, row * layout.words, lowest_bit(members), members
        )
        spare = 0
        while rest:
            slot = lowest_bit(rest)
            used = get_counter(layout, keys.out, row * layout.words, slot) & ~(1 << (layout.counter_bits - 1))
            spare = spare + layout.max_degree - used - popcount(step.adjacent[slot] & linked)
            rest = rest & (rest - ONE)
        count += 1
        ends = ends + min(spare, 2)
        full += spare <= 0
        members ^= linked
    return count < 2 or (not full and (layout.max_degree > 2 or ends >= 2 * (count - 1)))


@shared_helper
def add_counters(
    layout: KeyLayout, step: JoinStep, keys: Keys, row_a: int, row_b: int, inside: np.uint64, gone: np.uint64, row: int
) -> bool:
    """Give the new key its counters, and tell whether the state can still satisfy `max_degree` and `maximal`."""
    for word in range(layout.label_words, layout.words):
        keys.out[row * layout.words + word] = ZERO
    if not combine_counters(layout, step, keys, row_a, row_b, inside, row):
        return False
    return layout.max_degree < 0 or not layout.connected or can_connect(layout, step, keys, inside ^ gone, row)
