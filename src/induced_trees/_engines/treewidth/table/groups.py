"""Which groups of two tables are compatible in a join: those with the same members in the shared scope."""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I32, I64, Array, ints, offsets_of
from induced_trees._engines.treewidth.table.memory import MemoryBudget
from induced_trees._engines.treewidth.table.states import States
from induced_trees._engines.treewidth.tuning import FEW_GROUP_PAIRS, FEW_SLOTS
from induced_trees._jit import helper, kernel
from induced_trees._jit.intrinsics import raw, signed

GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)
"""Times 2^64: the multiplier of Fibonacci hashing."""


class Groups(NamedTuple):
    """A table's groups, as kernels take them. `States` explains the fields."""

    scope: int
    number: int
    masks: I64
    starts: I64


class CompatibleGroups(NamedTuple):
    """Pairs of compatible groups, with the members that they leave. Those of one group of the result adjoin."""

    a: I64
    b: I64
    members: I64
    pairs: I64  # the pairs of rows in all earlier pairs of groups


def groups_of(states: States) -> Groups:
    """Return the groups of these states."""
    return Groups(states.scope, len(states.masks), states.masks, states.starts)


@helper
def count_pairs_of_rows(a: Groups, b: Groups, number: int, pairing: CompatibleGroups) -> None:
    """Fill `pairing.pairs`, for so many pairs of groups."""
    pairing.pairs[0] = 0
    for pair in range(number):
        rows_a = a.starts[pairing.a[pair] + 1] - a.starts[pairing.a[pair]]
        rows_b = b.starts[pairing.b[pair] + 1] - b.starts[pairing.b[pair]]
        pairing.pairs[pair + 1] = pairing.pairs[pair] + rows_a * rows_b


@helper
def match_few(a: Groups, b: Groups, kept: int, pairing: CompatibleGroups) -> int:
    """Fill `pairing` by trying every pair of groups, and return their number. `kept` is the scope of the result."""
    number = 0
    for i in range(a.number):
        for j in range(b.number):
            if not (a.masks[i] ^ b.masks[j]) & a.scope & b.scope:
                members = (a.masks[i] | b.masks[j]) & kept
                place = number
                while place and pairing.members[place - 1] > members:
                    pairing.a[place] = pairing.a[place - 1]
                    pairing.b[place] = pairing.b[place - 1]
                    pairing.members[place] = pairing.members[place - 1]
                    place -= 1
                pairing.a[place] = i
                pairing.b[place] = j
                pairing.members[place] = members
                number += 1
    count_pairs_of_rows(a, b, number, pairing)
    return number


@kernel
def _match_few(a: Groups, b: Groups, kept: int, pairing: CompatibleGroups) -> int:
    """Fill `pairing` with the compatible groups of a and b, and return their number. `kept` is the result's scope."""
    return match_few(raw(a), raw(b), kept, raw(pairing))


class Matches(NamedTuple):
    """Group i of a is compatible with the `lengths[i]` groups of b that stand in `order` from `first[i]` on."""

    order: I64
    first: I64
    lengths: I64


@kernel
def _match_many(
    a: Groups, b: Groups, kept: int, matches: Matches, places: I32, bits: int, group_of: I32, pairing: CompatibleGroups
) -> None:
    """Fill `pairing` with the `matches` of the groups a and b. `kept` is the scope of the result.

    `places` is an empty hash set of 2^bits places, which finds the two pairs that make one group of the result.
    `group_of` is scratch, by pair.
    """
    a, b, matches, places, group_of, pairing = raw(a), raw(b), raw(matches), raw(places), raw(group_of), raw(pairing)
    number = 0
    groups = 0
    for i in range(a.number):  # number the groups of the result, with their members and their pairs
        for match in range(matches.first[i], matches.first[i] + matches.lengths[i]):
            members = (a.masks[i] | b.masks[matches.order[match]]) & kept
            place = signed(np.uint64(members) * GOLDEN_RATIO >> np.uint64(64 - bits))
            while places[place] and pairing.members[places[place] - 1] != members:
                place = (place + 1) & ((1 << bits) - 1)
            if not places[place]:
                pairing.members[groups] = members
                pairing.pairs[groups] = 0
                groups += 1
                places[place] = groups
            group_of[number] = places[place] - 1
            pairing.pairs[places[place] - 1] += 1
            number += 1
    start = 0
    for group in range(groups):  # where each group's next pair goes
        places[group] = start
        start += pairing.pairs[group]
    number = 0
    for i in range(a.number):
        for match in range(matches.first[i], matches.first[i] + matches.lengths[i]):
            pair = places[group_of[number]]
            places[group_of[number]] = pair + 1
            pairing.a[pair] = i
            pairing.b[pair] = matches.order[match]
            pairing.members[pair] = (a.masks[i] | b.masks[matches.order[match]]) & kept
            number += 1
    count_pairs_of_rows(a, b, number, pairing)


