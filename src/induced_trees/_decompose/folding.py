"""Counting a long run of small joins in one kernel, where Python's time for each would be all the cost."""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I8, I32, I64, U64, Array, ints
from induced_trees._decompose.join import LINK, ROWS, WRITTEN, Work, join_links
from induced_trees._decompose.links import Groups, Links, link_few
from induced_trees._decompose.numbers import FORWARD, Cells, Node, flow, measured, most_bits
from induced_trees._decompose.program import Instance, Program, Sizing, Table
from induced_trees._decompose.rules import SCRATCH, Keys, Step
from induced_trees._decompose.schedule import BAG, BELOW, FIELDS, NOTHING, SCOPE, VERTEX, WIDEST, Schedule
from induced_trees._decompose.states import EITHER, OUTSIDE, Layout, States
from induced_trees._jit import helper, kernel
from induced_trees._jit.machine import ONE, ZERO, bit_length, raw, signed

NARROW, WORTHWHILE = 7, 3000
"""Joins of up to so many vertices are folded, if the graph has this many vertices in such joins."""
GATE_BITS, WORDS = 14, 1 << 19
GROUPS = 1 << NARROW
RUNNING, FINISHED, FULL = range(3)
TODO, TOP = range(2)
HEAD = 6
"""A stacked table is its keys, limbs, masks and starts, and then: scope, groups, rows, length, stride and bits."""


class Side(NamedTuple):
    masks: I64
    starts: I64
    keys: U64
    limbs: U64


class Bench(NamedTuple):
    cap: int
    lump: bool
    status: I8
    crowded: I8
    todo: I64  # twice a join, plus whether its inputs are ready
    stack: U64
    adjacent: U64
    scratch: U64
    places: I32
    gates: I32
    made: I64
    of_join: I64
    registers: I64


@helper
def copy(target: Array, to: int, source: Array, start: int, length: int) -> int:
    for i in range(length):
        target[to + i] = source[start + i]
    return to + length


@helper
def push(f: Layout, x: Bench, side: Side, scope: int, groups: int, length: int, stride: int) -> bool:
    rows, top = side.starts[groups], x.registers[TOP]
    if top + rows * (f.words + length * stride) + 2 * groups + 1 + HEAD > 2 * WORDS:
        return False
    top = copy(x.stack, copy(x.stack, top, side.keys, 0, rows * f.words), side.limbs, 0, rows * length * stride)
    top = copy(x.stack, copy(x.stack, top, side.masks, 0, groups), side.starts, 0, groups + 1)
    x.stack[top], x.stack[top + 1], x.stack[top + 2], x.stack[top + 3] = scope, groups, rows, length
    x.stack[top + 4], x.stack[top + 5] = stride, most_bits(side.limbs, rows * length, stride)
    x.registers[TOP] = top + HEAD
    return True


