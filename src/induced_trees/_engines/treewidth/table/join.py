"""The one operation on tables: join two, and perhaps forget a vertex of the result.

Only states are handled here. Each pair of rows that fits together is written down as a transition, as in `encoding`.
The semirings then send their values along the transitions.

The result is made a group at a time. So its hash set stays in the cache, and threads can take groups apart.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I32, I64, Array
from induced_trees._engines.treewidth.table.encoding import WIDTH, begin_transition, end_transition
from induced_trees._engines.treewidth.table.groups import GOLDEN_RATIO, CompatibleGroups, Groups, groups_of
from induced_trees._engines.treewidth.table.memory import MemoryBudget
from induced_trees._engines.treewidth.table.states import KeyLayout, States
from induced_trees._engines.treewidth.table.transitions import (
    SCRATCH,
    JoinStep,
    Keys,
    add_counters,
    combine,
    component_representatives,
    partition_merges,
)
from induced_trees._engines.treewidth.tuning import BATCH_ROWS, PAIRS_PER_CALL
from induced_trees._jit import helper, kernel, rare_kernel
from induced_trees._jit.intrinsics import ONE, ZERO, bit_length, popcount, raw, signed

NEXT_PAIR, ROW_A, ROW_B, RESULT_ROWS, WRITTEN, GROUP_START, WANTED_BITS, HASH_BITS = range(8)
"""The registers: where the join stands, what it has made, the first row of the group in hand, and the bits of hash
that this group wants and has."""


class JoinWorkspace(NamedTuple):
    """The hash set of the result's rows, and room for a block of transitions."""

    end: int  # of the pairs of groups to join
    capacity: int
    places: I32  # a hash set of 1 + the rows of the result. Those before the group's GROUP_START stand for gaps.
    most_bits: int
    transitions: I32
    most_transitions: int
    made: I64  # by pair of groups: the result's rows once it is done
    registers: I64


@helper
def find_or_insert(words: int, keys: Array, work: JoinWorkspace, source: int, rows: int, first: int, bits: int) -> int:
    """Return the row that has the key of row `source`. If there is none, the key moves to the new row `rows`.

    The hash set has 2^bits places, and holds the rows from `first` on.
    """
    code = ZERO
    for word in range(words):
        code = (code ^ code >> np.uint64(29) ^ keys[source * words + word]) * GOLDEN_RATIO
    place = signed(code >> np.uint64(64 - bits))
    while work.places[place] > first:
        row = work.places[place] - 1
        difference = ZERO
        for word in range(words):
            difference |= keys[source * words + word] ^ keys[row * words + word]
        if not difference:
            return row
        place = (place + 1) & ((1 << bits) - 1)
    for word in range(words):
        keys[rows * words + word] = keys[source * words + word]
    work.places[place] = rows + 1
    return rows


class Members(NamedTuple):
    """The scope vertices that are in the set, for one pair of groups, as masks of slots."""

    in_a: np.uint64
    in_b: np.uint64
    inside: np.uint64  # in either
    gone: np.uint64  # the forgotten vertex, if it is inside


@helper
def try_rows(
    layout: KeyLayout,
    step: JoinStep,
    keys: Keys,
    members: Members,
    merges: int,
    row_a: int,
    batch: int,
    row_b: int,
    work: JoinWorkspace,
    rows: int,
    written: int,
    plain: bool,
) -> int:
    """Combine `row_b` with `batch` rows of a from `row_a` on, and return how many of them give a state.

    The new keys are written from row `rows` of the result on, and their transitions are begun from `written` on. The
    loop has no branch: a key that fails is overwritten by the next.
    """
    words = 1 if plain else layout.words
    label_words = 1 if plain else layout.label_words
    inside = members.inside
    gone = members.gone
    complete = keys.b[row_b * words] & np.uint64(members.in_b == ZERO)
    # A complete tree in a can be joined with nothing but the empty set.
    clash = np.uint64(layout.connected and members.in_a == ZERO and (inside | complete) != ZERO)
    # Forgetting the only member completes the tree.
    complete |= np.uint64(gone != ZERO and inside == gone)
    # In a forest, that flag goes as soon as the state has members again.
    kept_bits = ~np.uint64(inside != gone or layout.admits_empty)
    found = 0
    for row in range(row_a, row_a + batch):
        target = (rows + found) * words
        fault = combine(layout, label_words, keys, merges, row * words, target, gone, inside)
        fault |= keys.a[row * words] & clash
        keys.out[target] = (keys.out[target] | complete) & kept_bits
        if not plain and layout.counter_bits and not fault:
            fault = np.uint64(not add_counters(layout, step, keys, row, row_b, inside, gone, rows + found))
        begin_transition(work.transitions, written + found, row)
        found += fault == ZERO
    return found


