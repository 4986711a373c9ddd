"""The state of a search that prunes: for `max_degree`, `maximal` and several required vertices.

The rules need to know each vertex's neighbours in the tree, which the Γ lists are built to avoid, so a step here costs
the degree of the vertex added. The invariants:

- `touch[v]` is the number of v's neighbours in the tree, plus SKIPPED if v was passed over or is an earlier root, plus
  INSIDE if v is in the tree. So 0 means free, and 1 a candidate (Lemma 1).
- `queue` holds the vertices in the order in which they became candidates. Those of one parent stand together, so all
  are passed in O(1) once the parent has `max_degree` neighbours.
- `trail` holds the skipped vertices that touch the tree. In a maximal tree, none may be left addable.
"""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I8, I32, I64, ints
from induced_trees._jit import helper, kernel
from induced_trees._jit.machine import raw
from induced_trees._search.problem import Problem, Span

SKIPPED, INSIDE = 1 << 28, 1 << 29
SIZE, TOP, TAIL, ROOT, MISSING, FLOOR, HIGH, STEPS_TAKEN, STAMP = range(9)
HOPELESS, UNFINISHED, SATISFIED = range(3)


class Walker(NamedTuple):
    n: int
    min_size: int
    max_size: int
    saturated: int  # the `touch` of a tree vertex that can take no more neighbours
    maximal: bool
    required_count: int
    start: I32
    neighbours: I32
    required: I32
    is_required: I8
    touch: I32
    parent: I32  # by candidate: its one neighbour in the tree
    group_end: I32  # by tree vertex: where its candidates end in the queue
    queue: I32
    trail: I32
    path: I32
    cursor: I32  # by size: the next place of the queue to try
    mark: I32  # by depth: the height of the trail before that vertex was added
    witness: I32  # by skipped vertex: a neighbour that could last be added
    route: I32  # by vertex: the next one on the way that last led from a required vertex to the tree, or -1
    seen: I64
    frontier: I32
    came_from: I32
    registers: I64


def make_walker(problem: Problem) -> Walker:
    n, levels = problem.n, problem.max_size + 2
    is_required = np.zeros(n, np.int8)
    is_required[problem.required] = 1
    registers = np.zeros(9, np.int64)
    registers[MISSING] = len(problem.required)
    return Walker(
        n=n,
        min_size=problem.min_size,
        max_size=problem.max_size,
        saturated=INSIDE + (n if problem.max_degree is None else problem.max_degree),
        maximal=problem.query.maximal,
        required_count=len(problem.required),
        start=problem.adjacency.start,
        neighbours=problem.adjacency.neighbours,
        required=problem.required.astype(np.int32),
        is_required=is_required,
        touch=ints(n),
        parent=ints(n),
        group_end=ints(n),
        queue=ints(n + 1),
        trail=ints(n),
        path=ints(levels),
        cursor=ints(levels),
        mark=ints(levels),
        witness=ints(n),
        route=ints(n, -1),
        seen=np.zeros(n, np.int64),
        frontier=ints(n),
        came_from=ints(n),
        registers=registers,
    )


@helper
def is_candidate(w: Walker, v: int) -> bool:
    return w.touch[v] == 1 and w.touch[w.parent[v]] < w.saturated


@helper
def is_open(w: Walker, v: int) -> bool:
    """Whether v could still join the tree, now or later."""
    return w.touch[v] == 0 or is_candidate(w, v)


@helper
def add(w: Walker, u: int, cursor: int) -> None:
    """Put u in the tree. Its candidates will be tried from place `cursor` of the queue."""
    r = w.registers
    size, top, tail = r[SIZE], r[TOP], r[TAIL]
    w.path[size], w.mark[size], w.cursor[size + 1] = u, top, cursor
    w.touch[u] += INSIDE
    for e in range(w.start[u], w.start[u + 1]):
        v = w.neighbours[e]
        touch = w.touch[v]
        w.touch[v] = touch + 1
        if touch == 0:
            w.parent[v], w.queue[tail] = u, v
            tail += 1
        elif touch == SKIPPED:
            w.parent[v], w.trail[top] = u, v
            top += 1
    w.group_end[u] = tail
    r[SIZE], r[TOP], r[TAIL] = size + 1, top, tail
    r[MISSING] -= w.is_required[u]
    r[STEPS_TAKEN] += 1 + w.start[u + 1] - w.start[u]


@helper
def remove_last(w: Walker) -> int:
    """Undo the last `add` and every `skip` since. Returns the vertex."""
    r = w.registers
    size = r[SIZE] - 1
    u = w.path[size]
    for i in range(w.mark[size], r[TOP]):
        if w.trail[i] > r[ROOT]:
            w.touch[w.trail[i]] -= SKIPPED
    for e in range(w.start[u], w.start[u + 1]):
        w.touch[w.neighbours[e]] -= 1
    w.touch[u] -= INSIDE
    r[SIZE], r[TOP], r[TAIL] = size, w.mark[size], w.group_end[w.path[size - 1]] if size else 0
    r[MISSING] += w.is_required[u]
    return u


@helper
def skip(w: Walker, v: int) -> None:
    """Rule out the candidate v until the last tree vertex is removed, or the root v for good."""
    r = w.registers
    w.touch[v] += SKIPPED
    if r[SIZE]:
        w.trail[r[TOP]] = v
        r[TOP] += 1
    else:
        r[ROOT] += 1


