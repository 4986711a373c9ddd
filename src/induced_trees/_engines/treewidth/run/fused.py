"""Counting a long run of narrow joins in one kernel, where Python's time for each would be all the cost."""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I8, I32, I64, U64, Array, ints
from induced_trees._engines.treewidth.order.join_tree import (
    BAG,
    BELOW,
    FIELDS,
    SCOPE,
    VERTEX,
    WIDEST,
    JoinTree,
    compiled_vertex_of_leaf,
)
from induced_trees._engines.treewidth.semiring.base import SizeTruncation
from induced_trees._engines.treewidth.semiring.bigint import (
    FORWARD,
    Cells,
    CountTable,
    measured,
    most_bits,
    multiply_add,
)
from induced_trees._engines.treewidth.table.encoding import WIDTH
from induced_trees._engines.treewidth.table.evaluate import DPInstance, JoinTreeEvaluator
from induced_trees._engines.treewidth.table.groups import CompatibleGroups, Groups, collect_groups, match_few
from induced_trees._engines.treewidth.table.join import NEXT_PAIR, RESULT_ROWS, WRITTEN, JoinWorkspace, join_groups
from induced_trees._engines.treewidth.table.joiner import Table
from induced_trees._engines.treewidth.table.memory import MemoryBudget
from induced_trees._engines.treewidth.table.states import EITHER, OUTSIDE, KeyLayout, States
from induced_trees._engines.treewidth.table.transitions import SCRATCH, JoinStep, Keys
from induced_trees._engines.treewidth.tuning import FUSED_VERTICES, FUSED_WIDTH
from induced_trees._jit import helper, kernel
from induced_trees._jit.intrinsics import ONE, ZERO, bit_length, raw, signed

TRANSITION_BITS = 14
MOST_WORDS = 1 << 19
LEAST_WORDS = 1 << 10
BYTES_PER_WORD = 64
"""Three tables of two arrays each, and a stack of twice the length."""
GROUPS = 1 << FUSED_WIDTH
RUNNING, FINISHED, FULL = range(3)
TODO, TOP = range(2)
HEAD = 6
"""A stacked table is its keys, limbs, masks and starts, and then: scope, groups, rows, length, stride and bits."""


class FusedTable(NamedTuple):
    """One table, unpacked from the stack."""

    masks: I64
    starts: I64
    keys: U64
    limbs: U64


class FusedWorkspace(NamedTuple):
    """The query, the stack of tables, and scratch for one join."""

    cap: int
    saturate: bool
    words: int  # the room for the keys of one table, and for its limbs
    status: I8
    over_degree_cap: I8
    needed_degree: I8
    todo: I64  # twice a join, plus whether its inputs are ready
    stack: U64
    adjacent: U64
    scratch: U64
    places: I32
    transitions: I32
    made: I64
    join_registers: I64
    registers: I64


@helper
def copy(target: Array, to: int, source: Array, start: int, length: int) -> int:
    """Copy `length` elements, and return the end of the copy."""
    for i in range(length):
        target[to + i] = source[start + i]
    return to + length


@helper
def push(
    layout: KeyLayout, work: FusedWorkspace, side: FusedTable, scope: int, groups: int, length: int, stride: int
) -> bool:
    """Put a table on the stack, and tell whether there was room."""
    rows = side.starts[groups]
    top = work.registers[TOP]
    if top + rows * (layout.words + length * stride) + 2 * groups + 1 + HEAD > 2 * work.words:
        return False
    top = copy(
        work.stack, copy(work.stack, top, side.keys, 0, rows * layout.words), side.limbs, 0, rows * length * stride
    )
    top = copy(work.stack, copy(work.stack, top, side.masks, 0, groups), side.starts, 0, groups + 1)
    work.stack[top] = scope
    work.stack[top + 1] = groups
    work.stack[top + 2] = rows
    work.stack[top + 3] = length
    work.stack[top + 4] = stride
    work.stack[top + 5] = most_bits(side.limbs, rows * length, stride)
    work.registers[TOP] = top + HEAD
    return True