@helper
def pop(f: Layout, x: Bench, side: Side) -> tuple[Groups, Cells, int]:
    top = x.registers[TOP] - HEAD
    scope, groups, rows = signed(x.stack[top]), signed(x.stack[top + 1]), signed(x.stack[top + 2])
    length, stride, bits = signed(x.stack[top + 3]), signed(x.stack[top + 4]), signed(x.stack[top + 5])
    copy(side.starts, 0, x.stack, top - groups - 1, groups + 1)
    top -= 2 * groups + 1
    copy(side.masks, 0, x.stack, top, groups)
    top -= rows * length * stride
    copy(side.limbs, 0, x.stack, top, rows * length * stride)
    x.registers[TOP] = top = top - rows * f.words
    copy(side.keys, 0, x.stack, top, rows * f.words)
    return Groups(scope, groups, side.masks, side.starts), Cells(side.limbs, length, stride, (bits + 63) // 64), bits


@helper
def make_leaf(f: Layout, s: Schedule, x: Bench, out: Side, vertex: int) -> tuple[int, int]:
    """As `states.single`. Returns the scope and the groups."""
    slot, status = (signed(s.slot[vertex]), signed(x.status[vertex])) if vertex >= 0 else (0, OUTSIDE)
    scope = signed(vertex >= 0) << slot
    out.masks[0], out.masks[1], out.limbs[0], out.limbs[1] = scope * (status != OUTSIDE), 0, ONE, ONE
    out.starts[0], out.starts[1], out.starts[2] = 0, 1, 2
    for word in range(2 * f.words):
        out.keys[word] = (
            f.pattern[slot * f.label_words + word] * np.uint64(out.masks[0]) if word < f.label_words else ZERO
        )
    return scope, 1 + (status == EITHER)


@kernel
def _fold(f: Layout, s: Schedule, x: Bench, one: Side, other: Side, out: Side, links: Links) -> int:
    f, s, x, one, other, out, links = raw(f), raw(s), raw(x), raw(one), raw(other), raw(out), raw(links)
    r, steps = x.registers, 0
    while r[TODO]:
        if steps > 1 << 21:
            return RUNNING
        join, at = x.todo[r[TODO] - 1] >> 1, FIELDS * (x.todo[r[TODO] - 1] >> 1)
        if join >= 0 and not x.todo[r[TODO] - 1] & 1:
            x.todo[r[TODO] - 1] |= 1
            x.todo[r[TODO]], x.todo[r[TODO] + 1] = 2 * s.joins[at + 1], 2 * s.joins[at]
            r[TODO] += 2
            continue
        length = stride = 1
        if join < 0:
            scope, groups = make_leaf(f, s, x, out, -1 if join == NOTHING else -2 - join)
        else:
            b, b_cells, b_bits = pop(f, x, other)
            a, a_cells, a_bits = pop(f, x, one)
            bag, vertex, scope, limited, groups = s.joins[at + BAG], s.joins[at + VERTEX], s.joins[at + SCOPE], 0, 0
            for i in range(s.start[bag], s.start[bag + 1]):
                x.adjacent[s.slot[s.members[i]]] = s.adjacent[i]
                limited |= signed(x.crowded[s.members[i]]) << s.slot[s.members[i]]
            number = link_few(a, b, scope, links)
            pairs = links.pairs[number]
            length = min(a_cells.length + b_cells.length - 1 + (vertex >= 0), x.cap + 1)
            stride = (a_bits + b_bits + bit_length(np.uint64(pairs * a_cells.length * b_cells.length)) + 64) // 64
            if pairs >> GATE_BITS or (pairs + 2) * max(f.words, length * stride) > WORDS:
                return FULL
            bits = 1 + bit_length(np.uint64(pairs))
            for i in range(1 << bits):
                x.places[i] = 0
            for i in range(8):
                x.of_join[i] = 0
            step = Step(a.scope, b.scope, signed(s.slot[vertex]) if vertex >= 0 else -1, limited, x.adjacent)
            work = Work(number, pairs + 1, x.places, bits, x.gates, pairs + 1, x.made, x.of_join)
            join_links(f, step, Keys(one.keys, other.keys, out.keys, x.scratch), a, b, links, work, False)
            for link in range(x.of_join[LINK]):
                if x.made[link] > out.starts[groups] and (
                    link + 1 == number or links.members[link + 1] != links.members[link]
                ):
                    out.masks[groups], out.starts[groups + 1] = links.members[link], x.made[link]
                    groups += 1
            for i in range(x.of_join[ROWS] * length * stride):
                out.limbs[i] = ZERO
            done, cells = 0, Cells(out.limbs, length, stride, stride)
            while done < x.of_join[WRITTEN]:
                done = flow(x.gates, done, x.of_join[WRITTEN], a_cells, b_cells, cells, x.lump, FORWARD)
            steps += 50 + pairs * (10 + a_cells.length * b_cells.length * stride)
        if not push(f, x, out, scope, groups, length, stride):
            return FULL
        r[TODO] -= 1
    return FINISHED


class Folder:
    """Gives the counts of any join that has only narrow ones below it."""

    def __init__(self, instance: Instance, sizing: Sizing) -> None:
        self._instance, (_, schedule, status, crowded) = instance, instance
        self._suits = (schedule.field(WIDEST) <= NARROW) & (schedule.field(BELOW) > 1)
        self._sides = [Side(*np.zeros((2, GROUPS + 1), np.int64), *np.empty((2, WORDS), np.uint64)) for _ in range(3)]
        self._links = Links(*np.empty((4, GROUPS + 1), np.int64))
        todo, stack = np.empty(2 * len(self._suits) + 3, np.int64), np.empty(2 * WORDS, np.uint64)
        words = [np.zeros(length, np.uint64) for length in (64, SCRATCH)]
        self._bench = Bench(
            *sizing, status, crowded.view(np.int8), todo, stack, words[0], words[1],
            ints(2 << GATE_BITS), ints(3 << GATE_BITS), *np.zeros((3, GROUPS), np.int64),
        )  # fmt: skip

    @staticmethod
    def pays(schedule: Schedule) -> bool:
        return int(np.sum((schedule.field(WIDEST) <= NARROW) & (schedule.field(VERTEX) >= 0))) >= WORTHWHILE

    def fold(self, join: int, program: Program[Node]) -> Table[Node] | None:
        if not self._suits[join]:
            return None
        (f, schedule, _, _), x, state = self._instance, self._bench, RUNNING
        x.todo[0], x.registers[:2] = 2 * join, (1, 0)
        while state == RUNNING:
            state = _fold(f, schedule, x, self._sides[0], self._sides[1], self._sides[2], self._links)
            program.tick()
        if state == FULL:  # these joins are left to Python
            waiting = x.todo[: x.registers[TODO]]
            self._suits[waiting[waiting & 1 == 1] >> 1] = False
            return None
        scope, groups, rows, length, stride, _ = x.stack[x.registers[TOP] - HEAD :][:HEAD].tolist()
        lengths = np.cumsum([rows * f.words, rows * length * stride, groups])
        keys, limbs, masks, starts = np.split(x.stack[: x.registers[TOP] - HEAD].copy(), lengths)
        cells, bits = measured(Cells(limbs, length, stride, stride))
        return Table(
            States(scope, masks.view(np.int64), starts.view(np.int64), keys, rows), Node(cells, rows, bits, -1)
        )