def _matches(a: States, b: States) -> Matches:
    """Find for each group of a the compatible groups of b."""
    order = (b.masks & a.scope).argsort(kind="stable")
    theirs = b.masks[order] & a.scope
    ours = a.masks & b.scope
    first = np.searchsorted(theirs, ours)
    return Matches(order, first, np.searchsorted(theirs, ours, "right") - first)


def count_pairs(a: States, b: States) -> int:
    """Count the pairs of rows that a join would try."""
    order, first, lengths = _matches(a, b)
    before = offsets_of(np.diff(b.starts)[order])
    return int(np.diff(a.starts) @ (before[first + lengths] - before[first]))


def match_groups(a: States, b: States, kept: int, budget: MemoryBudget) -> CompatibleGroups:
    """Return the compatible groups of two tables. `kept` is the scope of the result."""
    most = len(a.masks) * len(b.masks)
    if most <= FEW_GROUP_PAIRS and (a.scope | b.scope).bit_count() <= FEW_SLOTS:
        pairing = CompatibleGroups(*np.empty((4, most + 1), np.int64))
        number = _match_few(groups_of(a), groups_of(b), kept, pairing)
        return CompatibleGroups(
            pairing.a[:number], pairing.b[:number], pairing.members[:number], pairing.pairs[: number + 1]
        )
    matches = _matches(a, b)
    number = int(matches.lengths.sum())
    budget.check(56 * number)
    pairing = CompatibleGroups(*np.empty((4, number + 1), np.int64))
    bits = 1 + number.bit_length()
    _match_many(groups_of(a), groups_of(b), kept, matches, ints(1 << bits), bits, ints(number), pairing)
    return CompatibleGroups(pairing.a[:number], pairing.b[:number], pairing.members[:number], pairing.pairs)


@helper
def collect_groups(pairing: CompatibleGroups, made: Array, number: int, masks: Array, starts: Array) -> int:
    """Write the groups of a join's result that are not empty, and return how many they are. `starts[0]` must be 0."""
    groups = 0
    for pair in range(number):
        ends_group = pair + 1 == number or pairing.members[pair + 1] != pairing.members[pair]
        if ends_group and made[pair] > starts[groups]:
            masks[groups] = pairing.members[pair]
            starts[groups + 1] = made[pair]
            groups += 1
    return groups


@kernel
def _collect_groups(pairing: CompatibleGroups, made: I64, number: int, masks: I64, starts: I64) -> int:
    """Fill the `masks` and `starts` of the result, from the rows `made` up to each of `number` pairs in `pairing`."""
    return collect_groups(raw(pairing), raw(made), number, raw(masks), raw(starts))


def states_of_result(scope: int, pairing: CompatibleGroups, made: Array, keys: Array, rows: int) -> States:
    """Return the states of a join's result, given the number of rows that were `made` up to each pair of groups."""
    masks = np.empty(len(made), np.int64)
    starts = np.zeros(len(made) + 1, np.int64)
    groups = _collect_groups(pairing, made, len(made), masks, starts)
    return States(scope, masks[:groups].copy(), starts[: groups + 1].copy(), keys, rows)