@helper
def next_candidate(w: Walker, place: int) -> int:
    """The first place of the queue from `place` on that holds a candidate, or the end of the queue."""
    tail = w.registers[TAIL]
    while place < tail:
        v = w.queue[place]
        if w.touch[w.parent[v]] >= w.saturated:
            place = w.group_end[w.parent[v]]
        elif w.touch[v] == 1:
            break
        else:
            place += 1
        w.registers[STEPS_TAKEN] += 1
    return place


@helper
def next_choice(w: Walker) -> int:
    """The next vertex to add to the current tree within the span, or -1."""
    r = w.registers
    size = r[SIZE]
    if size == 0:
        return r[ROOT] if r[ROOT] < r[HIGH] else -1
    while True:
        place = next_candidate(w, w.cursor[size])
        if place == r[TAIL]:
            return -1
        w.cursor[size] = place + 1
        if size > r[FLOOR] or w.queue[place] < r[HIGH]:
            return w.queue[place]


@helper
def add_choice(w: Walker, u: int) -> None:
    """At the span's floor the cursor also passes candidates that belong to later spans, so children look again."""
    size = w.registers[SIZE]
    add(w, u, w.cursor[size] if size > w.registers[FLOOR] else 0)


@helper
def abandon(w: Walker) -> None:
    """Give the current tree no more children."""
    w.cursor[w.registers[SIZE]] = w.registers[TAIL]


@helper
def can_reach(w: Walker, target: int, room: int) -> bool:
    """Whether `target` can join the tree with at most `room` more vertices. Tries the last way found first."""
    r = w.registers
    v, length = target, 1
    while w.touch[v] == 0 and w.route[v] >= 0:
        v, length = w.route[v], length + 1
    r[STEPS_TAKEN] += length
    if length <= room and is_candidate(w, v):
        return True
    if w.touch[target] != 0:
        return False
    r[STAMP] += 1
    w.seen[target], w.frontier[0] = r[STAMP], target
    head, tail = 0, 1
    for _ in range(room - 1):
        level_end = tail
        while head < level_end:
            u = w.frontier[head]
            head += 1
            r[STEPS_TAKEN] += w.start[u + 1] - w.start[u]
            for e in range(w.start[u], w.start[u + 1]):
                v = w.neighbours[e]
                if w.touch[v] == 0 and w.seen[v] != r[STAMP]:
                    w.seen[v], w.came_from[v], w.frontier[tail] = r[STAMP], u, v
                    tail += 1
                elif is_candidate(w, v):
                    w.route[v], w.route[u] = -1, v
                    while u != target:
                        w.route[w.came_from[u]] = u
                        u = w.came_from[u]
                    return True
        if head == tail:
            break
    return False


@helper
def can_be_blocked(w: Walker, v: int, cursor: int) -> bool:
    """Whether the skipped but addable v can yet gain a second tree neighbour, or see its one neighbour saturated."""
    if w.witness[v] and is_open(w, w.witness[v]):  # 0 means none: that vertex is a root or skipped, never open
        return True
    w.registers[STEPS_TAKEN] += w.start[v + 1] - w.start[v]
    for e in range(w.start[v], w.start[v + 1]):
        if is_open(w, w.neighbours[e]):
            w.witness[v] = w.neighbours[e]
            return True
    return w.touch[w.parent[v]] + max(0, w.group_end[w.parent[v]] - cursor) >= w.saturated


@helper
def outlook(w: Walker) -> int:
    """Whether the query is HOPELESS from here on, UNFINISHED, or SATISFIED by this tree but for its size."""
    r = w.registers
    verdict = SATISFIED
    if r[MISSING]:
        room = w.max_size - r[SIZE]
        if r[MISSING] > room:
            return HOPELESS
        for i in range(w.required_count):
            if w.touch[w.required[i]] < INSIDE and not can_reach(w, w.required[i], room):
                return HOPELESS
        verdict = UNFINISHED
    if w.maximal:
        cursor = w.cursor[r[SIZE]] if r[SIZE] > r[FLOOR] else 0
        r[STEPS_TAKEN] += r[TOP]
        for i in range(r[TOP]):
            v = w.trail[r[TOP] - 1 - i]
            if w.touch[v] == SKIPPED + 1 and w.touch[w.parent[v]] < w.saturated:
                if not can_be_blocked(w, v, cursor):
                    return HOPELESS
                verdict = UNFINISHED
        if verdict == SATISFIED and next_candidate(w, cursor) < r[TAIL]:
            verdict = UNFINISHED
    return verdict


@helper
def rewind(w: Walker, root: int) -> None:
    """Return to the empty tree, with exactly the vertices before `root` skipped."""
    r = w.registers
    while r[SIZE]:
        remove_last(w)
    while r[ROOT] > root:
        r[ROOT] -= 1
        w.touch[r[ROOT]] -= SKIPPED
    while r[ROOT] < root:
        skip(w, r[ROOT])


@kernel
def _enter(w: Walker, path: I32, length: int, high: int) -> None:
    """`path[length]` is the span's `low`."""
    w, path = raw(w), raw(path)
    r = w.registers
    rewind(w, path[0])
    for depth in range(length):
        add(w, path[depth], 0)
        for place in range(r[TAIL]):
            if w.queue[place] < path[depth + 1] and w.touch[w.queue[place]] == 1:
                skip(w, w.queue[place])
    r[FLOOR], r[HIGH] = length, high


def enter(walker: Walker, span: Span) -> None:
    """Move to the tree `span.path`, having skipped all that the paper's order puts before the span."""
    if span.path or span.low or walker.registers[ROOT] or walker.registers[SIZE]:
        _enter(walker, np.array([*span.path, span.low], np.int32), len(span.path), span.high)
    else:
        walker.registers[[FLOOR, HIGH]] = 0, span.high