@helper
def join_groups(
    layout: KeyLayout,
    step: JoinStep,
    keys: Keys,
    a: Groups,
    b: Groups,
    pairing: CompatibleGroups,
    work: JoinWorkspace,
    plain: bool,
) -> None:
    """Join on from where the registers say, until the transitions or the rows are full, or for a few milliseconds.

    For each pair of compatible groups, each row of b is tried with each row of a. A `plain` key is one word without
    counters.
    """
    registers = work.registers
    words = 1 if plain else layout.words
    label_words = 1 if plain else layout.label_words
    forgotten = ONE << np.uint64(step.forget) if step.forget >= 0 else ZERO
    rows = registers[RESULT_ROWS]
    written = 0
    tried = 0
    if registers[WANTED_BITS] and registers[HASH_BITS] < min(
        registers[WANTED_BITS], work.most_bits
    ):  # the hash set has been replaced by a larger one
        registers[HASH_BITS] = min(registers[WANTED_BITS], work.most_bits)
        for row in range(registers[GROUP_START], rows):
            find_or_insert(words, keys.out, work, row, row, registers[GROUP_START], registers[HASH_BITS])
    while registers[NEXT_PAIR] < work.end:
        pair = registers[NEXT_PAIR]
        group_a = pairing.a[pair]
        group_b = pairing.b[pair]

        # Two pairs make one group of the result if they differ only in the forgotten vertex. They share a hash set.
        next_is_twin = pair + 1 < work.end and pairing.members[pair + 1] == pairing.members[pair]
        if not registers[WANTED_BITS]:
            registers[WANTED_BITS] = 1 + bit_length(
                np.uint64(pairing.pairs[pair + 1 + next_is_twin] - pairing.pairs[pair])
            )
            registers[GROUP_START] = rows
            registers[HASH_BITS] = min(registers[WANTED_BITS], work.most_bits)
        first = registers[GROUP_START]
        bits = registers[HASH_BITS]

        in_a = np.uint64(a.masks[group_a])
        in_b = np.uint64(b.masks[group_b])
        members = Members(in_a, in_b, in_a | in_b, (in_a | in_b) & forgotten)
        representatives = component_representatives(step, in_a & in_b)
        row_a = a.starts[group_a] + registers[ROW_A]
        end_a = a.starts[group_a + 1]
        row_b = b.starts[group_b] + registers[ROW_B]
        end_b = b.starts[group_b + 1]
        while row_b < end_b and popcount(members.inside) <= layout.max_size:
            # A complete tree in b can take no more vertices.
            if layout.connected and in_a and not in_b and keys.b[row_b * words] & ONE:
                merges = -1
            else:
                merges = partition_merges(layout, label_words, step, keys, row_b, in_a, in_b, representatives)
            while row_a < end_a and merges >= 0:
                batch = min(end_a - row_a, BATCH_ROWS, work.capacity - rows, work.most_transitions - written)
                if not batch or tried > PAIRS_PER_CALL:
                    registers[ROW_A] = row_a - a.starts[group_a]
                    registers[ROW_B] = row_b - b.starts[group_b]
                    registers[RESULT_ROWS] = rows
                    registers[WRITTEN] = written
                    return
                found = try_rows(layout, step, keys, members, merges, row_a, batch, row_b, work, rows, written, plain)
                first_key = rows
                for i in range(found):
                    row = find_or_insert(words, keys.out, work, first_key + i, rows, first, bits)
                    end_transition(work.transitions, written + i, row_b, members.gone != ZERO, row)
                    rows += row == rows
                row_a += batch
                written += found
                tried += batch
            row_a = a.starts[group_a]
            row_b += 1

        work.made[pair] = rows
        registers[NEXT_PAIR] = pair + 1
        registers[ROW_A] = 0
        registers[ROW_B] = 0
        if not next_is_twin:
            registers[WANTED_BITS] = 0
    registers[RESULT_ROWS] = rows
    registers[WRITTEN] = written