@helper
def pop(layout: KeyLayout, work: FusedWorkspace, side: FusedTable) -> tuple[Groups, Cells, int]:
    """Move the top table of the stack to `side`, and return its groups, its cells and their bit length."""
    top = work.registers[TOP] - HEAD
    scope = signed(work.stack[top])
    groups = signed(work.stack[top + 1])
    rows = signed(work.stack[top + 2])
    length = signed(work.stack[top + 3])
    stride = signed(work.stack[top + 4])
    bits = signed(work.stack[top + 5])
    copy(side.starts, 0, work.stack, top - groups - 1, groups + 1)
    top -= 2 * groups + 1
    copy(side.masks, 0, work.stack, top, groups)
    top -= rows * length * stride
    copy(side.limbs, 0, work.stack, top, rows * length * stride)
    work.registers[TOP] = top = top - rows * layout.words
    copy(side.keys, 0, work.stack, top, rows * layout.words)
    return Groups(scope, groups, side.masks, side.starts), Cells(side.limbs, length, stride, (bits + 63) // 64), bits


@helper
def make_leaf(
    layout: KeyLayout, join_tree: JoinTree, work: FusedWorkspace, out: FusedTable, vertex: int
) -> tuple[int, int]:
    """Write the table of one vertex to `out`, as `states.single` does. Returns its scope and its groups."""
    if vertex >= 0:
        slot = signed(join_tree.slot[vertex])
        status = signed(work.status[vertex])
    else:
        slot = 0
        status = OUTSIDE
    scope = signed(vertex >= 0) << slot
    out.masks[0] = scope * (status != OUTSIDE)
    out.masks[1] = 0
    out.limbs[0] = ONE
    out.limbs[1] = ONE
    out.starts[0] = 0
    out.starts[1] = 1
    out.starts[2] = 2
    for word in range(2 * layout.words):
        out.keys[word] = (
            layout.pattern[slot * layout.label_words + word] * np.uint64(out.masks[0])
            if word < layout.label_words
            else ZERO
        )
    return scope, 1 + (status == EITHER)


@kernel
def _run_fused(
    layout: KeyLayout,
    join_tree: JoinTree,
    work: FusedWorkspace,
    one: FusedTable,
    other: FusedTable,
    out: FusedTable,
    pairing: CompatibleGroups,
) -> int:
    """Run the joins that wait in `work.todo` for a few milliseconds, and return how it stands.

    `one` and `other` get the inputs of each join, `out` its result, and `pairing` its compatible groups.
    """
    layout, join_tree, work, one, other, out, pairing = (
        raw(layout),
        raw(join_tree),
        raw(work),
        raw(one),
        raw(other),
        raw(out),
        raw(pairing),
    )
    registers = work.registers
    steps = 0
    while registers[TODO]:
        if steps > 1 << 21:
            return RUNNING
        join = work.todo[registers[TODO] - 1] >> 1
        at = FIELDS * join
        if join >= 0 and not work.todo[registers[TODO] - 1] & 1:
            work.todo[registers[TODO] - 1] |= 1
            work.todo[registers[TODO]] = 2 * join_tree.joins[at + 1]
            work.todo[registers[TODO] + 1] = 2 * join_tree.joins[at]
            registers[TODO] += 2
            continue
        length = stride = 1
        if join < 0:
            scope, groups = make_leaf(layout, join_tree, work, out, compiled_vertex_of_leaf(join))
        else:
            b, b_cells, b_bits = pop(layout, work, other)
            a, a_cells, a_bits = pop(layout, work, one)
            bag = join_tree.joins[at + BAG]
            vertex = join_tree.joins[at + VERTEX]
            scope = join_tree.joins[at + SCOPE]
            limited = 0
            for i in range(join_tree.start[bag], join_tree.start[bag + 1]):
                work.adjacent[join_tree.slot[join_tree.members[i]]] = join_tree.adjacent[i]
                limited |= signed(work.over_degree_cap[join_tree.members[i]]) << join_tree.slot[join_tree.members[i]]
            number = match_few(a, b, scope, pairing)
            pairs = pairing.pairs[number]
            length = min(a_cells.length + b_cells.length - 1 + (vertex >= 0), work.cap + 1)
            stride = (a_bits + b_bits + bit_length(np.uint64(pairs * a_cells.length * b_cells.length)) + 64) // 64
            if pairs >> TRANSITION_BITS or (pairs + 2) * max(layout.words, length * stride) > work.words:
                return FULL
            bits = 1 + bit_length(np.uint64(pairs))
            for i in range(1 << bits):
                work.places[i] = 0
            for i in range(8):
                work.join_registers[i] = 0
            forget = signed(join_tree.slot[vertex]) if vertex >= 0 else -1
            step = JoinStep(
                a.scope, b.scope, forget, signed(work.needed_degree[max(vertex, 0)]), limited, work.adjacent
            )
            join_work = JoinWorkspace(
                number, pairs + 1, work.places, bits, work.transitions, pairs + 1, work.made, work.join_registers
            )
            join_groups(
                layout, step, Keys(one.keys, other.keys, out.keys, work.scratch), a, b, pairing, join_work, False
            )
            groups = collect_groups(pairing, work.made, work.join_registers[NEXT_PAIR], out.masks, out.starts)
            for i in range(work.join_registers[RESULT_ROWS] * length * stride):
                out.limbs[i] = ZERO
            done = 0
            cells = Cells(out.limbs, length, stride, stride)
            while done < work.join_registers[WRITTEN]:
                done = multiply_add(
                    work.transitions,
                    done,
                    work.join_registers[WRITTEN],
                    a_cells,
                    b_cells,
                    cells,
                    work.saturate,
                    FORWARD,
                )
            steps += 50 + pairs * (10 + a_cells.length * b_cells.length * stride)
        if not push(layout, work, out, scope, groups, length, stride):
            return FULL
        registers[TODO] -= 1
    return FINISHED


class FusedJoins:
    """Gives the counts of any join that has only narrow ones below it. Its workspace counts against the `budget`."""

    def __init__(self, instance: DPInstance, truncation: SizeTruncation, budget: MemoryBudget) -> None:
        words = self._words_within(budget)
        budget.reserve(BYTES_PER_WORD * words)
        self._instance = instance
        _, join_tree, status, over_degree_cap, needed_degree, _ = instance
        self._suits = (join_tree.field(WIDEST) <= FUSED_WIDTH) & (join_tree.field(BELOW) > 1)
        self._sides = [
            FusedTable(*np.zeros((2, GROUPS + 1), np.int64), *np.empty((2, words), np.uint64)) for _ in range(3)
        ]
        self._pairing = CompatibleGroups(*np.empty((4, GROUPS + 1), np.int64))
        todo = np.empty(2 * len(self._suits) + 3, np.int64)
        stack = np.empty(2 * words, np.uint64)
        self._work = FusedWorkspace(
            cap=truncation.cap,
            saturate=truncation.saturate,
            words=words,
            status=status,
            over_degree_cap=over_degree_cap.view(np.int8),
            needed_degree=needed_degree,
            todo=todo,
            stack=stack,
            adjacent=np.zeros(64, np.uint64),
            scratch=np.zeros(SCRATCH, np.uint64),
            places=ints(2 << TRANSITION_BITS),
            transitions=ints(WIDTH << TRANSITION_BITS),
            made=np.zeros(GROUPS, np.int64),
            join_registers=np.zeros(8, np.int64),
            registers=np.zeros(2, np.int64),
        )

    @staticmethod
    def _words_within(budget: MemoryBudget) -> int:
        """Return the room for one table, such that the workspace takes up to a sixteenth of the limit."""
        return min(MOST_WORDS, budget.limit // 16 // BYTES_PER_WORD)

    @classmethod
    def fits(cls, budget: MemoryBudget) -> bool:
        """Tell whether the memory limit leaves room for a workspace."""
        return cls._words_within(budget) >= LEAST_WORDS

    @staticmethod
    def pays(join_tree: JoinTree) -> bool:
        """Tell whether the graph has enough narrow joins to be worth the kernel."""
        return int(np.sum((join_tree.field(WIDEST) <= FUSED_WIDTH) & (join_tree.field(VERTEX) >= 0))) >= FUSED_VERTICES

    def evaluate(self, join: int, evaluator: JoinTreeEvaluator[CountTable]) -> Table[CountTable] | None:
        """Return the result of a join, or None if it or one below it is too wide or too large."""
        if not self._suits[join]:
            return None
        layout, join_tree, *_ = self._instance
        work = self._work
        state = RUNNING
        work.todo[0] = 2 * join
        work.registers[TODO] = 1
        work.registers[TOP] = 0
        while state == RUNNING:
            state = _run_fused(layout, join_tree, work, self._sides[0], self._sides[1], self._sides[2], self._pairing)
            evaluator.tick()
        if state == FULL:  # these joins are left to Python
            waiting = work.todo[: work.registers[TODO]]
            self._suits[waiting[waiting & 1 == 1] >> 1] = False
            return None
        scope, groups, rows, length, stride, _ = work.stack[work.registers[TOP] - HEAD :][:HEAD].tolist()
        lengths = np.cumsum([rows * layout.words, rows * length * stride, groups])
        keys, limbs, masks, starts = np.split(work.stack[: work.registers[TOP] - HEAD].copy(), lengths)
        cells, bits = measured(Cells(limbs, length, stride, stride))
        return Table(
            States(scope, masks.view(np.int64), starts.view(np.int64), keys, rows), CountTable(cells, rows, bits, -1)
        )
