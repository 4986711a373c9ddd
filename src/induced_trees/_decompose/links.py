"""Which groups of two tables meet in a join: those with the same members in the shared scope."""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I64, Array, offsets_of
from induced_trees._decompose.memory import Budget
from induced_trees._decompose.states import States
from induced_trees._jit import helper, kernel
from induced_trees._jit.machine import raw

FEW = 1 << 12
"""Up to this many pairs of groups are simply all tried."""


class Groups(NamedTuple):
    scope: int
    number: int
    masks: I64
    starts: I64


class Links(NamedTuple):
    """Sorted by the members that they leave, so those that make one group of the result stand together."""

    a: I64
    b: I64
    members: I64
    pairs: I64  # of rows, in all the links before each


def groups_of(states: States) -> Groups:
    return Groups(states.scope, len(states.masks), states.masks, states.starts)


@helper
def link_few(a: Groups, b: Groups, kept: int, links: Links) -> int:
    number = 0
    for i in range(a.number):
        for j in range(b.number):
            if not (a.masks[i] ^ b.masks[j]) & a.scope & b.scope:
                members, place = (a.masks[i] | b.masks[j]) & kept, number
                while place and links.members[place - 1] > members:
                    links.a[place], links.b[place] = links.a[place - 1], links.b[place - 1]
                    links.members[place], place = links.members[place - 1], place - 1
                links.a[place], links.b[place], links.members[place], number = i, j, members, number + 1
    links.pairs[0] = 0
    for link in range(number):
        i, j = links.a[link], links.b[link]
        links.pairs[link + 1] = links.pairs[link] + (a.starts[i + 1] - a.starts[i]) * (b.starts[j + 1] - b.starts[j])
    return number


@kernel
def _link_few(a: Groups, b: Groups, kept: int, links: Links) -> int:
    return link_few(raw(a), raw(b), kept, raw(links))


def _matches(a: States, b: States) -> tuple[Array, Array, Array]:
    """An order of b's groups, and for each group of a, the start and the length of its run in that."""
    order = (b.masks & a.scope).argsort(kind="stable")
    theirs, ours = b.masks[order] & a.scope, a.masks & b.scope
    first = np.searchsorted(theirs, ours)
    return order, first, np.searchsorted(theirs, ours, "right") - first


def count_pairs(a: States, b: States) -> int:
    order, first, lengths = _matches(a, b)
    before = offsets_of(np.diff(b.starts)[order])
    return int(np.diff(a.starts) @ (before[first + lengths] - before[first]))


def link(a: States, b: States, kept: int, budget: Budget) -> Links:
    """`kept` is the scope of the result."""
    most = len(a.masks) * len(b.masks)
    if most <= FEW and (a.scope | b.scope).bit_count() <= 8:
        links = Links(*np.empty((4, most + 1), np.int64))
        number = _link_few(groups_of(a), groups_of(b), kept, links)
        return Links(links.a[:number], links.b[:number], links.members[:number], links.pairs[: number + 1])
    order, first, lengths = _matches(a, b)
    offsets = offsets_of(lengths)
    budget.check(48 * int(offsets[-1]))
    i = np.arange(len(lengths)).repeat(lengths)
    j = order[np.arange(len(i)) + (first - offsets[:-1])[i]]
    members = (a.masks[i] | b.masks[j]) & kept
    order = members.argsort(kind="stable")
    i, j = i[order], j[order]
    return Links(i, j, members[order], offsets_of(np.diff(a.starts)[i] * np.diff(b.starts)[j]))
