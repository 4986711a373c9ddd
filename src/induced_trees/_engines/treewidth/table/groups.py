"""Which groups of two tables are compatible in a join: those with the same members in the shared scope."""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I64, Array, offsets_of
from induced_trees._engines.treewidth.table.memory import MemoryBudget
from induced_trees._engines.treewidth.table.states import States
from induced_trees._engines.treewidth.tuning import FEW_GROUP_PAIRS, FEW_SLOTS
from induced_trees._jit import helper, kernel
from induced_trees._jit.intrinsics import raw


class Groups(NamedTuple):
    """A table's groups, as kernels take them. `States` explains the fields."""

    scope: int
    number: int
    masks: I64
    starts: I64


class CompatibleGroups(NamedTuple):
    """Pairs of compatible groups, sorted by the members that they leave, so those of one group of the result adjoin."""

    a: I64
    b: I64
    members: I64
    pairs: I64  # the pairs of rows in all earlier pairs of groups


def groups_of(states: States) -> Groups:
    """Return the groups of these states."""
    return Groups(states.scope, len(states.masks), states.masks, states.starts)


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
    pairing.pairs[0] = 0
    for pair in range(number):
        i = pairing.a[pair]
        j = pairing.b[pair]
        pairing.pairs[pair + 1] = pairing.pairs[pair] + (a.starts[i + 1] - a.starts[i]) * (
            b.starts[j + 1] - b.starts[j]
        )
    return number


@kernel
def _match_few(a: Groups, b: Groups, kept: int, pairing: CompatibleGroups) -> int:
    """Fill `pairing` with the compatible groups of a and b, and return their number. `kept` is the result's scope."""
    return match_few(raw(a), raw(b), kept, raw(pairing))


def _matches(a: States, b: States) -> tuple[Array, Array, Array]:
    """Return an order of b's groups, and for each group of a, the start and length of its compatible run in that."""
    order = (b.masks & a.scope).argsort(kind="stable")
    theirs = b.masks[order] & a.scope
    ours = a.masks & b.scope
    first = np.searchsorted(theirs, ours)
    return order, first, np.searchsorted(theirs, ours, "right") - first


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
    order, first, lengths = _matches(a, b)
    offsets = offsets_of(lengths)
    budget.check(48 * int(offsets[-1]))
    i = np.arange(len(lengths)).repeat(lengths)
    j = order[np.arange(len(i)) + (first - offsets[:-1])[i]]
    members = (a.masks[i] | b.masks[j]) & kept
    order = members.argsort(kind="stable")
    i = i[order]
    j = j[order]
    return CompatibleGroups(i, j, members[order], offsets_of(np.diff(a.starts)[i] * np.diff(b.starts)[j]))