@kernel
def _join(
    layout: KeyLayout, step: JoinStep, keys: Keys, a: Groups, b: Groups, pairing: CompatibleGroups, work: JoinWorkspace
) -> None:
    """Run `join_groups` on the `keys` of two tables whose groups are a and b, and write the result to `keys.out`."""
    join_groups(raw(layout), raw(step), raw(keys), raw(a), raw(b), raw(pairing), raw(work), False)


@rare_kernel
def _join_plain(
    layout: KeyLayout, step: JoinStep, keys: Keys, a: Groups, b: Groups, pairing: CompatibleGroups, work: JoinWorkspace
) -> None:
    """Do as `_join` does with its arguments, but faster and only for keys of one word without counters."""
    join_groups(raw(layout), raw(step), raw(keys), raw(a), raw(b), raw(pairing), raw(work), True)


class Join:
    """Joins a `span` of the pairs of groups, which holds whole groups of the result.

    No group of the result has over `group_pairs` pairs of rows. Iterate `blocks`, then read `keys`.
    """

    def __init__(
        self,
        layout: KeyLayout,
        step: JoinStep,
        a: States,
        b: States,
        pairing: CompatibleGroups,
        made: Array,
        span: range,
        group_pairs: int,
    ) -> None:
        self._layout = layout
        self._step = step
        self._a = a
        self._b = b
        self._pairing = pairing
        self._made = made
        self._span = span
        self._group_pairs = group_pairs
        self.rows = 0
        self.capacity = 0
        self.keys = np.zeros(0, np.uint64)

    def blocks(self, block: int, budget: MemoryBudget, large: bool) -> Iterator[Array]:
        """Yield the transitions up to `block` at a time, in an array that the next overwrites.

        A `large` join is worth compiling a kernel of its own.
        """
        layout = self._layout
        span = self._span
        run = _join
        if large and layout.words == 1 and not layout.counter_bits:
            run = _join_plain
        pairs = self._pairing.pairs.item(span.stop) - self._pairing.pairs.item(span.start)
        most = min(block, pairs)
        registers = np.zeros(8, np.int64)
        scratch = np.empty(SCRATCH, np.uint64)
        transitions = budget.empty(WIDTH * most, np.int32)
        tables = (groups_of(self._a), groups_of(self._b))
        registers[NEXT_PAIR] = span.start
        while registers[NEXT_PAIR] < span.stop:
            if self.capacity < pairs and 8 * self.rows >= 7 * self.capacity:
                self.capacity = min(pairs, max(most, 2 * self.capacity))
                budget.check_rows(self.capacity)
                self.keys = budget.lengthened(self.keys, (self.capacity + 1) * layout.words)
                bits = min((3 * self.capacity // 2).bit_length(), 1 + self._group_pairs.bit_length())
                places = budget.zeros(1 << bits, np.int32)
                registers[HASH_BITS] = 0
            work = JoinWorkspace(
                span.stop,
                self.capacity + (self.capacity == pairs),
                places,
                bits,
                transitions,
                most,
                self._made,
                registers,
            )
            run(layout, self._step, Keys(self._a.keys, self._b.keys, self.keys, scratch), *tables, self._pairing, work)
            self.rows = registers.item(RESULT_ROWS)
            yield transitions[: WIDTH * registers.item(WRITTEN)]
