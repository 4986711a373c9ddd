"""Dealing the inputs of a stretch into parts, by halving the largest part until each is small enough."""

import heapq
from itertools import count
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import Array
from induced_trees._engines.treewidth.parts.stored import Chunk, GroupIndex, Part
from induced_trees._engines.treewidth.table.memory import MemoryBudget


class Selection(NamedTuple):
    """A part, and what it takes from each stored input."""

    part: Part
    groups: list[Array]
    rows: list[int]
    share: float
    """Of the stretch's work and of its result, as predicted from the rows."""


class Dealer:
    """Hands out the parts of one stretch, the largest first. Parts are halved by the `slots`, in their order.

    A part is small enough if it has at most `most_share` of the work, and if its inputs and its share of
    `working_bytes` fit in `memory`.
    """

    def __init__(
        self, indexes: list[GroupIndex], slots: list[int], working_bytes: float, memory: int, most_share: float
    ) -> None:
        self.indexes = indexes
        self._slots = slots
        self._working_bytes = working_bytes
        self._memory = memory
        self._most_share = most_share
        self._largest_first = sorted(range(len(indexes)), key=lambda i: -indexes[i].table.rows)
        self._numbers = count()
        groups = [np.arange(len(index.masks), dtype=np.int32) for index in indexes]
        self._waiting = [(-1.0, -1, Selection(Part(), groups, [index.table.rows for index in indexes], 1.0))]

    def _is_small(self, selection: Selection) -> bool:
        """Tell whether a part need not be halved."""
        inputs = sum(rows * index.table.row_bytes for rows, index in zip(selection.rows, self.indexes))
        return selection.share <= self._most_share and inputs + selection.share * self._working_bytes <= self._memory

    def _can_halve(self, selection: Selection) -> bool:
        """Tell whether a slot is left to halve a part by."""
        return selection.part.fixed.bit_count() < len(self._slots)

    def _halves(self, selection: Selection) -> list[Selection]:
        """Halve a part by the next slot. A half that has no row in some input gives nothing, and is left out."""
        fixed, inside = selection.part
        bit = 1 << self._slots[fixed.bit_count()]
        holders = [i for i in self._largest_first if self.indexes[i].table.scope & bit]
        members = {i: self.indexes[i].masks[selection.groups[i]] & bit for i in holders}
        halves = []
        for value in (bit, 0):
            groups = list(selection.groups)
            rows = list(selection.rows)
            for i in holders:
                groups[i] = groups[i][members[i] == value]
                rows[i] = int(self.indexes[i].lengths(groups[i]).sum())
            if all(rows):
                fraction = rows[holders[0]] / selection.rows[holders[0]] if holders else 0.5
                halves.append(Selection(Part(fixed | bit, inside | value), groups, rows, selection.share * fraction))
        return halves

    def is_one_part(self) -> bool:
        """Tell whether the whole is small enough as it is."""
        return self._is_small(self._waiting[0][-1])

    def has_enough_slots(self) -> bool:
        """Tell whether the slots make the parts small enough. It looks only at the larger half each time."""
        halves = [self._waiting[0][-1]]
        while halves and not self._is_small(larger := max(halves, key=lambda half: half.share)):
            if not self._can_halve(larger):
                return False
            halves = self._halves(larger)
        return True

    def _put_halves(self, selection: Selection) -> None:
        """Let the halves of a part wait for their turn."""
        for half in self._halves(selection):
            heapq.heappush(self._waiting, (-half.share, next(self._numbers), half))

    def next_part(self) -> Selection | None:
        """Return the largest part that waits, or None."""
        while self._waiting:
            selection = heapq.heappop(self._waiting)[-1]
            if self._is_small(selection) or not self._can_halve(selection):
                return selection
            self._put_halves(selection)
        return None

    def take_back(self, selection: Selection) -> bool:
        """Halve a part that did not fit, and all that are about as large. Tells whether that was possible."""
        if not self._can_halve(selection):
            return False
        self._most_share = min(self._most_share, 0.75 * selection.share)
        self._put_halves(selection)
        return True


def read_inputs(indexes: list[GroupIndex], groups: list[Array], budget: MemoryBudget) -> list[Chunk]:
    """Read these groups of each stored input."""
    return [index.read(some, budget) for index, some in zip(indexes, groups)]
